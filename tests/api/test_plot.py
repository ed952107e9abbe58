"""plot draws the history of each run."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import kinked

import nonsmooth

plt = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture
def runs():
    yield {
        "whole": nonsmooth.minimize(kinked, np.zeros(9)),
        "cut short": nonsmooth.minimize(kinked, np.zeros(9), max_evaluations=6),
    }
    plt.close("all")


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_gaps_to_a_given_minimum(runs):
    _, given = plt.subplots()
    assert nonsmooth.plot(runs, f_opt=-1, against="nit", ax=given) is given
    assert legend(given) == ["whole (converged)", "cut short (max evaluations)"]
    for line, result in zip(given.lines, runs.values(), strict=True):
        assert_array_equal(line.get_data(), [result.history.nit, result.history.fun + 1])


def test_the_best_run_keeps_its_last_point_on_the_logarithmic_axis(runs):
    ax = nonsmooth.plot(runs.values())
    evaluations, gaps = ax.lines[0].get_data()
    assert ax.get_yscale() == "log"
    assert evaluations[-1] == runs["whole"].nfev
    assert 0 < ax.get_ylim()[0] < gaps[-1] == gaps.min()
    assert legend(ax)[0] == "run 1 (converged)"


@pytest.mark.filterwarnings("error")
def test_a_run_that_starts_at_its_minimum(runs):
    ax = nonsmooth.plot(nonsmooth.minimize(lambda x: (0, [0]), [1]))
    ax.figure.canvas.draw()
    assert legend(ax) == ["converged"]


def test_bad_input(runs):
    with pytest.raises(ValueError, match="empty"):
        nonsmooth.plot([])
    with pytest.raises(TypeError, match="Result"):
        nonsmooth.plot([1.0])
    with pytest.raises(ValueError, match="against"):
        nonsmooth.plot(runs, against="seconds")
    with pytest.raises(ValueError, match="f_opt"):
        nonsmooth.plot(runs, f_opt=np.nan)
