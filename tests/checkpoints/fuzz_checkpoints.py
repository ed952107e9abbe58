"""Forge checkpoints that have a right checksum, and open them under caps on memory and time.

    PYTHONPATH=tests python tests/checkpoints/fuzz_checkpoints.py CASES SEED [METHOD ...]

Each must be refused, or else run on inside its box. The last line printed names the culprit.
"""

import io
import json
import math
import os
import pickle
import random
import resource
import signal
import sys
from functools import partial

import numpy as np
from support import box_for, drive, kinked

from nonsmooth import Solver
from nonsmooth._checkpoint.archive import Block, write_archive
from nonsmooth._methods.table import METHODS

MOST_SECONDS, MOST_BYTES = 5, 2**30  # of processor time a case; of memory beyond the imports
INTEGERS = [-(2**62), -(2**31), -2, -1, 0, 1, 2, 3, 4, 7, 20, 21, 999, 10**6, 2**31 - 2, 2**62]
REALS = [math.nan, math.inf, -math.inf, 0.0, -1.0, 0.5, 1e-320, 1e-30, 1e30, 1e308, -1e308]
ODDITIES = [None, "", "auto", [], [2**40], [0, 2**40], [-1], [[]], {}, True, 10**400, 40 * [1]]


def forge(header, arrays):
    file = io.BytesIO()
    blocks = {"header": np.array(json.dumps(header).encode()), **arrays}
    write_archive(file, {k: v if isinstance(v, Block) else Block.of(v) for k, v in blocks.items()})
    return file.getvalue()


def take_apart(data):
    arrays = dict(np.load(io.BytesIO(data)))
    del arrays["nonsmooth_checkpoint"], arrays["release"]
    return json.loads(arrays.pop("header").item()), arrays


def spoil_scalar(rng, header, arrays):
    name, old = rng.choice(list(header["scalars"].items()))
    if isinstance(old, list):
        near = [old[1:], old[::-1], *([*old[1:], size] for size in INTEGERS), [0.5], 99 * [1]]
    else:
        near = {bool: [not old], int: [*INTEGERS, old - 1, old + 1], float: REALS}[type(old)]
    header["scalars"][name] = new = rng.choice(near)
    return name, new


def spoil_entries(rng, header, arrays):
    name = rng.choice([name for name, array in arrays.items() if array.size])
    array = arrays[name] = arrays[name].copy()
    new = rng.choice(REALS if array.dtype.kind == "f" else INTEGERS)
    where = rng.choice([slice(None), 0, rng.randrange(array.size)])
    array.reshape(-1)[where] = np.array(new).astype(array.dtype)
    return name, where, new


def spoil_layout(rng, header, arrays):
    name, array = rng.choice(list(arrays.items()))
    flat = array.reshape(-1)
    arrays[name] = rng.choice(
        [
            Block(array.dtype, (10**12,), [flat]),
            Block(array.dtype, (0, 10**12), []),
            Block(np.dtype(object), array.shape, [flat]),
            Block.of(flat[1:]),
            Block.of(np.zeros(array.shape, np.int8)),
            Block.of(np.zeros([*array.shape[:-1], 99], array.dtype)),
        ]
    )
    return name, arrays.pop(name) if rng.random() < 0.1 else arrays[name][:2]


def spoil_header(rng, header, arrays):
    table = rng.choice([header, header, header["options"], header["scalars"]])
    name = rng.choice(list(table))
    table[name] = rng.choice(rng.choice([ODDITIES, INTEGERS, list(METHODS)]))
    return name, table[name]


def graft(rng, header, arrays, donor):
    """One part from another run: sound by itself, but at odds with the rest."""
    part = rng.choice(list(header["scalars"])).rpartition("/")[0] + "/"
    for ours, theirs in (header["scalars"], donor[0]["scalars"]), (arrays, donor[1]):
        ours.update({name: value for name, value in theirs.items() if name.startswith(part)})
    return "grafted", part


def objectives(method):
    yield kinked
    yield kinked
    yield lambda x: kinked(x)[0]
    if METHODS[method].payloads:
        yield lambda x: (*kinked(x), x[:3])


def saved_runs(method):
    for index, fun in enumerate(objectives(method)):
        bounds = box_for(method) if index else None
        solver = Solver(np.zeros(10), method=method, bounds=bounds)
        for evaluations in 0, 1, 4, 15, 40, 60:
            yield fun, take_apart(drive(solver, fun, evaluations).__getstate__()[0])


def forgery(runs, rng):
    fun, (header, arrays) = rng.choice(runs)
    header, arrays = json.loads(json.dumps(header)), dict(arrays)
    subtle = [spoil_scalar, spoil_entries, partial(graft, donor=rng.choice(runs)[1])]
    spoilers = rng.choices(subtle, [3, 1, 1], k=rng.choice([0, 1, 1, 2, 3]))
    blunt = [rng.choice([spoil_layout, spoil_header])]
    changes = [spoil(rng, header, arrays) for spoil in spoilers or blunt]
    return fun, forge(header, arrays), changes


def runs_on(data, fun):
    solver = Solver.__new__(Solver)
    try:
        solver.__setstate__((data, False))
    except (ValueError, MemoryError):
        return False
    lower, upper = (np.asarray(side) for side in (solver._run.box.lower, solver._run.box.upper))

    def checked(x):
        if lower.size and not ((lower <= x) & (x <= upper)).all():
            raise AssertionError("outside the box")
        return fun(x)

    try:
        if solver._run.evaluations:
            solver.result()
        pickle.dumps(drive(solver, checked, 25).result())
    except (ValueError, RuntimeError):  # the file may describe another objective, or no start
        return False
    return True


def cap_memory():
    if "asan" not in os.environ.get("LD_PRELOAD", ""):  # which maps terabytes
        with open("/proc/self/statm") as file:
            cap = int(file.read().split()[0]) * resource.getpagesize() + MOST_BYTES
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))


def main(cases, seed, methods):
    np.seterr(all="ignore")
    cap_memory()
    accepted = 0
    for method in methods:
        runs = list(saved_runs(method))
        for case in range(cases):
            fun, data, changes = forgery(runs, random.Random(f"{seed} {case}"))
            print(method, case, changes, flush=True)
            signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)  # which kills the process
            accepted += runs_on(data, fun)
        signal.setitimer(signal.ITIMER_PROF, 0)
    print(f"{accepted} ran on, {cases * len(methods) - accepted} were refused")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:] or list(METHODS))
