"""The test problems against their own claims: slopes, convexity, optima, sizes."""

import os
import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import hilbert

from nonsmooth import problems
from nonsmooth.problems import _catalogue, _pieces, _small

NAMES = [*_catalogue._ANY_SIZE, *(n for n in _catalogue._FIXED_SIZE if not re.search(":[1-4]$", n))]


def at_hand(name):
    if name in _small.TABULATED_NAMES and not os.environ.get("NONSMOOTH_PROBLEM_DATA"):
        pytest.skip("NONSMOOTH_PROBLEM_DATA is not set")
    return problems.get(name, 20 if name in _catalogue._ANY_SIZE else None)


def points_around(x0, rng):
    for spread in (0.01, 0.01, 0.1, 0.1, 0.3, 1.0):
        yield x0 + spread * rng.standard_normal(x0.size)
        yield spread * rng.standard_normal(x0.size)


def assert_slopes_match_differences(problem):
    """A random point is no kink, so a short enough central difference must agree."""
    rng, checked = np.random.default_rng(0), 0
    for x in points_around(problem.x0, rng):
        (f, g), direction = problem.fun(x), rng.standard_normal(problem.n)
        if not np.isfinite(f):
            continue
        misfits = []
        for step in (1e-4, 1e-6, 1e-8):
            rise = problem.fun(x + step * direction)[0] - problem.fun(x - step * direction)[0]
            misfits.append(abs(rise / (2 * step) - g @ direction))
        assert min(misfits) <= 1e-5 * np.linalg.norm(g) + 1e-11 * abs(f)
        checked += 1
    assert checked >= 3


def assert_cuts_lie_below(problem):
    """The start and rounded points bring ties, where a wrong choice of slope would show."""
    points = [problem.x0, *points_around(problem.x0, np.random.default_rng(1))]
    points += [np.round(x) for x in points[-4:]] + [np.zeros(problem.n)]
    evaluations = [(x, *problem.fun(x)) for x in points]
    for x, f, g in (each for each in evaluations if np.isfinite(each[1])):
        for y, f_y, _ in evaluations:
            assert f_y >= f + g @ (y - x) - 1e-10 * (1 + abs(f) + abs(f_y))


@pytest.mark.parametrize("name", NAMES)
def test_subgradients(name):
    problem = at_hand(name)
    assert_slopes_match_differences(problem)
    if problem.convex:
        assert_cuts_lie_below(problem)


def test_subgradients_of_the_held_out_problems():
    pytest.importorskip("sklearn")
    from _accuracy import held_out

    for problem in held_out.load():
        assert_slopes_match_differences(problem)
        assert_cuts_lie_below(problem)
        assert problem.error(problem.fun(problem.x0)[0]) > 1e-2


@pytest.mark.parametrize("name", NAMES)
def test_an_objective_leaves_its_argument_alone_and_survives_overflow(name):
    problem = at_hand(name)
    problem.x0.flags.writeable = False
    f, g = problem.fun(problem.x0)
    assert type(f) is float
    assert (g.shape, g.dtype) == (problem.x0.shape, np.float64)
    with np.errstate(all="raise"):
        for huge in (1e200, -1e200, np.inf, np.nan):
            assert problem.fun(np.full(problem.n, huge))[1].shape == g.shape
    again = pickle.loads(pickle.dumps(problem)).fun(problem.x0)
    assert again[0] == f
    assert_array_equal(again[1], g)


@pytest.mark.parametrize("n", [2, 7, 20_000])
@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("maxq", [0]),
        ("mxhilb", [0]),
        ("chained_lq", [0.5**0.5]),
        ("chained_cb3_1", [1]),
        ("chained_cb3_2", [1]),
        ("active_faces", [0]),
        ("brown2", [0]),
        ("chained_crescent_1", [0]),
        ("chained_crescent_2", [0]),
        ("maxq_box", [0, 0.1]),
        ("brown2_box", [0, 0.1]),
    ],
)
def test_the_optimum_is_attained_at_any_size(name, pattern, n):
    problem = problems.get(name, n)
    assert abs(problem.error(problem.fun(np.resize(pattern, n))[0])) < 1e-12


def test_the_hilbert_product_by_fft(monkeypatch):
    monkeypatch.setattr(_pieces, "_DIRECT_HILBERT_LIMIT", 0)
    x = np.random.default_rng(0).standard_normal(65)
    assert_allclose(_pieces._hilbert_times(x), hilbert(65) @ x, atol=1e-13)


@pytest.mark.parametrize("name", ["chained_lq", "chained_cb3_2", "brown2"])
def test_a_chain_does_not_depend_on_its_blocks(name, monkeypatch):
    problem, x = problems.get(name, 50), np.random.default_rng(0).standard_normal(50)
    f, g = problem.fun(x)
    monkeypatch.setattr(_pieces, "_LINKS_PER_BLOCK", 7)
    assert problem.fun(x)[0] == pytest.approx(f, rel=1e-13)
    assert_allclose(problem.fun(x)[1], g, rtol=1e-13)


def test_another_seed_gives_other_data_and_no_optimum():
    for usual, other in zip(problems.applications(), problems.applications(1), strict=True):
        x = np.linspace(0, 500, usual.n)
        assert usual.fun(x)[0] != other.fun(x)[0]
        with pytest.raises(ValueError, match="f_opt is not known"):
            other.error(0.0)


def test_the_small_set_says_what_it_leaves_out(monkeypatch):
    monkeypatch.delenv("NONSMOOTH_PROBLEM_DATA", raising=False)
    with pytest.warns(UserWarning, match="TR48"):
        assert len(problems.small()) == 23
    with pytest.raises(FileNotFoundError, match="NONSMOOTH_PROBLEM_DATA"):
        problems.get("TR48")


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (["chained_lg"], ValueError, "did you mean 'chained_lq'"),
        ([3], TypeError, "name must be a string"),
        (["maxq", 1], ValueError, "n must be at least 2"),
        (["maxq", 2.5], TypeError, "n must be an integer"),
        (["lasso", 5], ValueError, "n must be 1000"),
        (["t29_13", 7], ValueError, "n must be even"),
        (["t29_17", 8], ValueError, "multiple of 5"),
    ],
)
def test_a_bad_request_is_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        problems.get(*arguments)


def test_seeds_of_the_everyday_fits():
    assert problems.everyday([3])[0].f_opt == problems.get("plain:deviations:3").f_opt
    with pytest.raises(TypeError, match="seeds must be several integers"):
        problems.everyday(5)
    with pytest.raises(ValueError, match="seeds must be at least 0"):
        problems.everyday([-1])


def test_a_point_of_the_wrong_shape_is_refused():
    with pytest.raises(ValueError, match=r"x must have shape \(10,\)"):
        problems.get("maxq", 10).fun(np.ones(9))
