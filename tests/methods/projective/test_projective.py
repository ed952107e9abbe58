"""The projective method as a whole: its report's problems, its options and its stopping rules."""

import itertools

import numpy as np
import pytest
from support import Recorder, assert_same_run, rosenbrock

from nonsmooth import Status, minimize, problems
from nonsmooth._methods.projective import REPRESENTATIONS
from nonsmooth._methods.projective.rules import CHOICES

X0 = np.full(30, -1.0)


def projective(fun, x0, **keywords):
    return minimize(fun, x0, method="projective", **{"max_evaluations": 20_000, **keywords})


def test_cute_problems():
    results = [projective(each.fun, each.x0, gtol=1e-6) for each in problems.smooth()]
    assert all(result.success == (np.abs(result.jac).max() <= 1e-6) for result in results)
    assert sum(result.success for result in results) >= 11
    assert sum(result.nfev for result in results) <= 35_000  # rounding moves it by a tenth


@pytest.mark.parametrize("name", ["DIXMAANI", "MSQRTALS"])
def test_slow_convergence_is_no_stall(name):
    problem = problems.get(name)
    result = projective(problem.fun, problem.x0)
    assert result.success and problem.error(result.fun) <= 1e-6


@pytest.mark.parametrize("representation", REPRESENTATIONS)
@pytest.mark.parametrize("update", CHOICES["update"])
def test_each_variant_converges(update, representation):
    result = projective(rosenbrock, X0, update=update, representation=representation)
    assert result.success and result.fun < 1e-6 and result.nfev < 600


def test_gtol_alone_decides():
    fun = Recorder(rosenbrock)
    result = projective(fun, X0, gtol=1e-3, tol=0.5)
    assert result.success and np.abs(result.jac).max() <= 1e-3
    assert all(np.abs(g).max() > 1e-3 for _, g in fun.returned[:-1])
    assert_same_run(result, projective(rosenbrock, X0, gtol=1e-3, tol=0))


def test_gtol_out_of_reach_stalls():
    result = projective(lambda x: rosenbrock(x.astype(np.float32) + 0.1), X0, gtol=1e-300)
    assert result.status == Status.STALLED or not result.jac.any()


def test_first_step_and_max_step():
    fun, seen = Recorder(rosenbrock), []
    result = projective(fun, X0, first_step=0.01, max_step=0.2, callback=seen.append)
    assert np.linalg.norm(fun.points[1] - X0) == pytest.approx(0.01)
    steps = [np.linalg.norm(new.x - old.x) for old, new in itertools.pairwise(seen)]
    assert result.success and max(steps) == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"update": "broiden"}, ValueError, "update must be one of .*did you mean 'broyden'"),
        ({"scaling": 1}, TypeError, "scaling must be one of 'guarded'"),
        ({"update": "BFGS", "broyden_parameter": 0.5}, ValueError, "fixes broyden_parameter"),
    ],
)
def test_bad_options(options, error, text):
    with pytest.raises(error, match=text):
        projective(rosenbrock, X0, **options)


def test_no_false_success_at_kinks():
    for problem in problems.scalable(30):
        if problem.convex:
            result = projective(problem.fun, problem.x0, max_evaluations=2000)
            assert not result.success or problem.error(result.fun) <= 1e-4, problem.name
