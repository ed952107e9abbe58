"""Each kind of term, bound to a run's variables."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nonsmooth import terms
from nonsmooth._core.space import Space
from nonsmooth._input.arrays import Array, Shape, real_array
from nonsmooth._terms.kinks import Entries, Groups, Kink, Peak, Variation
from nonsmooth._terms.residuals import Linearised, Residuals
from nonsmooth.terms._term import Term

_MOST_GRAM = 1e4  # times the weight: beyond such singular values, a Gram matrix loses those near it
_TINY_STEP = 1e-8  # of a prox that stands in for a subgradient: half the digits


class Sums(NamedTuple):
    """Of a split, as in `kinks`."""

    value: float
    cut: float  # the value at r of the affine minorant whose slope is z
    moved2: float
    length2: float


class Place(NamedTuple):
    """What a term is bound to."""

    name: str
    residuals: Residuals
    shape: Shape
    space_of: Callable[[int], Space]  # for vectors of that length


class Form:
    """The weight and h of a term."""

    kink: Kink

    def __init__(self, term: Term, place: Place) -> None:
        self.residuals, self.size = place.residuals, place.residuals.size  # the latter of z
        self.kind, self.name = type(term).__name__, place.name
        self.weight = float(term.weight.max(initial=0))

    def split(self, r: Array, y: Array | None, sigma: float, z: Array) -> Sums:
        return Sums(*self.kink.split(r, y, sigma, z))

    def pull_back(self, at: Linearised, z: Array, g: Array) -> None:
        """Add the gradient of z . r to g."""
        g += self.residuals.pull_back(at, z)

    def thinned(self, r: Array, worth: float) -> Array:
        """r without the parts that add less than so much to the term's value."""
        return r


class Entrywise(Form):
    def __init__(self, term: Term, place: Place) -> None:
        super().__init__(term, place)
        self.weights = place.residuals.one_for_each(term.weight, f"{place.name}: weight")
        self.low, self.high = (-1.0 if isinstance(term, terms.L1) else 0.0), 1.0
        if isinstance(term, terms.Pinball):
            self.low, self.high = term.quantile - 1, term.quantile
        self.kink = Entries(place.space_of(self.size), self.weights, self.low, self.high)

    def thinned(self, r: Array, worth: float) -> Array:
        return np.where((self.weights * np.abs(r) <= worth) & (self.weights * self.low < 0), 0, r)


class Largest(Form):
    def __init__(self, term: Term, place: Place) -> None:
        super().__init__(term, place)
        self.kink = Peak(place.space_of(self.size), self.weight, isinstance(term, terms.LInf))


class Norm(Form, ABC):
    """With a prox that gives exact zeros."""

    @abstractmethod
    def excess(self, y: Array, z: Array) -> Array:
        """Write the projection of y onto Z to z, and return the rest of y."""


class Grouped(Norm):
    """z is in the order of the groups."""

    def __init__(self, term: Term, place: Place) -> None:
        super().__init__(term, place)
        groups = term.groups if isinstance(term, terms.GroupL2) else np.array(self.size)
        if self.size % groups.item() if groups.ndim == 0 else groups.size != self.size:
            given = f"blocks of {groups}" if groups.ndim == 0 else f"{groups.size} labels"
            raise ValueError(f"{place.name}: groups has {given}, but r has {self.size} entries")
        self._order = None
        if groups.ndim == 0:
            self._starts = np.arange(0, self.size + 1, groups.item(), dtype=np.int64)
        else:
            _, labels, counts = np.unique(groups.ravel(), return_inverse=True, return_counts=True)
            self._order = np.argsort(labels, kind="stable")
            self._starts = np.cumsum([0, *counts], dtype=np.int64)
        self.kink = Groups(place.space_of(self._starts.size - 1), self.weight, self._starts)

    def split(self, r: Array, y: Array | None, sigma: float, z: Array) -> Sums:
        return super().split(self._sorted(r), y, sigma, z)

    def pull_back(self, at: Linearised, z: Array, g: Array) -> None:
        super().pull_back(at, self._unsorted(z), g)

    def excess(self, y: Array, z: Array) -> Array:
        y = self._sorted(y)
        self.kink.split(y, y, 0, z)
        return self._unsorted(y - z)

    def thinned(self, r: Array, worth: float) -> Array:
        values = self.weight * np.sqrt(np.add.reduceat(self._sorted(r) ** 2, self._starts[:-1]))
        return np.where(self._unsorted(np.repeat(values, np.diff(self._starts))) <= worth, 0, r)

    def _sorted(self, r: Array) -> Array:
        return r if self._order is None else r[self._order]

    def _unsorted(self, z: Array) -> Array:
        if self._order is None:
            return z
        unsorted = np.empty_like(z)
        unsorted[self._order] = z
        return unsorted


class Jumps(Form):
    def __init__(self, term: terms.TotalVariation, place: Place) -> None:
        super().__init__(term, place)
        lengths = np.array([length for length in place.shape if length > 1] or [1], np.int64)
        strides = self.size // np.cumprod(lengths)
        space = place.space_of(self.size)
        self.kink: Variation = Variation(space, self.weight, lengths, strides, term.isotropic)
        self.size *= lengths.size

    def pull_back(self, at: Linearised, z: Array, g: Array) -> None:
        self.kink.pull_back(z, g)


class Spectral(Norm):
    """Z is a ball of the spectral norm."""

    def __init__(self, term: terms.Nuclear, place: Place) -> None:
        super().__init__(term, place)
        self._shape = term.shape or place.shape
        if len(self._shape) != 2 or math.prod(self._shape) != self.size:
            given = f"shape is {term.shape}" if term.shape else f"x0 has shape {place.shape}"
            raise ValueError(
                f"{place.name}: {given}, but r must be a matrix of {self.size} entries"
            )
        self._last: tuple[Array | None, float] = None, 0.0  # an r and its value

    def split(self, r: Array, y: Array | None, sigma: float, z: Array) -> Sums:
        if not math.isfinite(length2 := float(r @ r)):
            return Sums(math.nan, math.nan, math.nan, length2)
        if y is None:
            left, values, right = np.linalg.svd(self._tall(r), full_matrices=False)
            self._tall(z)[:] = self.weight * (values > 0) * left @ right
            return Sums(self.weight * float(values.sum()), float(z @ r), float(z @ z), length2)
        self.excess(y + sigma * r, z)
        if self._last[0] is not r:
            self._last = r, self.weight * float(np.linalg.norm(self._tall(r), "nuc"))
        return Sums(self._last[1], float(z @ r), float((z - y) @ (z - y)), length2)

    def thinned(self, r: Array, worth: float) -> Array:
        left, values, right = np.linalg.svd(r.reshape(self._shape), full_matrices=False)
        kept = self.weight * values > worth
        return r if kept.all() else np.ravel(left[:, kept] * values[kept] @ right[kept])

    def _tall(self, flat: Array) -> Array:
        matrix = flat.reshape(self._shape)
        return matrix if self._shape[0] >= self._shape[1] else matrix.T

    def excess(self, y: Array, z: Array) -> Array:
        """The Gram matrix's eigenvectors take half the time of an SVD."""
        matrix, rest = self._tall(y), np.empty_like(y)
        if np.linalg.norm(matrix) > _MOST_GRAM * self.weight:
            left, values, right = np.linalg.svd(matrix, full_matrices=False)
            self._tall(z)[:] = left * np.minimum(values, self.weight) @ right
            self._tall(rest)[:] = left * np.maximum(values - self.weight, 0) @ right
            return rest
        squares, vectors = np.linalg.eigh(matrix.T @ matrix)
        large = squares > self.weight**2
        shares = 1 - self.weight / np.sqrt(squares[large])
        self._tall(rest)[:] = (matrix @ vectors[:, large] * shares) @ vectors[:, large].T
        np.subtract(y, rest, out=z)
        return rest


class ByProx(Form):
    """Any convex h. z is its subgradient at a proximal point."""

    def __init__(self, term: terms.Prox, place: Place) -> None:
        super().__init__(term, place)
        self._term = term

    def split(self, r: Array, y: Array | None, sigma: float, z: Array) -> Sums:
        length2 = float(r @ r)
        value = self._value(r) if math.isfinite(length2) else math.nan
        if y is None:
            y, sigma = (
                np.zeros(r.size),
                (abs(value) / length2 if value and length2 else 1) / _TINY_STEP,
            )
        if not (sigma and math.isfinite(value)):
            z[:] = 0
            return Sums(value, -math.inf, 0, length2)
        shifted = r + y / sigma
        returned = self._term.prox(shifted.copy(), self.weight / sigma)
        point = np.asarray(real_array(returned, f"{self.name}: the result of prox"), float).ravel()
        if point.size != r.size:
            raise ValueError(f"{self.name}: prox gave {point.size} values, not {r.size}")
        z[:] = sigma * (shifted - point)
        cut = self._value(point) + float(z @ (r - point))
        return Sums(value, cut, float((z - y) @ (z - y)), length2)

    def _value(self, r: Array) -> float:
        value = real_array(self._term.value(r.copy()), f"{self.name}: the result of value")
        if value.size != 1:
            raise ValueError(f"{self.name}: value must return one number")
        return self.weight * float(value.item())


def form_of(term: Term, place: Place) -> Form:
    if isinstance(term, terms.L1 | terms.Hinge | terms.Pinball):
        return Entrywise(term, place)
    if isinstance(term, terms.Max | terms.LInf):
        return Largest(term, place)
    if isinstance(term, terms.TotalVariation):
        return Jumps(term, place)
    if isinstance(term, terms.Nuclear):
        return Spectral(term, place)
    if isinstance(term, terms.Prox):
        return ByProx(term, place)
    return Grouped(term, place)
