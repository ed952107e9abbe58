"""Small linear fits to simulated data in its own units, with heavy-tailed noise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from nonsmooth._input.extras import require
from nonsmooth.problems._pieces import first_largest_magnitude, one_entry, slope
from nonsmooth.problems._problem import Array, Evaluation, Formula, Problem, define

OBSERVATIONS = 80


class Data(NamedTuple):
    """The regressors without the intercept, the response without noise, and the noise's scale."""

    columns: list[Array]
    trend: Array
    noise: float


def _plain(rng: Generator) -> Data:
    columns = rng.standard_normal((OBSERVATIONS, 3))
    weights = rng.standard_normal(4)
    return Data(list(columns.T), weights[0] + columns @ weights[1:], 0.3)


def _years(rng: Generator) -> Data:
    since_1990 = 1.0 * rng.integers(35, size=OBSERVATIONS)
    return Data([1990 + since_1990], 50 + 1.7 * since_1990, 4)


def _unix_seconds(rng: Generator) -> Data:
    in_month = rng.uniform(0, 30 * 24 * 3600, OBSERVATIONS)
    return Data([1.7e9 + in_month], 20 + 2e-6 * in_month, 0.5)


def _billions(rng: Generator) -> Data:
    sales, employees = (rng.lognormal(mean, size=OBSERVATIONS) for mean in (22, 8))
    return Data([sales, employees], 3e8 + 0.08 * sales + 2e4 * employees, 5e7)


def _microns(rng: Generator) -> Data:
    voltage = rng.uniform(0, 10, OBSERVATIONS)
    return Data([voltage, voltage**2], 2e-6 + voltage * (3e-7 - 1e-8 * voltage), 2e-8)


def _houses(rng: Generator) -> Data:
    square_feet = rng.uniform(500, 4000, OBSERVATIONS)
    rooms = 1.0 + rng.integers(6, size=OBSERVATIONS)
    since_1900 = 1.0 * rng.integers(120, size=OBSERVATIONS)
    northward = rng.normal(0, 0.1, OBSERVATIONS)
    price = 5e4 + 210 * square_feet + 9e3 * rooms + 400 * since_1900 + 3e5 * northward
    return Data([square_feet, rooms, 1900 + since_1900, 47.6 + northward], price, 4e4)


def _cubic_in_kelvin(rng: Generator) -> Data:
    kelvin = rng.uniform(273, 373, OBSERVATIONS)
    return Data([kelvin**power for power in (1, 2, 3)], 4 + np.sin(kelvin / 40), 0.02)


def _collinear(rng: Generator) -> Data:
    columns = rng.standard_normal((OBSERVATIONS, 1)) + rng.normal(0, 1e-3, (OBSERVATIONS, 7))
    weights = rng.normal(0, 30, 8)
    return Data(list(columns.T), weights[0] + columns @ weights[1:], 0.01)


DESIGNS: dict[str, Callable[[Generator], Data]] = {
    "plain": _plain,
    "years": _years,
    "unix_seconds": _unix_seconds,
    "billions": _billions,
    "microns": _microns,
    "houses": _houses,
    "cubic_in_kelvin": _cubic_in_kelvin,
    "collinear": _collinear,
}


def _deviations(residuals: Array) -> Evaluation:
    return np.abs(residuals).sum(), slope(residuals)


def _largest(residuals: Array) -> Evaluation:
    row = first_largest_magnitude(residuals)
    return abs(residuals[row]), one_entry(residuals.size, row, slope(residuals[row]))


def _squares(residuals: Array) -> Evaluation:
    return residuals @ residuals, 2 * residuals


LOSSES: dict[str, Formula] = {"deviations": _deviations, "largest": _largest, "squares": _squares}
NAMES = [f"{design}:{loss}:{seed}" for design in DESIGNS for loss in LOSSES for seed in range(5)]


@dataclass(frozen=True, eq=False)
class _Fit(Problem):
    def error(self, f: float) -> float:
        """Return ``(f - f_opt) / f_opt``, since f has a unit."""
        assert self.f_opt is not None
        return f / self.f_opt - 1


def _misfit(loss: Formula, matrix: Array, response: Array, x: Array) -> Evaluation:
    value, slopes = loss(matrix @ x - response)
    return value, slopes @ matrix


def _least_misfit(loss: str, matrix: Array, response: Array) -> float:
    """By duality, the least norm of the residuals is the most of response . u over the u in the
    dual norm's ball that are orthogonal to the columns. In an orthonormal basis, and for the
    residuals of least squares scaled to unit size, that program is well conditioned."""
    basis = np.linalg.qr(matrix / np.abs(matrix).max(axis=0)).Q
    rest = response - basis @ (response @ basis)
    if loss == "squares":
        return float(rest @ rest)
    size = np.abs(rest).max()
    ball = {"A_ub": np.ones((1, 2 * rest.size)), "b_ub": [1]} if loss == "largest" else {}
    solution = require("scipy.optimize", "scipy").linprog(  # u = its positive - negative part
        np.append(-rest, rest) / size,
        A_eq=np.hstack([basis.T, -basis.T]),
        b_eq=np.zeros(basis.shape[1]),
        bounds=(0, 1),
        **ball,
    )
    return float(-size * solution.fun)


def observations(
    name: str, designs: dict[str, Callable[[Generator], Data]] = DESIGNS
) -> tuple[Array, Array]:
    """The matrix and the response of a fit."""
    design, _, seed = name.split(":")
    rng = np.random.default_rng([int(seed), *design.encode()])
    data = designs[design](rng)
    matrix = np.column_stack([np.ones_like(data.trend), *data.columns])
    return matrix, data.trend + data.noise * rng.standard_t(3, data.trend.size)


def build(name: str, designs: dict[str, Callable[[Generator], Data]] = DESIGNS) -> Problem:
    """The fit that is named "design:loss:seed"."""
    loss, (matrix, response) = name.split(":")[1], observations(name, designs)
    problem = define(
        name,
        partial(_misfit, LOSSES[loss], matrix, response),
        np.zeros(matrix.shape[1]),
        _least_misfit(loss, matrix, response),
        convex=True,
    )
    return _Fit(**vars(problem))
