"""What minimize and Solver accept and return."""

import inspect
import logging
import pickle
import time

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from support import Recorder, assert_same_run, box_for, drive, kinked, rosenbrock, solve

import nonsmooth
from nonsmooth import Bounds, Solver, Status, minimize

X0 = np.zeros(12)


def test_ask_and_tell_is_minimize(method):
    keywords = {"method": method.upper(), "bounds": box_for(method), "max_evaluations": 300}
    result = drive(Solver(X0, **keywords), kinked).result()
    assert_same_run(result, minimize(kinked, X0, **keywords))


@pytest.mark.parametrize("shape", [(), (1,), (3, 4), (2, 1, 3)])
def test_any_shape(shape):
    fun = Recorder(kinked)
    result = minimize(fun, np.ones(shape, order="F"), bounds=(0.25, 1.5))
    arrays = [*fun.points, result.x, result.jac, result.certificate.subgradient]
    assert {array.shape for array in arrays} == {shape}
    flat = minimize(kinked, np.ones(shape).ravel(), bounds=(0.25, 1.5))
    assert_array_equal(result.x.ravel(), flat.x)


@pytest.mark.parametrize(
    "bounds",
    [
        (None, 1),
        [(None, 1)] * 12,
        np.tile([-np.inf, 1], (12, 1)),
        np.tile([-np.inf, 1], (3, 4, 1)),
        Bounds(upper=np.ones(4)),
        Bounds([None] * 12, np.ones((3, 4))),
        scipy.optimize.Bounds(ub=1),
        scipy.optimize.Bounds(-np.inf, np.ones(12)),
    ],
)
def test_forms_of_bounds(bounds):
    result = minimize(kinked, X0.reshape(3, 4), bounds=bounds)
    assert result.x.max() == 1
    assert_same_run(result, minimize(kinked, X0.reshape(3, 4), bounds=Bounds(upper=1)))


@pytest.mark.parametrize("args", [(kinked,), kinked])
def test_args_and_jac(args):
    def value(x, fun):
        f = fun(x)[0]
        x[:] = np.nan
        return f

    expected = minimize(kinked, X0)
    assert_same_run(minimize(lambda x, fun: fun(x), X0, args=args, jac=True), expected)
    assert_same_run(minimize(value, X0, args=args, jac=lambda x, fun: fun(x)[1]), expected)


def test_limit_on_iterations(method):
    for limit in (0, 1, 4):
        result = minimize(kinked, X0, method=method, max_iterations=limit)
        assert (result.status, result.nit) == (Status.MAX_ITERATIONS, limit)
        assert "max_iterations" in result.message and not result.success


@pytest.mark.parametrize("fun", [kinked, lambda x: kinked(x)[0]])
def test_limit_on_time(fun):
    result = minimize(lambda x: time.sleep(0.02) or fun(x), X0, max_seconds=0.05)
    assert result.status == Status.MAX_SECONDS and result.nfev <= 3


def test_callback_sees_each_iteration_and_changes_nothing(method):
    seen = []
    result = solve(kinked, X0, method, max_evaluations=200, callback=seen.append)
    assert [each.nit for each in seen] == list(range(1, result.nit + 1))
    assert all(each.status == Status.RUNNING for each in seen[:-1])
    assert all(kinked(each.x)[0] == each.fun for each in seen)
    assert_same_run(result, solve(kinked, X0, method, max_evaluations=200))


def test_callback_stops_the_run(method):
    def stop(intermediate_result):
        if intermediate_result.nit == 3:
            raise StopIteration

    result = minimize(kinked, X0, method=method, callback=stop)
    assert (result.status, result.nit) == (Status.STOPPED, 3)
    assert_same_run(drive(Solver(X0, method=method, callback=stop), kinked).result(), result)


def test_certificate_holds_at_every_exit(method):
    bounds, rng = box_for(method), np.random.default_rng(0)
    least = solve(kinked, X0, bounds=bounds).x
    others = [least + scale * rng.normal(size=12) for scale in (0, 1e-3, 0.1, 1, 10)]
    others = np.clip(others, *bounds) if bounds else np.array(others)
    values = np.array([kinked(y)[0] for y in others])
    solver = Solver(X0, method=method, bounds=bounds, max_evaluations=300)
    while not solver.done:
        result = drive(solver, kinked, 1).result()
        cut = result.certificate
        assert cut.error >= 0
        assert (
            values >= result.fun + (others - result.x) @ cut.subgradient - cut.error - 1e-9
        ).all()


def test_payloads_share_the_certificates_weights(payload_method):
    def fun(x):
        f, g = kinked(x)
        return f, g, np.stack([g, np.ones(12)])

    for limit in (1, 5, 40, 5000):
        result = minimize(fun, X0, method=payload_method, max_evaluations=limit)
        assert_allclose(result.recovered[0], result.certificate.subgradient, atol=1e-9)
        assert_allclose(result.recovered[1], 1)
    assert minimize(kinked, X0, method=payload_method).recovered is None


def test_payload_that_changes_shape(payload_method):
    with pytest.raises(ValueError, match=r"payload's shape is \(1,\), but was \(0,\)"):
        minimize(lambda x: (*kinked(x), np.ones(int(x.any()))), X0, method=payload_method)


def test_history_is_compact_and_spans_the_run(method):
    x0 = np.full(300, -2.0)
    result = minimize(rosenbrock, x0, method=method, max_evaluations=1200)
    history = result.history
    assert 2 <= len(history) <= 512
    assert (history.nit[0], history.nfev[0], history.fun[0]) == (0, 1, rosenbrock(x0)[0])
    assert (history.nit[-1], history.nfev[-1]) == (result.nit, result.nfev)
    assert history.fun[-1] == result.fun and history.measure.shape == history.fun.shape
    assert (np.diff(history.fun) <= 0).all() and (np.diff(history.nfev) > 0).all()


def test_result_prints_and_pickles():
    result = minimize(kinked, np.zeros(2000), max_evaluations=5)
    assert_same_run(pickle.loads(pickle.dumps(result)), result)
    assert "status: MAX_EVALUATIONS" in repr(result) and len(repr(result)) < 600


def test_silent_by_default(capfd, caplog):
    caplog.set_level(logging.WARNING)
    minimize(kinked, X0)
    assert capfd.readouterr() == ("", "") and not caplog.records


def test_progress_bar(capsys):
    result = minimize(kinked, X0, progress=True)
    last = capsys.readouterr().err.split("\r")[-1]
    assert f"{result.nfev} evals" in last and f"f={result.fun:.8g}, measure=" in last


def test_log(caplog):
    caplog.set_level(logging.DEBUG, "nonsmooth")
    result = minimize(kinked, X0)
    assert [record.levelname for record in caplog.records] == result.nit * ["DEBUG"] + ["INFO"]
    assert result.message in caplog.messages[-1]


def test_public_names_have_docstrings():
    public = [getattr(nonsmooth, name) for name in nonsmooth.__all__]
    public += [member for name, member in inspect.getmembers(Solver) if name[0] != "_"]
    assert [member for member in public if not member.__doc__] == []
