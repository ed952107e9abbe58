"""The shared library, which joins this interpreter: its runs are those of Python."""

import ctypes as c
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest
import scipy.sparse
from building import PACKAGE
from numpy.testing import assert_allclose, assert_array_equal
from support import kinked
from test_c_api import BAD_ARGUMENT, DONE, OK, OUT_OF_TURN, Result

from nonsmooth import Constraint, Status, minimize, terms

LIBRARY = PACKAGE / "lib" / "libnonsmooth.so"
HEADER = re.sub(r"(?s)/\*.*?\*/", "", (PACKAGE / "include" / "nonsmooth_solver.h").read_text())
SIGNATURES = dict(re.findall(r"nonsmooth_solver_(\w+)\(([^)]*)\);", HEADER))
SCALARS = {"ptrdiff_t": c.c_ssize_t, "int": c.c_int, "double": c.c_double}
SUM = c.CFUNCTYPE(c.c_int, c.c_ssize_t, c.POINTER(c.c_double), c.c_void_p)
SUM_FAILED, N = -7, 9

pytestmark = pytest.mark.skipif(not LIBRARY.exists(), reason=f"none on {sys.platform}, or editable")


def kinds_of(name):
    parts = (each.strip() for each in SIGNATURES[name].split(","))
    return [
        c.c_void_p if "*" in each else SCALARS.get(each.split()[0], c.c_void_p) for each in parts
    ]


def call(name, *arguments):
    function = c.CFUNCTYPE(c.c_int, *kinds_of(name))((f"nonsmooth_solver_{name}", c.CDLL(LIBRARY)))
    return function(*(each.ctypes if isinstance(each, np.ndarray) else each for each in arguments))


def assert_refused(code, expected, text):
    last_error = c.CFUNCTYPE(c.c_char_p)(("nonsmooth_solver_last_error", c.CDLL(LIBRARY)))
    assert code == expected and text in last_error().decode()


class Solver:
    def __init__(self, n=N, shard=(), method=None):
        self.n, self.handle, self.shard = n, c.c_void_p(), shard
        create = "create_shard" if shard else "create"
        assert call(create, n, np.zeros(n), method, *shard, c.byref(self.handle)) == OK

    def __call__(self, name, *arguments):
        return call(name, self.handle, *arguments)

    def __del__(self):
        self("destroy")

    def finish(self, fun=kinked):
        x, result = np.empty(self.n), Result()
        while (code := self("ask", x)) == OK:
            f, g, *payload = fun(x)
            more = (payload[0].size, payload[0]) if payload else (0, None)
            assert self("tell_payload", f, g, *more) == OK
        assert code == DONE and self("result", c.byref(result), x, None) == OK
        return result, x


def assert_same(found, expected):
    result, x = found
    assert (result.status, result.nfev, result.fun) == (
        expected.status,
        expected.nfev,
        expected.fun,
    )
    assert_array_equal(x, expected.x)


ROWS, UPPER, WEIGHTS = np.sin(np.arange(2 * N)).reshape(2, N), -np.ones(2), np.arange(N) / N


def declared():
    solver = Solver()
    assert solver("add_constraint", 2, ROWS, None, UPPER) == OK
    assert solver("add_term", 0, 0.5, WEIGHTS, None, 0) == OK
    assert solver("add_term", 1, 2, None, WEIGHTS, 0) == OK
    assert solver("add_term", 2, 1, None, None, 0.3) == OK
    return solver


def test_terms_and_constraints_with_a_checkpoint(tmp_path):
    three = terms.L1(WEIGHTS / 2), terms.Hinge(2, b=WEIGHTS), terms.Pinball(quantile=0.3)
    expected = minimize(kinked, np.zeros(N), terms=three, constraints=Constraint(ROWS, upper=UPPER))
    path = bytes(tmp_path / "run.npz")
    for limit in 7, np.inf:
        solver = declared()
        assert solver("resume", path) == OK == solver("set_option", b"max_evaluations", limit)
        found = solver.finish()
        assert solver("save", path) == OK
    assert_same(found, expected)
    multipliers, violation = np.empty(2), np.empty(1)
    assert solver("multipliers", 2, multipliers, violation) == OK
    assert [*multipliers, *violation] == [*expected.multipliers[0], expected.violation]
    assert_refused(call("load", N, path, c.byref(c.c_void_p())), BAD_ARGUMENT, "with terms")
    assert_refused(Solver()("resume", path), BAD_ARGUMENT, "with terms")


@pytest.mark.parametrize("n", [N, 3000])
def test_sparse_rows_in_raw_units(n):
    rng, solver, m = np.random.default_rng(0), Solver(n), n // 3
    row, column, units = np.arange(m).repeat(6), rng.integers(n, size=6 * m), np.logspace(-2, 2, n)
    value, ones = rng.uniform(1, 2, 6 * m) / units[column], np.ones(m)

    def squares(x):
        return np.sum((x / units - 1) ** 2), 2 * (x / units - 1) / units

    assert solver("add_sparse_constraint", m, 6 * m, row, column, value, ones, ones) == OK
    rows = Constraint(scipy.sparse.coo_array((value, (row, column)), (m, n)), 1, 1)
    result, expected = solver.finish(squares)[0], minimize(squares, np.zeros(n), constraints=rows)
    assert result.status == Status.CONVERGED and result.nfev <= 2 * expected.nfev
    assert result.fun == pytest.approx(expected.fun, rel=1e-5)


def test_payloads():
    def with_payload(x):
        return *kinked(x), np.sign(np.diff(x))

    solver, expected, recovered = Solver(), minimize(with_payload, np.zeros(N)), np.empty(N - 1)
    assert_same(solver.finish(with_payload), expected)
    assert solver("recovered", N - 1, recovered) == OK
    assert_array_equal(recovered, expected.recovered)
    assert_refused(solver("recovered", N, None), BAD_ARGUMENT, "have 8 entries")


def test_refusals():
    solver, x, zero, far = Solver(), np.zeros(N), np.zeros(1, np.intp), np.full(1, N)
    sparse = "add_sparse_constraint"
    assert_refused(solver(sparse, 1, 1, zero, far, x, x, x), BAD_ARGUMENT, "column[0] is outside")
    assert_refused(solver(sparse, 1, -1, zero, zero, x, x, x), BAD_ARGUMENT, "entries must be")
    assert_refused(solver("add_constraint", 2, ROWS, x, UPPER), BAD_ARGUMENT, "no value for row 0")
    assert_refused(solver("add_term", 3, 1, None, None, 0), BAD_ARGUMENT, "kind")
    assert_refused(solver("add_term", 0, -1, None, None, 0), BAD_ARGUMENT, "weight")
    assert_refused(solver("add_term", 2, 1, None, None, 7), BAD_ARGUMENT, "quantile")
    assert_refused(solver("multipliers", 0, None, None), OUT_OF_TURN, "first evaluation")
    assert_same(solver.finish(), minimize(kinked, x))
    assert_refused(solver("add_term", 0, 1, None, None, 0), OUT_OF_TURN, "has started")
    assert_refused(solver("multipliers", 1, x, None), BAD_ARGUMENT, "have 0")
    assert_refused(solver("recovered", 1, x), OUT_OF_TURN, "no payloads")
    assert_refused(Solver(method=b"lmbm")("add_constraint", 1, x, x, x), BAD_ARGUMENT, "'auto'")


@pytest.mark.parametrize("name", sorted(SIGNATURES.keys() - {"last_error", "destroy"}))
def test_null_pointers(name):
    nulls = [None if kind is c.c_void_p else 1 for kind in kinds_of(name)]
    assert_refused(call(name, *nulls), BAD_ARGUMENT, "must not be NULL")


class Team:
    """Threads for ranks, so a sum that held the GIL would hang."""

    SHARDS = slice(0, 4), slice(4, 4), slice(4, N)

    def __init__(self):
        self._barrier, self._parts, self.fails = Barrier(3, timeout=30), [None] * 3, False

    def gather(self, rank, values):
        self._parts[rank] = values.copy()
        self._barrier.wait()
        parts = list(self._parts)
        self._barrier.wait()
        return parts

    def solver(self, rank):
        def add_up(count, pointer, _):
            values = np.ctypeslib.as_array(pointer, (count,))
            values[:] = sum(self.gather(rank, values))
            return 5 * self.fails

        return Solver(len(range(N)[self.SHARDS[rank]]), (rank, 3, SUM(add_up), None))

    def objective(self, rank):
        def on_shard(x):
            f, g = kinked(np.concatenate(self.gather(rank, x)))
            return f, g[self.SHARDS[rank]]

        return on_shard

    def run(self, work):
        with ThreadPoolExecutor(3) as pool:
            return list(pool.map(work, range(3)))


def test_ranks_with_an_empty_shard_and_a_checkpoint(tmp_path):
    team, path = Team(), bytes(tmp_path / "run.npz")

    def work(rank):
        for limit in 9, np.inf:
            solver = team.solver(rank)
            assert solver("set_bounds", None, np.ones(solver.n)) == OK
            assert solver("set_option", b"max_evaluations", limit) == OK == solver("resume", path)
            result, x = solver.finish(team.objective(rank))
            assert solver("save", path) == OK
        return (result.status, result.fun, result.nfev), x

    figures, shards = zip(*team.run(work), strict=True)
    expected = minimize(kinked, np.zeros(N), bounds=(None, 1))
    assert len(set(figures)) == 1
    assert figures[0][:2] == (Status.CONVERGED, pytest.approx(expected.fun, rel=1e-5))
    assert_allclose(np.concatenate(shards), expected.x, atol=1e-2)


def test_the_faults_of_one_rank_reach_all():
    team = Team()

    def work(rank):
        solver, x = team.solver(rank), np.zeros(N)
        solver("set_option", b"tol", rank)
        assert_refused(solver("ask", x), BAD_ARGUMENT, "must be the same on all ranks")
        assert solver("set_option", b"tol", 1e-3) == OK == solver("ask", x)
        assert solver("tell", 1, x + 1) == OK == solver("ask", x)
        assert_refused(
            solver("tell_payload", 1, x, rank, x if rank else None), BAD_ARGUMENT, "shape"
        )
        team.gather(rank, x)
        team.fails = True
        assert_refused(solver("tell", 0, x), SUM_FAILED, "has returned 5")

    team.run(work)
