"""Formulas that are written once, and give both a function with subgradients and a CVXPY model."""

from collections.abc import Callable
from typing import Any

import numpy as np

Array = np.ndarray
Pull = Callable[[Array], Array]  # rows of slopes by the values, to rows of slopes by x


class Formula:
    """A vector function of x. Called, it returns its values and their Jacobian."""

    __array_ufunc__, __array_priority__ = None, 100  # so that `matrix @ formula` comes here

    def __init__(
        self, forward: Callable[[Array], tuple[Array, Pull]], model: Callable[[Any, Any], Any]
    ) -> None:
        self.forward, self.model = forward, model

    def __call__(self, x: Array) -> tuple[Array, Array]:
        values, pull = self.forward(x)
        return values, pull(np.eye(values.size))

    def then(
        self, outer: Callable[[Array], tuple[Array, Pull]], model: Callable[[Any, Any], Any]
    ) -> "Formula":
        """The chain rule."""

        def forward(x):
            inner, pull = self.forward(x)
            values, pull_outer = outer(inner)
            return values, lambda z: pull(pull_outer(z))

        return Formula(forward, lambda cp, x: model(cp, self.model(cp, x)))

    def entrywise(self, value: Pull, slope: Pull, model: Callable[[Any, Any], Any]) -> "Formula":
        return self.then(lambda r: (value(r), lambda z: z * slope(r)), model)

    def __rmatmul__(self, matrix: Any) -> "Formula":
        matrix = matrix if matrix.ndim == 2 else matrix[None]
        return self.then(lambda r: (matrix @ r, lambda z: z @ matrix), lambda _, r: matrix @ r)

    def __getitem__(self, part: slice) -> "Formula":
        def outer(r):
            def pull(z):
                spread = np.zeros((len(z), r.size))
                spread[:, part] = z
                return spread

            return r[part], pull

        return self.then(outer, lambda _, r: r[part])

    def __add__(self, other: Any) -> "Formula":
        if not isinstance(other, Formula):
            return self.entrywise(lambda r: r + other, lambda _: 1, lambda _, r: r + other)

        def forward(x):
            (left, pull_left), (right, pull_right) = self.forward(x), other.forward(x)
            return left + right, lambda z: pull_left(z) + pull_right(z)

        return Formula(forward, lambda cp, x: self.model(cp, x) + other.model(cp, x))

    def __rmul__(self, factor: Any) -> "Formula":
        return self.entrywise(
            lambda r: factor * r, lambda _: factor, lambda cp, r: cp.multiply(factor, r)
        )

    def __sub__(self, other: Any) -> "Formula":
        return self + -1 * other

    def __abs__(self) -> "Formula":
        return self.entrywise(np.abs, np.sign, lambda cp, r: cp.abs(r))

    def __pow__(self, power: int) -> "Formula":
        return self.entrywise(
            lambda r: r**power, lambda r: power * r ** (power - 1), lambda _, r: r**power
        )


X = Formula(lambda x: (x, lambda z: z), lambda _, x: x)


def positive(formula: Formula) -> Formula:
    return formula.entrywise(lambda r: np.maximum(r, 0), lambda r: r > 0, lambda cp, r: cp.pos(r))


def exp(formula: Formula) -> Formula:
    return formula.entrywise(np.exp, np.exp, lambda cp, r: cp.exp(r))


def total(formula: Formula, block: int = -1) -> Formula:
    """Of all entries, or of each block of so many. So are the next two."""
    return _reduced(formula, block, "sum", lambda r: (r.sum(axis=1), np.ones(r.shape)))


def largest(formula: Formula, block: int = -1) -> Formula:
    return _reduced(
        formula,
        block,
        "max",
        lambda r: (r.max(axis=1), np.arange(r.shape[1]) == r.argmax(axis=1)[:, None]),
    )


def norm(formula: Formula, block: int = -1) -> Formula:
    def outer(r):
        lengths = np.linalg.norm(r, axis=1)
        return lengths, r / np.where(lengths > 0, lengths, 1)[:, None]

    return _reduced(formula, block, "norm", outer)


def maximum(*pieces: Formula) -> Formula:
    """Entry by entry."""

    def forward(x):
        values, pulls = zip(*(piece.forward(x) for piece in pieces), strict=True)
        winners = np.argmax(values, axis=0)
        return np.max(values, axis=0), lambda z: sum(
            pull(z * (winners == index)) for index, pull in enumerate(pulls)
        )

    return Formula(forward, lambda cp, x: cp.maximum(*(piece.model(cp, x) for piece in pieces)))


def top_eigenvalue(formula: Formula, order: int) -> Formula:
    """Of the symmetric matrix with these entries."""

    def outer(r):
        values, vectors = np.linalg.eigh(r.reshape(order, order))
        return values[-1:], lambda z: z * np.outer(vectors[:, -1], vectors[:, -1]).ravel()

    return formula.then(outer, lambda cp, r: cp.lambda_max(cp.reshape(r, (order, order), "C")))


def analytic(function: Callable[..., Any]) -> Formula:
    """A list of smooth expressions in the separate variables, by complex steps. It has no model."""

    def forward(x):
        stepped = np.array(function(*(x[:, None] + 1e-100j * np.eye(x.size))), ndmin=2)
        return stepped.real[:, 0], lambda z: z @ (1e100 * stepped.imag)

    return Formula(forward, NotImplemented)


def _reduced(formula: Formula, block: int, name: str, reduce: Callable[[Array], Any]) -> Formula:
    def shape(r):
        return (1, r.size) if block < 0 else (r.size // block, block)

    def outer(r):
        values, slopes = reduce(r.reshape(shape(r)))
        return values, lambda z: (z[:, :, None] * slopes).reshape(len(z), -1)

    return formula.then(
        outer, lambda cp, r: getattr(cp, name)(cp.reshape(r, shape(r), "C"), axis=1)
    )
