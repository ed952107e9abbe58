"""The noise, the frame and the stencil, against what is known exactly."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import Recorder

from nonsmooth import Bounds, minimize
from nonsmooth._values.frame import frame_of
from nonsmooth._values.noise import Noise
from nonsmooth._values.plan import Region
from nonsmooth._values.stencil import Stencil
from nonsmooth._values.steps import Steps

seeds = st.integers(0, 2**32 - 1)


def carry_out(plan, fun):
    try:
        batch = next(plan)
        while True:
            with np.errstate(all="ignore"):
                batch = plan.send(np.array([fun(batch.point(k)) for k in range(batch.size)]))
    except StopIteration as end:
        return end.value


def everywhere(n):
    return Region(np.full(n, -np.inf), np.full(n, np.inf), False)


def stencil_at(x, rows, change=1e-6):
    steps = Steps(frame_of(rows), x, change, 0, np.ones(x.size), everywhere(x.size))
    return Stencil(x, steps, everywhere(x.size))


@settings(max_examples=40)
@given(seed=seeds, decade=st.integers(-12, -3))
def test_the_noise_is_measured(seed, decade):
    rng, noise = np.random.default_rng(seed), Noise()

    def fun(x):
        return 1 + np.exp(x).sum() + 10.0**decade * rng.standard_normal()

    x = rng.standard_normal(3)
    carry_out(noise.measure(x, fun(x), np.full(3, 1e-6), everywhere(3)), fun)
    assert 0.1 < noise.level / 10.0**decade < 4


@pytest.mark.parametrize("pole", [np.log, np.sqrt])
@pytest.mark.parametrize("place", [1e-9, 1e-12, 1e-15])
def test_a_pole_is_not_taken_for_noise(pole, place):
    def fun(x):
        return 1 + x[0] - pole(x[0])

    noise, x = Noise(), np.full(1, place)
    carry_out(noise.measure(x, fun(x), np.full(1, 1e-4), everywhere(1)), fun)
    assert noise.level < 1e-9


@settings(max_examples=40)
@given(place=st.floats(0, 1))
def test_a_kink_is_not_taken_for_noise(place):
    def fun(x):
        return 1 + 1e3 * abs(x[0] - 1e-6 * place)

    noise, x = Noise(), np.zeros(1)
    carry_out(noise.measure(x, fun(x), np.full(1, 1e-6), everywhere(1)), fun)
    assert noise.level < 1e-9


@settings(max_examples=40)
@given(seed=seeds)
def test_a_frame_whitens_what_it_has_learned(seed):
    rng = np.random.default_rng(seed)
    slopes = (
        rng.standard_normal((12, 4)) @ rng.standard_normal((4, 4)) * 10 ** rng.uniform(-6, 6, 4)
    )
    frame = frame_of(np.diag(1e-12 * np.abs(slopes).max(axis=0)))
    for g in slopes:
        frame = frame.learning(g)
    changes = slopes @ frame.holding(np.zeros(4)).axes
    assert_allclose(changes.T @ changes, np.eye(4), atol=1e-6)

    axes = frame.holding(np.array([0, -1, 0, 1])).axes
    assert_allclose(np.sign(axes[[1, 3]]), [[0, -1, 0, 0], [0, 0, 0, 1]])
    assert_allclose(np.linalg.norm(slopes @ axes, axis=0), 1, atol=1e-6)


@settings(max_examples=100)
@given(seed=seeds, decade=st.integers(-9, -3))
def test_a_stencil_that_passes_gives_the_slope_of_one_piece(seed, decade):
    rng = np.random.default_rng(seed)
    pieces, x = rng.standard_normal((6, 3)), 10.0**decade * rng.standard_normal(3)

    def fun(y):
        return 1 + (pieces @ y).max()

    reading = carry_out(stencil_at(x, np.eye(3)).read(fun(x), 2e-16), fun)
    distances = np.linalg.norm(pieces - reading.g, axis=1)
    assert not reading.smooth or distances.min() <= 0.05 * np.linalg.norm(reading.g)


def test_a_stencil_fails_on_a_kink_and_passes_on_a_bend():
    x, rows = np.zeros(2), np.array([[1.0, 0.3], [0, 2]])
    assert not carry_out(stencil_at(x, rows).read(0.0, 1e-16), lambda y: abs(y[0] - y[1])).smooth
    reading = carry_out(stencil_at(x, rows).read(0.0, 1e-16), lambda y: y.sum() + 4e3 * y @ y)
    assert reading.smooth and reading.is_bent
    assert_allclose(reading.g, 1, rtol=1e-8)


@settings(max_examples=25)
@given(seed=seeds)
def test_a_run_in_a_box_agrees_with_the_one_that_has_subgradients(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 5)
    units = 10 ** rng.uniform(-5, 5, n)
    design, response = rng.standard_normal((9, n)) / units, 3 * rng.standard_normal(9)
    lower = -units * rng.choice([0, 1e-9, 0.3, np.inf], n)
    upper = units * rng.choice([0, 0.5, np.inf], n)

    def fun(x):
        residuals = design @ x - response
        return np.abs(residuals).sum(), np.sign(residuals) @ design

    box, values = Bounds(lower, upper), Recorder(lambda x: fun(x)[0])
    result = minimize(values, np.zeros(n), bounds=box, max_evaluations=20_000)
    assert ((lower <= values.points) & (values.points <= upper)).all()
    assert result.nfev == len(values.points)
    assert result.fun == pytest.approx(minimize(fun, np.zeros(n), bounds=box).fun, rel=1e-4)
