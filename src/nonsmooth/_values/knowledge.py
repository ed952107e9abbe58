"""What the differences have learned of f: its noise, its units and the size of its gains."""

import copy
import math
from typing import ClassVar, Self

import numpy as np

from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array
from nonsmooth._values.frame import Frame, first_rows, frame_of
from nonsmooth._values.goal import Goal
from nonsmooth._values.noise import EPSILON, SIGNIFICANT, Noise
from nonsmooth._values.plan import Region, unit_of
from nonsmooth._values.stencil import Reading
from nonsmooth._values.steps import Sizes, Steps

MISMATCH = 100.0  # between a difference and its aim, which the digits of a double can spare
MOST_STRETCH = 30.0  # of a step either way, on the word of one stencil
TINY = 1e-140  # its square, and one over that, are still doubles

_LONGEST = 0.01  # of a variable's unit, for a step along which f shows no change
_BLIND = 1e3  # times a step: an axis that needs more to change f has shown no slope
_BENDS_LAST = 16  # subgradients


class Knowledge(Part):
    """A plan works on a copy, and replaces its arrays rather than changing them."""

    STORED: ClassVar = {
        "noise": "noise",
        "frame": "rows",
        "units": "units",
        "first_scale": "first_scale",
        "horizon": "horizon",
        "gap": "gap",
        "subgradients": "subgradients",
        "measured": "measured",
        "kinked": "kinked",
        "bent": "bent",
        "doubtful": "doubtful",
    }

    def __init__(self, region: Region, step: float | None) -> None:
        self.region, self.step, self.n = region, step, region.lower.size
        self.noise = Noise()
        self.rows = first_rows(np.ones(self.n if step is None else 0))  # of the frame
        self.units = np.ones(self.n)  # the variables' sizes, where those exceed |x|
        self.first_scale = 1.0  # stands in for the decrease of f until there is one
        self.horizon = 1.0  # the gains that the method has lately been after
        self.gap = 0.0  # by which planes have lately missed f(x), with steps at their shortest
        self.subgradients = 0  # so far; it seeds the random choices

        # That count when the noise was last measured; and until when stencils go aside at once,
        # steps do not grow, and a cut that failed its test may still be in use.
        self.measured = self.kinked = self.bent = self.doubtful = 0

    def valid(self) -> bool:
        sizes = self.first_scale, self.horizon, *self.units
        return self.subgradients >= 0 and self.gap >= 0 and all(size > 0 for size in sizes)

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.noise = copy.copy(self.noise)
        return twin

    def uncertainty(self, f: float) -> float:
        """The error of a value, or of a cut at its own point."""
        return SIGNIFICANT * self.noise.at(f) + self.gap

    def least_gain(self, goal: Goal) -> float:
        """That the method should pursue. Near the noise each digit is slow to come by, so it goes
        there only if tol asks for that."""
        least = self.uncertainty(goal.best_f) / SIGNIFICANT
        return min(max(goal.negligible(self.first_scale) / 10, least), MISMATCH * least)

    def sizes(self, goal: Goal) -> Sizes:
        noise = max(self.noise.at(goal.best_f), EPSILON * self.horizon)
        return Sizes.balanced(noise, self.horizon, self.n)

    def limits(self, x: Array) -> Array:
        """Of a step along which f shows no change. Heavy noise needs longer ones."""
        share = max(_LONGEST, math.sqrt(10 * self.noise.level / self.first_scale))
        return min(share, 1) * np.maximum(np.abs(x), self.units)

    def steps(self, x: Array, change: float, aside: float = 0) -> Steps:
        """The frame starts again if a run to the ends of the doubles has spoiled it."""
        lengths = np.abs(self.rows) if self.rows.ndim == 1 else np.abs(self.rows).max(axis=0)
        if not (lengths.min() > 0 and lengths.max() < math.inf):
            self.rows = first_rows(self.horizon / unit_of(x))
        limits = self.limits(x)
        return Steps(frame_of(self.rows), x, max(change, TINY), aside, limits, self.region)

    def follow(self, f: float, goal: Goal) -> None:
        """Move the horizon halfway, in decades, to the change that the method expects here."""
        if 0 < goal.measure < math.inf:
            expected = min(goal.measure, max(abs(goal.best_f), goal.decrease) or math.inf)
            expected = max(expected, min(f - goal.best_f, MISMATCH**2 * expected), TINY)
            self.horizon = math.sqrt(self.horizon) * math.sqrt(expected)

    def learn(self, x: Array, reading: Reading, steps: Steps, is_far: bool) -> None:
        """Let the frame forget a little, take in g, and close half the gap, in decades, between
        the differences and their aim. Where most are zero, as for a maximum, those axes stay: they
        would grow until they met a kink. A point far above the best says nothing of the sizes."""
        weight, excess = steps.scaled.weight, reading.size / steps.change
        overall = 1 if is_far else min(max(excess, 1 / MISMATCH), MISMATCH) ** -0.5
        growth = np.full(self.n, overall / math.sqrt(1 - weight))
        if reading.is_bent and self.rows.ndim == 1:
            self.bent = self.subgradients + _BENDS_LAST  # a full frame turns, and cannot wait
        if self.subgradients < self.bent:
            growth = np.minimum(growth, 1)
        if 2 * np.count_nonzero(reading.differences) <= self.n:
            growth[reading.differences == 0] = 1
        elif self.rows.ndim == 1 and not is_far:  # one g says much about a diagonal
            growth[np.abs(reading.differences) < SIGNIFICANT * reading.noise] *= SIGNIFICANT
        frame = steps.frame(np.minimum(growth, np.maximum(reading.stretch, 1 / MOST_STRETCH)))
        surprise = max(excess * overall / (1 if is_far else math.sqrt(MISMATCH)), 1)
        self.rows = frame.learning(math.sqrt(weight) / (overall * surprise) * reading.g).rows
        self._raise_units(x, reading, steps.change)

    def _raise_units(self, x: Array, reading: Reading, change: float) -> None:
        """Of the variables whose slopes are real, but too gentle for a step within the limits."""
        is_real = (np.abs(reading.differences) > SIGNIFICANT**2 * reading.noise) & (reading.g != 0)
        too_gentle = np.abs(reading.g) * self.limits(x) < MISMATCH * change
        doubled = 2 * np.maximum(np.abs(x), self.units)
        self.units = np.where(is_real & too_gentle, doubled, self.units)

    def widen(self, axes: Frame, lengths: Array, change: float) -> bool:
        """Take in that f changes by less than that at these multiples of the axes. True if some
        are so long that the differences cannot have shown the slope."""
        blind = lengths > _BLIND
        if self.step is not None or not blind.any():
            return False
        wider = axes.stretched(np.where(blind, lengths, 1))
        self.units = np.maximum(self.units, wider.spans / _LONGEST)
        self.rows = wider.stretched(np.full(self.n, 1 / change)).rows
        return True
