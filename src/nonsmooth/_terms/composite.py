"""The sum of a run's terms, with their multipliers."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array
from nonsmooth._input.matrices import column_squares
from nonsmooth._terms.forms import Form, Sums
from nonsmooth._terms.residuals import Linearised

_LEAST_CURVATURE = 1e-60  # of the largest; a column below it counts as empty


class Envelope(NamedTuple):
    """Of some terms at a point."""

    value: float  # their own
    smoothed: float  # that of their Moreau envelopes
    gap: float  # by which the cut with the envelopes' gradient lies below them


class _Stack(Protocol):
    def at(self, x: Array) -> Linearised: ...


class Smoothed(Protocol):
    """What the method of multipliers needs of a term, or of the constraints."""

    size: int

    @property
    def residuals(self) -> _Stack: ...
    def split(self, r: Array, y: Array | None, sigma: float, z: Array) -> Sums: ...
    def pull_back(self, at: Linearised, z: Array, g: Array) -> None: ...


class Composite(Part):
    """With multipliers y and a penalty sigma, a term h(r) = max z . r gives way to the smooth
    max z . r - |z - y|^2 / 2 sigma. The z that attains this is the next y.

    Constraints are one more such term, the last. Their exact penalty is added elsewhere, so no
    value or exact subgradient here includes it.
    """

    STORED: ClassVar = {"multipliers": "multipliers", "penalties": "penalties"}

    def __init__(
        self, forms: Sequence[Form], smooths: bool, constraints: Smoothed | None = None
    ) -> None:
        self.terms = forms
        self.forms: Sequence[Smoothed] = [*forms, constraints] if constraints else forms
        self._ends = np.cumsum([0, *(form.size for form in self.forms)]).tolist()
        self._slopes = np.zeros(self._ends[-1])  # z
        self.multipliers = np.zeros(self._ends[-1] if smooths else 0)  # y
        self.penalties = np.zeros(len(self.forms))  # sigma; 0 until the term's r has shown a scale

    def valid(self) -> bool:
        return bool((self.penalties >= 0).all())

    def linearise(self, x: Array, with_constraints: bool = False) -> list[Linearised]:
        return [form.residuals.at(x) for form in (self.forms if with_constraints else self.terms)]

    def add_exactly(self, at: Sequence[Linearised], g: Array) -> float:
        """Add a subgradient to g, and return the value."""
        value = 0.0
        for form, each, z in zip(self.terms, at, self._pieces(self._slopes), strict=False):
            value += form.split(each.r, None, 0, z).value
            form.pull_back(each, z, g)
        return value

    def add_smoothly(self, at: Sequence[Linearised], g: Array) -> Envelope:
        """Add the envelopes' gradient to g."""
        value = smoothed = gap = 0.0
        pieces = self._pieces(self.multipliers), self._pieces(self._slopes)
        for form, each, sigma, y, z in zip(self.forms, at, self.penalties, *pieces, strict=True):
            sums = form.split(each.r, y, sigma, z)
            form.pull_back(each, z, g)
            value += sums.value if form in self.terms else 0
            gap += max(sums.value - sums.cut, 0)
            if sums.cut > -math.inf:
                smoothed += sums.cut - (sums.moved2 / (2 * sigma) if sigma else 0)
        return Envelope(value, smoothed, gap)

    def update(self, factor: float) -> None:
        """Take the last z for the multipliers, and scale the penalties."""
        self.multipliers, self._slopes = self._slopes, self.multipliers
        self.penalties *= factor

    def find_penalties(self, at: Sequence[Linearised]) -> None:
        """A first one makes a term quadratic over the range of its r. Of a hinge that is met, the
        slope shows on the other side."""
        for index in np.flatnonzero(self.penalties == 0).tolist():
            form, r, z = self.terms[index], at[index].r, self._pieces(self._slopes)[index]
            sums = form.split(r, None, 0, z)
            sums = sums if sums.moved2 else form.split(-r, None, 0, z)
            if sums.length2 > 0 and math.isfinite(sigma := math.sqrt(sums.moved2 / sums.length2)):
                self.penalties[index] = sigma

    def curvatures(self, at: Sequence[Linearised]) -> Array | None:
        """About the most that the envelopes have along each variable, which shows its unit. None
        if there is no matrix to tell them apart, or one is an operator."""
        total: Array | float = 0.0
        for sigma, each in zip(self.penalties, at[: len(self.terms)], strict=False):
            squares = 1.0 if each.jacobian is None else column_squares(each.jacobian)
            if squares is None:
                return None
            total = total + sigma * squares
        if not (isinstance(total, np.ndarray) and 0 < total.max() < math.inf):
            return None
        is_seen = total > _LEAST_CURVATURE * total.max()
        return np.where(is_seen, total, np.median(total[is_seen]))

    def _pieces(self, whole: Array) -> list[Array]:
        return [whole[begin:end] for begin, end in pairwise(self._ends)]
