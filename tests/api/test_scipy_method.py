"""scipy_method stands in for L-BFGS-B and SLSQP, alone and inside SciPy's global methods."""

import math
import os
import pickle
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize
from support import Recorder, kinked, largest_entry, rosenbrock

import nonsmooth
from nonsmooth import scipy_method

minimize = partial(optimize.minimize, method=scipy_method)

START = np.full(8, -1.2)
CENTRE, BOX = np.array([0.7, -0.4]), [(-4, 4), (-3, 3)]


def ridges(x):
    """Many local minima, all at kinks. The least is 0, at CENTRE."""
    waves = np.sin(2 * (x - CENTRE))
    return np.abs(waves).sum() + 0.3 * np.abs(x - CENTRE).sum()


def ridges_slope(x):
    return 2 * np.sign(np.sin(2 * (x - CENTRE))) * np.cos(2 * (x - CENTRE)) + 0.3 * np.sign(
        x - CENTRE
    )


@pytest.mark.parametrize(
    ("plugin", "modules", "least"),
    [
        ("lbfgsb_plugin", ["lbfgsb_hessinv", "lbfgsb_setulb"], 40),
        ("slsqp_plugin", ["slsqp", "constraint_conversion"], 100),
    ],
)
def test_scipys_own_tests(plugin, modules, least, tmp_path):
    command = [sys.executable, "-m", "pytest", "-q", "--tb=short", "-p", plugin, "--pyargs"]
    for name in "optimize", "minimize_constrained", *modules:
        command.append(f"scipy.optimize.tests.test_{name}")
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert int(re.findall(r"(\d+) passed", run.stdout)[-1]) >= least
    assert "xfailed" in run.stdout  # SciPy's own methods would pass those


@pytest.mark.parametrize(
    ("options", "keywords"),
    [
        ({}, {}),
        ({"maxiter": 6.5, "maxcor": 3}, {"max_iterations": 7, "memory": 3}),
        ({"maxfun": 9}, {"max_evaluations": 9}),
        ({"ftol": 1e-2, "tol": 1e-9}, {"tol": 1e-2}),
        ({"method": "bundle", "bundle_size": 5, "max_evaluations": 40}, None),
    ],
)
def test_the_run_is_that_of_minimize(options, keywords):
    start, fun = START.astype(np.float32), Recorder(kinked)
    result = minimize(fun, start, jac=True, bounds=[(-1, None)] * 8, options=options)
    keywords = options if keywords is None else keywords
    expected = nonsmooth.minimize(kinked, start, bounds=(-1, None), **keywords)
    assert isinstance(result, optimize.OptimizeResult)
    for name in ("x", "fun", "jac", "nit", "nfev", "success"):
        assert_array_equal(result[name], getattr(expected, name))
    assert result.status == (0 if expected.success else 1)
    assert result.certificate.error == expected.certificate.error
    assert len(fun.points) <= result.nfev == result.njev
    assert_array_equal(start, START.astype(np.float32))


def test_it_solves_what_lbfgsb_does_not():
    start = np.arange(1.0, 51)
    result = minimize(largest_entry, start, jac=True)
    assert result.success
    assert result.fun < 1e-4


@pytest.mark.filterwarnings("ignore:Equality and inequality", "ignore:delta_grad")
def test_multipliers_are_laid_out_as_slsqp_and_trust_constr_have_them():
    def distance(x):
        return (x - np.arange(6)) @ (x - np.arange(6)), 2 * (x - np.arange(6))

    constraints = [
        optimize.LinearConstraint(np.eye(3, 6), [1, 3, -np.inf], [2, 3, -1]),
        {"type": "ineq", "fun": lambda x: -1 - x[3]},
        optimize.NonlinearConstraint(lambda x: x[4:], [9, -1], [9, -1]),
    ]
    solve = partial(optimize.minimize, distance, np.zeros(6), jac=True, constraints=constraints)
    result = solve(method=scipy_method)
    assert result.success and result.constr_violation <= 1e-6
    assert_allclose(result.multipliers, solve(method="SLSQP").multipliers, atol=1e-3)
    assert_allclose(np.hstack(result.v), np.hstack(solve(method="trust-constr").v), atol=1e-2)


def test_with_constraints_gtol_gives_no_success():
    apart = optimize.LinearConstraint([[1], [1]], [-np.inf, 2], [1, np.inf])
    with pytest.warns(optimize.OptimizeWarning, match="gtol is not used"):
        result = minimize(lambda x: x @ x, [0], constraints=apart, options={"gtol": 10})
    assert (result.success, result.status) == (False, 4)


def test_a_callback_of_trust_constr_may_stop_the_run():
    result = minimize(kinked, START, jac=True, callback=lambda _, state: state.nit == 3)
    assert (result.status, result.nit) == (99, 3)


def test_eps_is_the_step_of_the_differences():
    fun = Recorder(lambda x: x @ x)
    minimize(fun, [1.0], options={"eps": 0.125, "maxfun": 2})
    assert_array_equal(fun.points, [[1], [1.125]])


def test_gtol_ends_the_run_early_with_success():
    box = optimize.Bounds(-2, 0.5)
    full = minimize(rosenbrock, START, jac=True, bounds=box, tol=1e-12)
    early = minimize(rosenbrock, START, jac=True, bounds=box, tol=1e-12, options={"gtol": 0.1})
    assert early.success
    assert "gtol" in early.message
    assert early.nit < full.nit
    assert np.abs(np.clip(early.x - early.jac, -2, 0.5) - early.x).max() <= 0.1


@pytest.mark.parametrize("disp", [True, False, -1])
def test_disp_shows_a_progress_bar(disp, capsys):
    minimize(kinked, START, jac=True, options={"disp": disp})
    assert ("f=" in capsys.readouterr().err) == (disp is True)


def test_callbacks_in_both_forms():
    points, results = [], []
    final = minimize(kinked, START, jac=True, callback=points.append)
    minimize(
        kinked,
        START,
        jac=True,
        callback=lambda intermediate_result: results.append(intermediate_result),
    )
    assert len(points) == final.nit
    assert_array_equal(points, [result.x for result in results])
    assert all(result.fun == kinked(result.x)[0] for result in results)


def test_what_is_not_used_is_warned_about_at_the_callers_line():
    with pytest.warns(optimize.OptimizeWarning, match="iprint, maxls") as options:
        optimize.minimize(
            kinked, START, jac=True, method=scipy_method, options={"maxls": 5, "iprint": 1}
        )
    with pytest.warns(RuntimeWarning, match="hess") as hess:
        optimize.minimize(kinked, START, jac=True, method=scipy_method, hess=np.diag)
    assert options[0].filename == hess[0].filename == __file__


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"constraints": {"fun": sum}}, ValueError, r"constraints\[0\]"),
        (
            {"constraints": optimize.LinearConstraint(START, 0, 1, True)},
            ValueError,
            "keep_feasible",
        ),
        ({"options": {"maxcor": 0}}, ValueError, "maxcor"),
        ({"options": {"gtol": -1}}, ValueError, "gtol"),
        ({"options": {"eps": START}}, TypeError, "eps"),
        ({"options": {"maxiter": 5, "max_iterations": 6}}, TypeError, "give one"),
        ({"bounds": [(1, 0)] * 8}, ValueError, r"x\[0\]"),
        ({"callback": 3}, TypeError, "callback"),
    ],
)
def test_bad_input(keywords, error, message):
    with pytest.raises(error, match=message):
        minimize(kinked, START, jac=True, **keywords)


@pytest.mark.parametrize(
    ("fun", "jac"),
    [
        (lambda x: math.inf, None),
        (lambda x: 1.0, lambda x: [math.nan]),
        (lambda x: 1.0 if x[0] == 2 else math.nan, None),
    ],
)
def test_a_start_outside_the_domain_fails_without_raising(fun, jac):
    result = minimize(fun, [2], jac=jac)
    assert (result.success, result.status, result.nit, list(result.x)) == (False, 2, 0, [2])
    assert "at x0" in result.message


def test_the_objectives_own_error_arrives_even_after_a_nan():
    values = iter([1.0, math.nan])

    def fun(x):
        for value in values:
            return value, x
        raise ValueError("mine")

    with pytest.raises(ValueError, match="mine"):
        minimize(fun, [1.0], jac=True)


def test_it_pickles_for_worker_processes():
    assert pickle.loads(pickle.dumps(scipy_method)) is scipy_method


LOCAL = {"method": scipy_method, "jac": ridges_slope, "bounds": BOX}
POLISH = partial(optimize.minimize, method=scipy_method, jac=ridges_slope)


@pytest.mark.parametrize(
    "search",
    [
        partial(
            optimize.basinhopping, ridges, [3.5, 2.5], 30, stepsize=2, minimizer_kwargs=LOCAL, rng=0
        ),
        partial(
            optimize.dual_annealing, ridges, BOX, maxiter=20, minimizer_kwargs=dict(LOCAL), rng=0
        ),
        partial(optimize.shgo, ridges, BOX, n=64, sampling_method="sobol", minimizer_kwargs=LOCAL),
        partial(optimize.differential_evolution, ridges, BOX, maxiter=10, polish=POLISH, rng=0),
    ],
    ids=lambda search: search.func.__name__,
)
def test_inside_a_global_method(search):
    result = search()
    assert result.fun < 1e-5
    assert_allclose(result.x, CENTRE, atol=1e-5)


def test_basinhopping_may_jump_out_of_the_domain():
    def fenced(x):
        return ridges(x) if x[0] < 1.5 else math.inf

    result = optimize.basinhopping(fenced, [-2, 1], 30, stepsize=2, minimizer_kwargs=LOCAL, rng=0)
    assert result.minimization_failures > 0
    assert result.fun < 1e-5
