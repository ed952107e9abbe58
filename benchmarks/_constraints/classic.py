"""Small problems with published optima.

Nine are from Hock and Schittkowski, "Test examples for nonlinear programming codes", and two from
Lukšan and Vlček, "Test problems for nonsmooth unconstrained and linearly constrained optimization".
The variables keep their numbers there.
"""

from math import inf, sqrt

import numpy as np

from _constraints.formulas import X, analytic, largest, total
from _constraints.problem import Problem
from nonsmooth import Bounds, Constraint


def hs6() -> Problem:
    parabola = Constraint(analytic(lambda x1, x2: 10 * (x2 - x1**2)), 0, 0)
    return Problem((X[:1] - 1) ** 2, [-1.2, 1], [parabola], known_optimum=0)


def hs14() -> Problem:
    rows = [Constraint([1, -2], -1, -1), Constraint(np.array([0.25, 1]) @ X**2, upper=1)]
    distance = total((X - np.array([2, 1])) ** 2)
    return Problem(distance, [2, 2], rows, known_optimum=9 - 23 * sqrt(7) / 8)


def hs35() -> Problem:
    def cost(x1, x2, x3):
        squares = 2 * x1**2 + 2 * x2**2 + x3**2 + 2 * x1 * x2 + 2 * x1 * x3
        return squares - 8 * x1 - 6 * x2 - 4 * x3 + 9

    rows = [Constraint([1, 1, 2], upper=3)]
    return Problem(analytic(cost), [0.5] * 3, rows, Bounds(0, inf), 1 / 9)


def hs43() -> Problem:
    squares = np.array([[1, 1, 2, 1], [1, 1, 1, 1], [1, 2, 1, 2], [2, 1, 1, 0]])
    slopes = np.array([[-5, -5, -21, 7], [1, -1, 1, -1], [-1, 0, 0, -1], [2, -1, 0, -1]])
    four = squares @ X**2 + slopes @ X
    return Problem(four[:1], [0] * 4, [Constraint(four[1:], upper=[8, 10, 5])], known_optimum=-44)


def hs71() -> Problem:
    cost = analytic(lambda x1, x2, x3, x4: x1 * x4 * (x1 + x2 + x3) + x3)
    volume = Constraint(analytic(lambda *x: np.prod(x, axis=0)), lower=25)
    rows = [volume, Constraint(total(X**2), 40, 40)]
    return Problem(cost, [1, 5, 5, 1], rows, Bounds(1, 5), 17.0140173)


def hs76() -> Problem:
    cost = np.array([1, 0.5, 1, 0.5]) @ X**2 + np.array([-1, -3, 1, -1]) @ X
    cost += analytic(lambda x1, _, x3, x4: x3 * (x4 - x1))
    rows = [
        Constraint([[1, 2, 1, 1], [3, 1, 2, -1]], upper=[5, 4]),
        Constraint([0, 1, 4, 0], lower=1.5),
    ]
    return Problem(cost, [0.5] * 4, rows, Bounds(0, inf), -103 / 22)


def hs100() -> Problem:
    def cost(x1, x2, x3, x4, x5, x6, x7):
        first = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2 + 10 * x5**6
        return first + 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7

    def loads(x1, x2, x3, x4, x5, x6, x7):
        return [
            2 * x1**2 + 3 * x2**4 + x3 + 4 * x4**2 + 5 * x5,
            7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5,
            23 * x1 + x2**2 + 6 * x6**2 - 8 * x7,
            4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7,
        ]

    rows = [Constraint(analytic(loads), upper=[127, 282, 196, 0])]
    return Problem(analytic(cost), [1, 2, 0, 4, 0, 1, 1], rows, known_optimum=680.6300573)


def hs106() -> Problem:
    """A heat exchanger in raw units. The optimum is a little below the book's."""

    def balances(x1, x2, x3, x4, x5, x6, x7, x8):
        return [
            x1 * (x6 - 100) - 833.33252 * x4,
            x2 * (x7 - x4) + 1250 * (x4 - x5),
            x3 * (x8 - x5) + 2500 * x5,
        ]

    temperatures = np.array([[1, 0, 1, 0, 0], [-1, 1, 0, 1, 0], [0, -4, 0, 0, 4]]) / 400
    rows = [
        Constraint(np.hstack([np.zeros((3, 3)), temperatures]), upper=1),
        Constraint(analytic(balances), lower=[-83333.333, 0, 1250000]),
    ]
    box = Bounds([100, 1000, 1000, *[10] * 5], [*[10000] * 3, *[1000] * 5])
    return Problem(total(X[:3]), [*[5000] * 3, 200, 350, 150, 225, 425], rows, box, 7049.248021)


def hs113() -> Problem:
    def loads(x1, x2, x3, x4, x5, x6, _x7, _x8, x9, x10):
        return [
            3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4,
            5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4,
            0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6,
            x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
            6 * x2 - 3 * x1 + 12 * (x9 - 8) ** 2 - 7 * x10,
        ]

    weights, centre = np.array([[1, 4, 1, 2, 5, 7, 2, 1], [10, 5, 3, 1, 0, 11, 10, 7]])
    cost = analytic(lambda x1, x2, *_: x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + 45)
    cost += weights @ (X[2:] - centre) ** 2
    linear = np.zeros((3, 10))
    linear[:, :2] = [4, 5], [10, -8], [-8, 2]
    linear[:, 6:] = [-3, 9, 0, 0], [-17, 2, 0, 0], [0, 0, 5, -2]
    rows = [
        Constraint(linear, upper=[105, 0, 12]),
        Constraint(analytic(loads), upper=[120, 40, 30, 0, 0]),
    ]
    return Problem(cost, [2, 3, 5, 5, 1, 2, 7, 3, 6, 10], rows, known_optimum=24.3062091)


def mad1() -> Problem:
    pieces = analytic(lambda x1, x2: [x1**2 + x2**2 + x1 * x2 - 1, np.sin(x1), -np.cos(x2)])
    return Problem(largest(pieces), [1, 2], [Constraint([1, 1], 0.5)], known_optimum=-0.38965952)


def mad4() -> Problem:
    pieces = analytic(lambda x1, x2: [-np.exp(x1 - x2), np.sinh(x1 - 1) - 1, -np.log(x2) - 1])
    rows, box = [Constraint([0.05, -1], lower=-0.5)], Bounds([-inf, 0.01], inf)
    return Problem(largest(pieces), [-1, 0.01], rows, box, -0.44891079)


HOCK_SCHITTKOWSKI = hs6, hs14, hs35, hs43, hs71, hs76, hs100, hs106, hs113
CLASSIC = (*HOCK_SCHITTKOWSKI, mad1, mad4)
