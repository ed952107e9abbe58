"""The runs that each released format is held to, and the archives that keep their files.

Add cases, but change none: the archives of earlier formats refer to them by name.
"""

import pickle
import shutil
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.testing import assert_array_equal
from support import kinked, largest_entry, rosenbrock

from nonsmooth import Bounds, Constraint, Solver, minimize, terms

FOLDER = Path(__file__).parent
RELEASED = (1,)  # the formats
STAGES = ("early", "middle", "check", "ended")  # the middle is the bundle stage, if there is one
BOX = (-1, 1.5)
SHARDS = (slice(0, 5), slice(5, None))  # of the two ranks


class Case(NamedTuple):
    method: str
    fun: Callable = kinked
    x0: np.ndarray = np.zeros(12)
    keywords: tuple = ()
    warm: bool = False
    distributed: bool = False
    since: int = 1  # the first format that has it

    @property
    def declarations(self):
        return {name: dict(self.keywords).get(name) for name in ("terms", "constraints")}

    def solve(self, comm=None, **more):
        fun, x0, keywords = self.fun, self.x0, {"max_evaluations": 3000, **dict(self.keywords)}
        if self.warm:
            keywords["warm_start"] = minimize(lambda x: kinked(x - 0.3), x0)
        if comm is not None:
            own = SHARDS[comm.rank]
            fun, x0 = sharded(fun, comm, own), x0[own]
        return minimize(fun, x0, method=self.method, comm=comm, **keywords | more)


def sharded(fun, comm, own):
    def on_shard(x):
        f, g = fun(np.concatenate(comm.allgather(x)))
        return f, g[own]

    return on_shard


def with_payload(x):
    return *kinked(x), np.sign(np.diff(x))[:, :2]


def value_alone(x):
    return rosenbrock(x)[0]


_CURVATURES, _TARGET = 2.0 ** -np.arange(20), np.arange(20) % 7 / 2 - 1.25


def shrunk(x):
    return np.abs(x).sum() / 2**20 + np.sum(_CURVATURES * (x - _TARGET) ** 2) / 2


def shrunk_prox(x, step):
    moved, threshold = x + step * _CURVATURES * _TARGET, step / 2**20
    shrunken = moved - np.clip(moved, -threshold, threshold)
    return np.clip(shrunken / (1 + step * _CURVATURES), *BOX)


def misfit(x):
    r = x - np.arange(x.size) // 20 % 3
    return r @ r / 2, r


_BOXED = (("bounds", BOX),)
_PUBLISHED = (("as_published", True),)
_BAND = (("terms", (terms.TotalVariation(0.5),)),)
_TERMS = (("terms", (terms.L1(0.1), terms.TotalVariation(0.5))),)
_ORDERED = (("constraints", Constraint(np.eye(30, 600, 20) - np.eye(30, 600, 40), 0.1)),)
_WITH_BOUNDS = ("auto", "bundle", "lmbm", "moreau-yosida")
CASES = {
    **{method: Case(method) for method in (*_WITH_BOUNDS, "vm-bundle")},
    **{f"{method}-box": Case(method, keywords=_BOXED) for method in _WITH_BOUNDS},
    "projective": Case("projective", rosenbrock, np.full(7, -3.0)),
    "projective-inverse": Case(
        "projective", rosenbrock, np.full(7, -3.0), (("representation", "inverse"), ("memory", 3))
    ),
    "auto-smooth": Case("auto", rosenbrock, np.full(7, -3.0), (("memory", 4), ("tol", 1e-8))),
    "auto-sparse": Case("auto", largest_entry, np.arange(40.0)),
    "auto-payload": Case("auto", with_payload, np.zeros((3, 4))),
    "auto-differences": Case("auto", value_alone, np.full(3, -1.0), _BOXED),
    "auto-warm": Case("auto", warm=True),
    "bundle-payload": Case("bundle", with_payload, np.zeros((3, 4)), _BOXED),
    "bundle-dense-factor": Case("bundle", x0=np.zeros(70)),
    "lmbm-few-cuts": Case("lmbm", keywords=(("bundle_size", 4),)),
    "lmbm-hull": Case("lmbm", x0=np.zeros(20), keywords=_BOXED),
    "prox": Case("moreau-yosida", shrunk, np.zeros(20), (*_BOXED, ("prox", shrunk_prox))),
    "auto-terms": Case("auto", misfit, np.zeros(200), (*_BOXED, *_TERMS), since=2),
    "auto-band": Case("auto", misfit, np.zeros(200), _BAND, since=2),
    "auto-rows": Case("auto", keywords=(("constraints", Constraint(np.ones(12), 1, 2)),), since=2),
    "auto-many-rows": Case("auto", misfit, np.zeros(600), _ORDERED, since=2),
    **{
        f"{method}-published": Case(method, keywords=_PUBLISHED, since=2)
        for method in ("lmbm", "vm-bundle", "moreau-yosida")
    },
    "lmbm-box-published": Case("lmbm", keywords=(*_BOXED, *_PUBLISHED), since=2),
    "projective-published": Case("projective", rosenbrock, np.full(7, -3.0), _PUBLISHED, since=2),
    "auto-mpi": Case("auto", keywords=_BOXED, distributed=True),
    "bundle-mpi": Case("bundle", distributed=True),
    "lmbm-mpi": Case("lmbm", distributed=True),
}
BOUNDS = Bounds([0, -1], [1, None])


def unpack(version, folder):
    with zipfile.ZipFile(FOLDER / f"format{version}.zip") as archive:
        archive.extractall(folder)
    return Path(folder)


def figures(result):
    """A result as plain arrays, which need no class of this library to be read."""
    fields = ("x", "fun", "jac", "status", "nit", "nfev")
    return {
        **{name: np.array(getattr(result, name)) for name in fields},
        **{f"history {name}": getattr(result.history, name) for name in ("nit", "nfev", "fun")},
        "history measure": result.history.measure,
        "subgradient": result.certificate.subgradient,
        "error": np.array(result.certificate.error),
        "recovered": np.array([] if result.recovered is None else result.recovered),
    }


def unpickle(path):
    return pickle.loads(path.read_bytes())


def assert_figures(result, expected):
    for name, actual in figures(result).items():
        assert_array_equal(actual, expected[name], err_msg=name, strict=name != "status")


def assert_as_good(result, ended):
    assert result.success or ended["status"] != 0
    assert result.fun <= ended["fun"] + 1e-5 * (1 + abs(ended["fun"]))


def pairs_and_cuts(path):
    """The long vectors that a method has learned from, whatever names its format gives them."""
    kinds = ("steps", "changes", "added", "removed", "matrix", "subgradients")
    kinds += ("values", "indices", "payloads")
    with np.load(path) as file:
        arrays = [file[name] for name in file if name.rpartition("/")[2] in kinds]
    return {array.tobytes() for array in arrays if array.any()}


def assert_opens_whole(released, name, stage, scratch, comm=None):
    """Open a copy with no evaluation to spare, save that, and go on from the new file."""
    case, stem = CASES[name], f"{name}.{stage}"
    rank, suffix = (comm.rank, f".rank{comm.rank}.npz") if comm else ("", ".npz")
    old, new = released / f"{stem}{suffix}", scratch / f"{stem}{suffix}"
    expected = np.load(released / f"{stem}.result{rank}.npz")
    keywords = {"comm": comm, "checkpoint": scratch / f"{stem}.npz"}
    shutil.copy(old, new)
    assert_figures(case.solve(max_evaluations=int(expected["nfev"]), **keywords), expected)
    if name != "prox":  # which only minimize resumes
        path = keywords["checkpoint"]
        Solver.load(path, comm=comm, **case.declarations).save(path)
        assert pairs_and_cuts(old) <= pairs_and_cuts(new)
    assert stage == "early" or pairs_and_cuts(old)
    assert_as_good(case.solve(**keywords), np.load(released / f"{name}.ended.result{rank}.npz"))
