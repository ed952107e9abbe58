"""Starting from the metric of an earlier run."""

import pickle

import numpy as np
import pytest
from support import assert_same_run, drive, kinked

from nonsmooth import Solver, minimize
from nonsmooth._methods.table import METHODS

N = 300
STIFFNESS = 10 ** np.random.default_rng(0).uniform(-2, 2, N)
WARM = [name for name, entry in METHODS.items() if entry.warm_start]


def springs(x, load=0.0):
    misfit, jumps = x - np.sin(np.arange(N) + load), np.diff(x)
    g = STIFFNESS * misfit - 0.01 * np.diff(jumps, prepend=0, append=0)
    return (STIFFNESS @ misfit**2 + 0.01 * jumps @ jumps) / 2, g


def test_saves_evaluations_on_a_sequence():
    cold = warm = minimize(springs, np.zeros(N))
    saved = spent = 0
    for load in 0.1, 0.2, 0.3, 0.4:
        cold = minimize(springs, cold.x, args=load)
        warm = minimize(springs, warm.x, args=load, warm_start=warm)
        assert warm.success and warm.fun == pytest.approx(cold.fun, rel=1e-4)
        saved, spent = saved + cold.nfev - warm.nfev, spent + cold.nfev
    assert saved > 0.3 * spent


@pytest.mark.parametrize("method", WARM)
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_misleading_metric_gives_no_false_success(method, scale):
    def other(x):
        g = scale * STIFFNESS[:12] ** 2 * (x - 1)
        return g @ (x - 1) / 2, g

    earlier = minimize(other, np.zeros(12), method=method, max_evaluations=300)
    result = minimize(kinked, np.zeros(12), method=method, warm_start=earlier, max_evaluations=5000)
    assert result.success or method != "auto"
    assert not result.success or result.fun < minimize(kinked, np.zeros(12)).fun + 1e-2


@pytest.mark.parametrize("method", WARM)
@pytest.mark.parametrize("memories", [(3, 9), (9, 3)])
@pytest.mark.parametrize("evaluations", [1, 40])
def test_through_solvers_and_pickles(method, memories, evaluations):
    solver = drive(Solver(np.zeros(N), method=method, memory=memories[0]), springs, evaluations)
    earlier = solver.result()
    copy = pickle.loads(pickle.dumps(earlier))
    drive(solver, springs, 5)
    keywords = {"method": method, "memory": memories[1], "max_evaluations": 20}
    resumed = pickle.loads(pickle.dumps(Solver(earlier.x, warm_start=earlier, **keywords)))
    expected = minimize(springs, earlier.x, warm_start=copy, **keywords)
    assert_same_run(drive(resumed, springs).result(), expected)


def test_refusals(method):
    seen = []
    earlier = minimize(kinked, np.zeros(4), max_iterations=2, callback=seen.append)
    if method not in WARM:
        cases = [(earlier, "does not take warm_start")]
    else:
        cases = [(earlier.x, "must be a nonsmooth.Result"), (seen[0], "must come from minimize")]
        cases.append((earlier, r"has shape \(4,\)" if method == "auto" else f"method '{method}'"))
    for given, text in cases:
        with pytest.raises((TypeError, ValueError), match=text):
            Solver(np.zeros(5), method=method, warm_start=given)
