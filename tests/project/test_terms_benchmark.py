"""The benchmark of declared terms solves what it says."""

import pytest

pytest.importorskip("threadpoolctl")

from _terms import runs, structured
from _terms.specialists import SPECIALISTS


@pytest.mark.parametrize("name", structured.OPTIMA)
def test_the_twelve(name):
    if name in ("denoise", "impulse_noise", "deblur"):
        pytest.importorskip("skimage")
    problem = structured.build(name, 0)
    result = runs.declared(problem)
    assert result.success and result.fun == pytest.approx(problem.value(result.x), rel=1e-9)
    assert -1e-7 <= runs.error(result.fun, structured.OPTIMA[name]) <= 1e-5


def test_a_specialist_reaches_the_same_optimum():
    problem = structured.build("completion", 0)
    value = problem.value(SPECIALISTS["completion"][1](problem, 60))
    assert abs(runs.error(value, structured.OPTIMA["completion"])) <= runs.TARGET
