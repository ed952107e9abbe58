"""How long the steps of a difference are, and how they fit into the box."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from nonsmooth._input.arrays import Array
from nonsmooth._values.frame import Frame
from nonsmooth._values.plan import Region

_LEAST_CHANGE = 30.0  # times the noise, which leaves a difference a digit or two

# The way aside changes f by this share of what is left to gain. It is some steps long, so that the
# stencil clears the kinks through x, and with many, one in so many stencils meets another.
_ASIDE_SHARE = 0.03
_LEAST_ASIDE, _MOST_ASIDE = 5.0, 1000.0


class Sizes(NamedTuple):
    change: float  # of f, along a step
    aside: float  # the way from x to the stencil's base, in steps

    @classmethod
    def balanced(cls, noise: float, horizon: float, n: int) -> Self:
        """Where f bends on the scale of the horizon, the errors from noise and from that bend are
        then equal."""
        change = max(math.sqrt(noise) * math.sqrt(horizon), _LEAST_CHANGE * noise)
        aside = _ASIDE_SHARE * horizon / (change * math.sqrt(n))
        return cls(change, min(max(aside, _LEAST_ASIDE), _MOST_ASIDE))

    def within(self, noise: float, most: float) -> Self:
        return self._replace(change=max(min(self.change, most), _LEAST_CHANGE * noise))

    def nearer(self) -> Self:
        return self._replace(change=self.change / 10, aside=max(self.aside / 10, _LEAST_ASIDE))

    def are_least(self, noise: float) -> bool:
        return self.change <= _LEAST_CHANGE * noise and self.aside <= _LEAST_ASIDE


class Steps:
    """A frame's axes at x, scaled to a change of f. A variable near a bound is held: one step
    alone moves it, and that leads inwards."""

    def __init__(
        self, frame: Frame, x: Array, change: float, aside: float, limits: Array, region: Region
    ) -> None:
        self._x, self.change, self._limits = x, change, limits
        self.held: Array = np.zeros(x.size)  # the direction inwards, or 0
        steps = _within(frame.holding(self.held).stretched(np.full(x.size, change)), limits)
        if region.bounded:
            room, reach = region.inwards(x), aside + 2
            near = np.minimum(x - region.lower, region.upper - x) <= reach * steps.spans
            if near.any():
                self.held = np.where(near, np.sign(room), 0)
                limits = np.minimum(limits, np.abs(room) / reach)
                steps = _within(steps.holding(self.held), limits)
        self.scaled = steps.stretched(np.maximum(steps.shortest(4 * np.spacing(np.abs(x))), 1))

    def frame(self, factors: Array) -> Frame:
        """The frame whose steps are these, times the factors."""
        return self.scaled.stretched(np.full(self._x.size, factors / self.change))

    def headroom(self) -> Array:
        """The factor by which each step may still grow."""
        return self.scaled.longest(self._limits)

    def at_random(self, length: float, random: Generator) -> Array:
        """A move of up to so many steps along each axis."""
        turn = random.uniform(-1, 1, self._x.size)
        turn = np.where(self.held, np.abs(turn), turn)
        return self.scaled.along(turn * np.minimum(length, _LEAST_ASIDE * self.headroom()))


def _within(steps: Frame, limits: Array) -> Frame:
    return steps.stretched(np.minimum(steps.longest(limits), 1))
