"""The small problems that formulas alone define.

They are from Lukšan and Vlček, "Test problems for nonsmooth unconstrained and linearly constrained
optimization". Except for `goffin`, each function gives the value only; see `_complex_step`.
"""

from functools import cache

import numpy as np

from nonsmooth.problems._complex_step import Stepped, absolute, largest, positive_part
from nonsmooth.problems._pieces import count_to
from nonsmooth.problems._problem import Array, Evaluation


def _penalised(objective: Stepped, *constraints: Stepped) -> Stepped:
    """The exact penalty function for constraints of the form c <= 0."""
    return objective + 10 * positive_part(largest(*constraints))


def rosenbrock(x: Stepped) -> Stepped:
    a, b = x
    return 100 * (b - a**2) ** 2 + (1 - a) ** 2


def crescent(x: Stepped) -> Stepped:
    a, b = x
    return b + absolute(a**2 + (b - 1) ** 2 - 1)


def cb2(x: Stepped) -> Stepped:
    a, b = x
    return largest(a**2 + b**4, (2 - a) ** 2 + (2 - b) ** 2, 2 * np.exp(b - a))


def cb3(x: Stepped) -> Stepped:
    a, b = x
    return largest(a**4 + b**2, (2 - a) ** 2 + (2 - b) ** 2, 2 * np.exp(b - a))


def dem(x: Stepped) -> Stepped:
    a, b = x
    return largest(5 * a + b, -5 * a + b, a**2 + b**2 + 4 * b)


def ql(x: Stepped) -> Stepped:
    a, b = x
    return _penalised(a**2 + b**2, 4 - 4 * a - b, 6 - a - 2 * b)


def lq(x: Stepped) -> Stepped:
    a, b = x
    return -a - b + positive_part(a**2 + b**2 - 1)


def mifflin1(x: Stepped) -> Stepped:
    a, b = x
    return -a + 20 * largest(a**2 + b**2 - 1, np.zeros_like(a))


def mifflin2(x: Stepped) -> Stepped:
    a, b = x
    excess = a**2 + b**2 - 1
    return -a + 2 * excess + 1.75 * absolute(excess)


def rosen_suzuki(x: Stepped) -> Stepped:
    a, b, c, d = x
    return _penalised(
        a**2 + b**2 + 2 * c**2 + d**2 - 5 * a - 5 * b - 21 * c + 7 * d,
        a**2 + b**2 + c**2 + d**2 + a - b + c - d - 8,
        a**2 + 2 * b**2 + c**2 + 2 * d**2 - a - d - 10,
        a**2 + b**2 + c**2 + 2 * a - b - d - 5,
    )


@cache
def _maxquad_coefficients() -> tuple[Array, Array]:
    j = count_to(10)
    i, k = j[:, None], count_to(5)[:, None]
    above = np.triu(np.exp(i / j) * np.cos(i * j), 1)
    matrices = np.sin(k)[:, :, None] * (above + above.T)
    diagonals = j / 10 * np.abs(np.sin(k)) + np.abs(matrices).sum(axis=2)
    return matrices + diagonals[:, :, None] * np.eye(10), np.exp(j / k) * np.sin(j * k)


def maxquad(x: Stepped) -> Stepped:
    matrices, vectors = _maxquad_coefficients()
    return largest(*((x * (matrices @ x)).sum(axis=1) - vectors @ x))


def goffin(x: Array) -> Evaluation:
    i = x.argmax()
    g = np.full(x.size, -1.0)
    g[i] += x.size
    return x.size * x[i] - x.sum(), g


def el_attar(x: Stepped) -> Stepped:
    t = np.arange(51)[:, None] / 10
    decay = 0.5 * np.exp(-t) - np.exp(-2 * t) + 0.5 * np.exp(-3 * t)
    ringing = 1.5 * np.exp(-1.5 * t) * np.sin(7 * t) + np.exp(-2.5 * t) * np.sin(5 * t)
    model = x[0] * np.exp(-x[1] * t) * np.cos(x[2] * t + x[3]) + x[4] * np.exp(-x[5] * t)
    return absolute(model - decay - ringing).sum(axis=0)


def wolfe(x: Stepped) -> Stepped:
    a, b = x
    if a.real[0] > abs(b.real[0]):
        return 5 * np.sqrt(9 * a**2 + 16 * b**2)
    return 9 * a + 16 * absolute(b) + positive_part(-a) ** 9


def gill(x: Stepped) -> Stepped:
    powers = (count_to(29)[:, None] / 29) ** np.arange(10)
    polynomial, derivative = powers @ x, (powers[:, :-1] * count_to(9)) @ x[1:]
    watson = ((derivative - polynomial**2 - 1) ** 2).sum(axis=0)
    return largest(
        ((x - 1) ** 2).sum(axis=0) + 0.001 * ((x**2).sum(axis=0) - 0.25) ** 2,
        x[0] ** 2 + (x[1] - x[0] ** 2 - 1) ** 2 + watson,
        (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[1:]) ** 2).sum(axis=0),
    )


def rational_exp(x: Stepped) -> Stepped:
    t = np.arange(21)[:, None] / 10 - 1
    fit = (x[0] + x[1] * t) / (1 + x[2] * t + x[3] * t**2 + x[4] * t**3)
    return largest(*absolute(fit - np.exp(t)))


def _squared_distance(x: Stepped, weights: list[int], centre: list[int]) -> Stepped:
    return np.array(weights) @ (x - np.array(centre)[:, None]) ** 2


def wong1(x: Stepped) -> Stepped:
    x1, x2, x3, x4, x5, x6, x7 = x
    separable = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2 + 10 * x5**6
    return _penalised(
        separable + 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7,
        2 * x1**2 + 3 * x2**4 + x3 + 4 * x4**2 + 5 * x5 - 127,
        7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5 - 282,
        23 * x1 + x2**2 + 6 * x6**2 - 8 * x7 - 196,
        4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7,
    )


def _wong2_programme(x: Stepped) -> list[Stepped]:
    """The objective without its constant, then the constraints."""
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    separable = _squared_distance(x[2:], [1, 4, 1, 2, 5, 7, 2, 1], [10, 5, 3, 1, 0, 11, 10, 7])
    return [
        x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + separable,
        3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
        5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
        0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
        x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
        4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 - 105,
        10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
        -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10,
        -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12,
    ]


def wong2(x: Stepped) -> Stepped:
    return 45 + _penalised(*_wong2_programme(x))


def wong3(x: Stepped) -> Stepped:
    objective, *constraints = _wong2_programme(x[:10])
    x1, x2 = x[:2]
    x11, x12, x13, x14, x15, x16, x17, x18, x19, x20 = x[10:]
    weights, centre = [1, 10, 5, 4, 27, 0, 1, 13, 1, 1], [9, 1, 7, 14, 1, 0, 2, 2, 3, 0]
    return _penalised(
        objective + _squared_distance(x[10:], weights, centre) + x16**4 + 95,
        *constraints,
        x1 + x2 + 4 * x11 - 21 * x12,
        x1**2 + 15 * x11 - 8 * x12 - 28,
        4 * x1 + 9 * x2 + 5 * x13**2 - 9 * x14 - 87,
        3 * x1 + 4 * x2 + 3 * (x13 - 6) ** 2 - 14 * x14 - 10,
        14 * x1**2 + 35 * x15 - 79 * x16 - 92,
        15 * x2**2 + 11 * x15 - 61 * x16 - 54,
        5 * x1**2 + 2 * x2 + 9 * x17**4 - x18 - 68,
        x1**2 - x2 + 19 * x19 - 20 * x20 + 19,
        7 * x1**2 + 5 * x2**2 + x19**2 - 30 * x20,
    )
