"""Ways of calling an optimiser that are known to corrupt a run."""

import _thread
import itertools
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import Recorder, assert_same_run, drive, kinked, size_for, solve

import nonsmooth
from nonsmooth import Bounds, Solver, Status
from nonsmooth._methods.table import METHODS

X0 = np.arange(6.0)


def short(fun, method, x0=X0, **keywords):
    return solve(fun, x0, method, max_evaluations=60, **keywords)


def overwrite(x):
    x[:] = np.nan


def freeze(x):
    x.flags.writeable = False


def shrink(x):
    x.resize(2, refcheck=False)


@pytest.mark.parametrize("spoil", [overwrite, freeze, shrink])
def test_objective_that_spoils_its_argument_and_reuses_its_gradient(method, spoil):
    buffer, x0 = np.empty(6), X0.copy()

    def rude(x):
        f, buffer[:] = kinked(x)
        spoil(x if x.flags.owndata else x.copy())
        return f, buffer

    assert_same_run(short(rude, method, x0), short(kinked, method))
    assert_array_equal(x0, X0)


@pytest.mark.parametrize("hold", [lambda x: x, lambda x: x[1:], memoryview])
def test_arrays_that_the_caller_keeps_never_change(method, hold):
    kept = []

    def keep(*arrays):
        kept.extend((hold(array), np.array(hold(array))) for array in arrays)

    def watch(result):
        keep(result.x, result.jac, result.certificate.subgradient, result.history.fun)

    short(lambda x: keep(x) or kinked(x), method, callback=watch)
    assert len(kept) > 10
    for held, copy in kept:
        assert_array_equal(held, copy)


def read_only(array):
    return np.broadcast_to(array, array.shape)


FORMS = {
    "float32": lambda array: array.astype(np.float32),
    "integer": lambda array: array.astype(int),
    "list": lambda array: array.tolist(),
    "strided": lambda array: np.repeat(array, 2)[::2],
    "reversed": lambda array: array[::-1].copy()[::-1],
    "read-only": read_only,
    "big-endian": lambda array: array.astype(">f8"),
    "unaligned": lambda array: np.frombuffer(b"\0" + array.tobytes(), offset=1),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_forms_of_arrays(method, form):
    def plain(x):
        return np.abs(x - 2.5).sum(), np.sign(x - 2.5)

    def other(x):
        f, g = plain(x)
        return f, form(g)

    assert_same_run(short(other, method, form(X0)), short(plain, method))


@pytest.mark.parametrize("form", [float, np.array, np.atleast_1d, np.atleast_2d, lambda f: [f]])
def test_forms_of_the_value(method, form):
    result = short(lambda x: (form(kinked(x)[0]), kinked(x)[1]), method)
    assert type(result.fun) is float
    assert_same_run(result, short(kinked, method))


def test_infinite_bounds_are_no_bounds(method):
    x0 = np.zeros(size_for(method, 200_000))
    endless = np.full(x0.size, np.inf)
    lines = itertools.count()

    def trace(*_):
        next(lines)
        return trace

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        boxed = Solver(x0, method=method, bounds=Bounds(-endless, endless))
        Solver(x0, method=method, bounds=[(None, None)] * x0.size)
    finally:
        sys.settrace(previous)
    assert next(lines) < 5000, "a Python loop runs over the variables"
    free = Solver(x0, method=method)
    assert_same_run(drive(boxed, kinked, 4).result(), drive(free, kinked, 4).result())


@pytest.mark.parametrize("n", [2**33, 2**40])
def test_more_memory_than_there_is(method, n, monkeypatch):
    monkeypatch.setattr("nonsmooth._run.memory.machine_bytes", lambda: 2**34)
    remedy = "use method 'auto'" if METHODS[method].dense else "Lower the option (memory|bundle)"
    with pytest.raises(MemoryError, match=r"[\d,]{14,} bytes.*" + remedy):
        Solver(np.broadcast_to(0.0, n), method=method)


def test_memory_that_the_system_promises_but_lacks(method, monkeypatch):
    monkeypatch.setattr("nonsmooth._run.memory.machine_bytes", lambda: 2**28)
    with pytest.raises(MemoryError, match="of 268,435,456 here"):
        Solver(np.broadcast_to(0.0, 10**7), method=method)


@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), StopIteration(), SystemExit(3)])
def test_exception_arrives_with_the_best_point(method, error):
    def failing(x):
        if len(fun.points) == 8:
            raise error
        return kinked(x)

    fun = Recorder(failing)
    with pytest.raises(type(error)) as caught:
        short(fun, method)
    assert caught.value is error and len(fun.points) == 8
    partial = error.partial_result
    assert partial.status == Status.STOPPED and partial.nfev == 7
    assert partial.fun == min(f for f, _ in fun.returned) == kinked(partial.x)[0]


def test_ctrl_c(method, ctrl_c_raises):
    fun = Recorder(lambda x: (len(fun.points) == 8 and _thread.interrupt_main()) or kinked(x))
    with pytest.raises(KeyboardInterrupt) as caught:
        short(fun, method)
    assert len(fun.points) == 8
    assert caught.value.partial_result.fun <= kinked(X0)[0]


def test_solves_in_threads(method):
    starts = [np.full(size_for(method, 3000), value) for value in (0.0, 1.0, 2.0, 3.0)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda x0: short(kinked, method, x0), starts))
    for x0, result in zip(starts, results, strict=True):
        assert_same_run(result, short(kinked, method, x0))


def test_solve_inside_an_objective(method):
    alone = short(kinked, method)

    def outer(x):
        assert_same_run(short(kinked, method), alone)
        return kinked(x)

    assert_same_run(solve(outer, X0, method, max_evaluations=60), alone)


def test_ask_and_tell_out_of_turn(method):
    solver = Solver(X0, method=method, max_evaluations=60)
    with pytest.raises(RuntimeError, match="before the first evaluation"):
        solver.result()
    while not solver.done:
        with pytest.raises(RuntimeError, match="call ask first"):
            solver.tell(0.0, X0)
        solver.ask()[:] = np.nan
        with pytest.raises(ValueError, match="shape"):
            solver.tell(0.0, X0[1:])
        solver.tell(*kinked(solver.ask()))
        solver.result().x[:] = np.nan
    for late in (solver.ask, lambda: solver.tell(0.0, X0)):
        with pytest.raises(RuntimeError, match="has ended"):
            late()
    assert_same_run(solver.result(), short(kinked, method))


def test_one_solver_in_two_threads(method):
    x0 = np.zeros(size_for(method, 20_000))
    solver = Solver(x0, method=method, max_evaluations=10)

    def tell(evaluation):
        try:
            solver.tell(*evaluation)
        except RuntimeError:
            return False
        return True

    with ThreadPoolExecutor(2) as pool:
        while not solver.done:
            assert sorted(pool.map(tell, 2 * [kinked(solver.ask())])) == [False, True]
    expected = nonsmooth.minimize(kinked, x0, method=method, max_evaluations=10)
    assert_same_run(solver.result(), expected)
