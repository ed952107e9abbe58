"""What test_mpi.py runs under mpiexec, in one job. A failed assertion aborts all ranks."""

import faulthandler
import os
import pickle
import shutil
import signal
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from checkpoints import saved_cases
from mpi4py import MPI
from numpy.testing import assert_allclose
from support import assert_same_run, drive, kinked, largest_entry

from nonsmooth import Bounds, Solver, Status, minimize, terms
from nonsmooth._methods.table import METHODS
from nonsmooth._run import ranks as _ranks
from nonsmooth._run import signals as _signals

comm = MPI.COMM_WORLD
LAST = comm.rank == comm.size - 1
N = 24
EDGES = {2: [0, 7, N], 3: [0, 17, 17, N]}[comm.size]  # uneven, and on three ranks one is empty
OWN = slice(*EDGES[comm.rank : comm.rank + 2])
X0 = np.linspace(-1, 1, N)
LOWER = np.where(np.arange(N) < 7, 0.5, -np.inf)  # rank 0 alone has bounds
DISTRIBUTED = [name for name, entry in METHODS.items() if entry.comm]


def whole(shard):
    return np.concatenate(comm.allgather(shard))


def sharded(fun):
    def on_shard(x):
        f, g = fun(whole(x))
        return f, g[OWN]

    return on_shard


def solve(fun=None, **keywords):
    """Minimise, and check that all ranks saw the same run."""
    keywords.setdefault("max_evaluations", 40)
    result = minimize(fun or sharded(kinked), X0[OWN], comm=comm, **keywords)
    summary = result.status, result.fun, result.nit, result.nfev, result.certificate.error
    assert len(set(comm.allgather(summary))) == 1
    return result


def spoiled(call, spoil):
    """An objective whose evaluation the last rank spoils at that call."""
    calls = iter(range(1, 10**9))

    def fun(x):
        f, g = sharded(kinked)(x)
        return spoil(f, g) if next(calls) == call and LAST else (f, g)

    return fun


def same_as_serial():
    for method in DISTRIBUTED:
        for lower in (None, LOWER) if METHODS[method].comm_with_bounds else (None,):
            for fun in kinked, largest_entry:
                for limit, tolerance in (5, 1e-9), (400, 1e-4):
                    keywords = {"method": method, "max_evaluations": limit}
                    serial = minimize(fun, X0, bounds=Bounds(lower), **keywords)
                    bounds = Bounds(lower[OWN]) if lower is not None and comm.rank == 0 else None
                    result = solve(sharded(fun), bounds=bounds, **keywords)
                    assert result.fun == fun(whole(result.x))[0]
                    if limit == 5 or (serial.success and result.success):
                        assert_allclose(result.fun, serial.fun, tolerance, tolerance)
                    else:  # rounding has parted the two paths
                        assert abs(result.fun - serial.fun) < 0.05 * (fun(X0)[0] - serial.fun)


def ask_and_tell():
    solver = Solver(X0[OWN], comm=comm, max_evaluations=40)
    drive(solver, sharded(kinked), 3)
    f, g = sharded(kinked)(solver.ask())
    with pytest.raises(ValueError, match="subgradient g has shape"):
        solver.tell(f, np.ones(99) if LAST else g)
    assert_same_run(drive(solver, sharded(kinked)).result(), solve())
    with pytest.raises(TypeError, match="cannot be pickled"):
        pickle.dumps(solver)


def payloads_and_warm_start():
    def fun(x):
        f, g = sharded(kinked)(x)
        return f, g, g

    result = solve(fun, method="bundle")
    assert_allclose(result.recovered, result.certificate.subgradient, atol=1e-9)
    assert solve(warm_start=solve()).fun < kinked(X0)[0]


def all_reduces_of_an_iteration():
    count, plain = [0], _ranks.MpiRanks.allreduce

    def counting(*arguments):
        count[0] += 1
        plain(*arguments)

    def quadratic(x):
        g = np.geomspace(1, 1e4, N)[OWN] * (x - 0.3)
        marks.append(count[0])
        return comm.allreduce(g @ (x - 0.3) / 2), g

    cases = [("auto", None), ("auto", (0, 1)), ("lmbm", None)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_ranks.MpiRanks, "allreduce", counting)
        for method, bounds in cases:
            for memory in 3, 15:
                marks = []
                keywords = {"method": method, "bounds": bounds, "memory": memory, "tol": 0}
                result = solve(quadratic, max_iterations=25, max_evaluations=None, **keywords)
                assert result.nit == 25
                assert np.diff(marks[1:]).max() <= 4, (method, bounds, np.diff(marks))


def nan_on_one_rank():
    expected = solve(spoiled(4, lambda f, g: (np.nan, g)))
    assert np.isfinite(expected.fun)
    assert_same_run(solve(spoiled(4, lambda f, g: (f, g * np.nan))), expected)
    for spoil in (lambda f, g: (np.inf, g)), (lambda f, g: (f, g * np.nan)):
        with pytest.raises(ValueError, match="at x0"):
            solve(spoiled(1, spoil))


def exception_on_one_rank():
    kind, text = (ZeroDivisionError, "by zero") if LAST else (RuntimeError, "rank . raised Zero")
    for call in 1, 2, 9:
        with pytest.raises(kind, match=text) as caught:
            solve(spoiled(call, lambda f, g: 1 / 0))
        assert call == 1 or caught.value.partial_result.nfev == call - 1
    with pytest.raises(ValueError, match="subgradient g has shape"):
        solve(spoiled(5, lambda f, g: (f, g[1:])))
    with pytest.raises(kind, match=text):
        solve(callback=(lambda result: 1 / 0) if LAST else None)


def stop_on_one_rank():
    def stop(result):
        if result.nit == 3:
            raise StopIteration

    result = solve(callback=stop if LAST else None)
    assert (result.status, result.nit) == (Status.STOPPED, 3)
    assert solve(max_evaluations=5 if LAST else None).nfev == 5
    slow = spoiled(2, lambda f, g: time.sleep(0.3) or (f, g))
    result = solve(slow, max_seconds=0.2 if LAST else None)
    assert result.status == Status.MAX_SECONDS and result.nfev <= 3


def refusals():
    for keywords, text in [
        ({"tol": -1 if LAST else 0}, "tol must be a"),
        ({"memory": 3 + comm.rank}, "must be the same on all ranks"),
        ({"bounds": (1, 0) if LAST else None}, "bounds leave no value"),
        ({"fun": lambda x: 1.0}, "must give a subgradient"),
        ({"method": "lmbm", "bounds": (0, 1) if LAST else None}, "bounds together with comm"),
        *(({"method": name}, "does not take comm") for name in METHODS if name not in DISTRIBUTED),
    ]:
        with pytest.raises(ValueError, match=text):
            solve(**keywords)
    with pytest.raises(ValueError, match="x0 is empty"):
        Solver([], comm=comm)
    for wrong in "world", MPI.COMM_NULL:
        with pytest.raises(TypeError, match="comm must be"):
            Solver(X0, comm=wrong)


def checkpoints():
    folder = Path(sys.argv[1])
    for method in DISTRIBUTED:
        path = folder / f"{method}.npz"
        solve(method=method, max_evaluations=11, checkpoint=path)
        loaded = drive(Solver.load(path, comm=comm, max_evaluations=40), sharded(kinked))
        assert_same_run(loaded.result(), solve(method=method))
        assert_same_run(solve(method=method, checkpoint=path), solve(method=method))

    path, own, old = (folder / f"run{end}" for end in (".npz", f".rank{comm.rank}.npz", ".old"))
    solve(max_evaluations=5, checkpoint=path)
    with pytest.raises(ValueError, match="another number of ranks"):
        minimize(kinked, X0, checkpoint=path)
    if LAST:
        shutil.copy(own, old)
    solve(max_evaluations=9, checkpoint=path)
    if LAST:  # as if the job was killed before this rank had published its draft
        own.rename(f"{own}.partial")
        shutil.copy(old, own)
    assert Solver.load(path, comm=comm).result().nfev == 9
    for harm, text in [
        (lambda: shutil.copy(old, own), "mixed set"),
        (lambda: shutil.copy(folder / "run.rank0.npz", own), "is that of rank 0"),
        (lambda: own.write_bytes(old.read_bytes()[:999]), "truncated"),
        (own.unlink, "missing from its set"),
    ]:
        if LAST:
            harm()
        with pytest.raises(ValueError, match=text):
            solve(checkpoint=path)


def interrupt_in(monkeypatch, place, count, number):
    """Have a signal reach this rank in the objective, or in one of the solver's all-reduces."""
    calls, plain = iter(range(1, 10**9)), _ranks.MpiRanks.allreduce

    def tick(here):
        if here == place and next(calls) == count:
            signal.raise_signal(number)

    monkeypatch.setattr(_ranks.MpiRanks, "allreduce", lambda *given: tick("sum") or plain(*given))
    return lambda x: tick("objective") or sharded(kinked)(x)


def signals():
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("the queue's time is up"))
    keywords = {"bounds": (-1, 1.5), "max_evaluations": 90}
    unbroken = solve(**keywords)
    for trial, (place, count) in enumerate(
        [("objective", 1), ("objective", 70), *(("sum", count) for count in (1, 40, 41, 42, 300))]
    ):
        for number in signal.SIGINT, signal.SIGTERM:
            path = Path(sys.argv[1], f"signal{trial}-{number}.npz")
            # Each rank at another moment, or the last one alone.
            own_count = count + comm.rank if trial % 2 else count * LAST
            raised = (KeyboardInterrupt,) if number == signal.SIGINT else (SystemExit, RuntimeError)
            with pytest.MonkeyPatch.context() as patch, pytest.raises(raised) as caught:
                solve(interrupt_in(patch, place, own_count, number), checkpoint=path, **keywords)
            stopped = caught.value.partial_result
            assert stopped.status == Status.STOPPED and stopped.nfev < 90
            assert Solver.load(path, comm=comm).result().nfev == stopped.nfev
            assert_same_run(solve(checkpoint=path, **keywords), unbroken)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def ctrl_c_at_random_moments():
    signal.signal(signal.SIGINT, signal.default_int_handler)
    keywords = {"method": "bundle", "tol": 0, "max_evaluations": 150}
    unbroken, rng = solve(**keywords), np.random.default_rng(comm.rank)
    for trial in range(16):
        path, calls = Path(sys.argv[1], f"random{trial}.npz"), iter(range(1, 10**9))
        timer = threading.Timer(rng.uniform(0, 0.005), os.kill, (os.getpid(), signal.SIGINT))

        def fun(x, calls=calls, timer=timer):
            if (call := next(calls)) == 2:
                timer.start()
            elif call == 140:
                timer.join()
            return sharded(kinked)(x)

        def release(*given, plain=_signals.HeldSignals.__exit__, timer=timer):
            timer.join()  # a signal that comes after the run is not this test's business
            plain(*given)

        with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(_signals.HeldSignals, "__exit__", release)
            solve(fun, checkpoint=path, **keywords)
        assert_same_run(solve(checkpoint=path, **keywords), unbroken)


def second_ctrl_c():
    signal.signal(signal.SIGINT, signal.default_int_handler)
    _signals.INSISTENCE_SECONDS = 0.01

    def endless(x):
        while True:
            signal.raise_signal(signal.SIGINT)
            time.sleep(0.02)

    solve(endless if LAST else None)


def entrywise_terms():
    for repeats in 1, 10:  # as a black box, and with multipliers
        own = slice(repeats * OWN.start, repeats * OWN.stop)
        target, b = np.sin(np.arange(repeats * N)), np.linspace(0, 1, repeats * N)

        def distance(x, target=target):
            return np.sum((x - target) ** 2) / 2, x - target

        def fun(x, own=own):
            f, g = distance(whole(x))
            return f, g[own]

        def declared(b):
            return [terms.L1(0.3), terms.Hinge(0.5 + b, b=b), terms.Pinball(0.1, quantile=0.2, b=b)]

        keywords = {"terms": declared(b[own]), "bounds": (-0.5, 2), "comm": comm}
        serial = minimize(distance, 0 * b, terms=declared(b), bounds=(-0.5, 2))
        result = minimize(fun, 0 * b[own], **keywords)
        assert result.success and result.fun == pytest.approx(serial.fun, rel=1e-5)
        assert np.mean(whole(result.x) == 0) == pytest.approx(np.mean(serial.x == 0), abs=0.05)
        keywords["checkpoint"] = Path(sys.argv[1], f"terms{repeats}.npz")
        minimize(fun, 0 * b[own], max_evaluations=9, **keywords)
        assert_same_run(minimize(fun, 0 * b[own], **keywords), result)
        with pytest.raises((ZeroDivisionError, RuntimeError)):
            solve(spoiled(5, lambda f, g: 1 / 0), terms=terms.L1())
    for term in terms.TotalVariation(), terms.L2(), terms.L1(A=np.ones((1, X0[OWN].size))):
        with pytest.raises(ValueError, match=r"terms\[0\].*with comm"):
            solve(terms=[term])


def exception_in_the_middle_of_a_step():
    signal.signal(signal.SIGALRM, lambda *_: 1 / 0)
    fun = interrupt_in(pytest.MonkeyPatch(), "sum", 60 * LAST, signal.SIGALRM)
    solve(fun, checkpoint=Path(sys.argv[1], "run.npz"))


def failed_save_on_one_rank():
    def fsync(file):
        if LAST:
            raise OSError("the disk is full")

    path = Path(sys.argv[1], "full.npz")
    with pytest.MonkeyPatch.context() as patch, pytest.warns(RuntimeWarning, match="disk is full"):
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match="disk is full") as caught:
            solve(checkpoint=path)
    assert_same_run(caught.value.partial_result, solve())
    assert not list(path.parent.glob("full*"))


def released_files():
    folder = Path(sys.argv[1])
    for version in saved_cases.RELEASED:
        released = saved_cases.unpack(version, folder / f"format{version}-{comm.rank}")
        for name, case in saved_cases.CASES.items():
            for stage in saved_cases.STAGES if case.distributed else ():
                saved_cases.assert_opens_whole(released, name, stage, folder, comm)


def exception_ahead_of_the_objectives_communication():
    _ranks.WAIT_SECONDS = 0.2
    solve(lambda x: 1 / 0 if LAST else sharded(kinked)(x))


if __name__ == "__main__":
    faulthandler.dump_traceback_later(240, exit=True)  # show where a deadlock is
    for name in sys.argv[2:]:
        globals()[name]()
        if comm.rank == 0:
            print("passed", name, flush=True)
