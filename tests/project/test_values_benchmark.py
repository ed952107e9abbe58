"""The benchmark from values alone counts as it says."""

import pytest

from nonsmooth import minimize, problems

pytest.importorskip("threadpoolctl")

from _values.profiles import costs
from _values.solvers import Run, measure


def test_a_run_is_measured_from_the_outside():
    fit = problems.get("plain:deviations:0")
    run, result = measure(fit, "nonsmooth", 20_000), minimize(lambda x: fit.fun(x)[0], fit.x0)
    assert run.success and run.calls_to_solve < run.calls == result.nfev
    assert run.error <= fit.error(result.fun)


@pytest.mark.parametrize("solver", ["nonsmooth", "Nelder-Mead", "Powell", "COBYQA", "L-BFGS-B"])
def test_the_budget_binds(solver):
    run = measure(problems.get("plain:deviations:0"), solver, 12)
    assert (run.calls, run.success, run.calls_to_solve) == (12, False, None)


def test_a_data_profile_counts_in_simplex_gradients():
    runs = [Run("a", 4, "ours", 0, 99, 50, True), Run("b", 1, "ours", 1, 99, None, True)]
    assert costs(runs) == [10] and [run.false_success for run in runs] == [False, True]
