"""A subgradient from differences that lie on one smooth piece of f."""

import copy
import math

import numpy as np

from nonsmooth._input.arrays import Array
from nonsmooth._values.frame import MOST_WHITENED, first_rows, frame_of
from nonsmooth._values.goal import Goal
from nonsmooth._values.knowledge import MISMATCH, MOST_STRETCH, TINY, Knowledge
from nonsmooth._values.noise import EPSILON, SIGNIFICANT
from nonsmooth._values.plan import Plan, unit_of
from nonsmooth._values.staircase import staircase
from nonsmooth._values.stencil import Reading, Stencil
from nonsmooth._values.steps import Sizes, Steps

_FIRST_LINE = 1e-6  # of each variable's size, as Moré and Wild advise
_MOST_TRIES = 6  # of a stencil, for one subgradient
_MEASURE_EVERY = 8  # subgradients, between measurements of the noise
_KINKS_LAST = 8  # subgradients, which go aside at once after one that had to
_LONG_SUM = 1000  # roundings, which a slope in a skew frame can gather
_SPARE_DOUBT = 10  # subgradients, beyond the n that a bundle's evidence may rest on

# The method takes a plane from aside for a cut at x. It may miss f(x) by a share of the negligible
# gain, or of a far greater one while the method is after such gains.
_PLANE_ERROR, _HORIZON_SHARE = 0.3, 1e-3


def subgradient(x: Array, f: float, known: Knowledge, goal: Goal) -> Plan[Array]:
    """At x, where the value is f. What is learned on the way goes into `known`."""
    known.subgradients += 1
    if known.subgradients == 1:
        known.first_scale = known.horizon = max(abs(f) or 1.0, TINY)
    if known.step is not None:
        return (yield from staircase(x, f, known.step, known.region))
    return (yield from _Search(x, f, known, goal).run())


def refresh_noise(x: Array, known: Knowledge, goal: Goal) -> Plan[None]:
    """Measure it at the best point, x, if that was last done where f is greater."""
    if known.step is None and known.noise.size > 2 * abs(goal.best_f):
        known.horizon = min(known.horizon, max(goal.negligible(known.first_scale), TINY))
        yield from _Search(x, goal.best_f, known, goal).measure_noise()


class _Search:
    """For a stencil that passes its tests. If none does, the last one's slope has to do."""

    def __init__(self, x: Array, f: float, known: Knowledge, goal: Goal) -> None:
        self._x, self._f, self._known, self._goal = x, f, known, goal
        self._random = np.random.default_rng(known.subgradients)
        self._goes_aside = known.subgradients < known.kinked
        self._noise = known.noise

    def run(self) -> Plan[Array]:
        known, f = self._known, self._f
        if known.subgradients == 1:
            yield from self._find_units()
        known.follow(f, self._goal)
        self._is_far = f > self._goal.best_f + MISMATCH * known.horizon
        if self._is_far:  # the noise here is not that of the points that matter
            self._noise = copy.copy(known.noise)
        elif self._noise_is_stale():
            yield from self.measure_noise()

        self._sizes, g = known.sizes(self._goal), np.full(known.n, math.nan)
        for tries in range(_MOST_TRIES):
            if tries == _MOST_TRIES // 2:  # the noise may be to blame
                yield from self.measure_noise()
            steps, reading, gap = yield from self._read()
            g = reading.g if np.isfinite(reading.g).all() else g
            if not self._mend(steps, reading, gap, tries):
                self._accept(steps, reading, gap, tries)
                return self._without_noise(g, reading)
        known.doubtful = known.subgradients + min(known.n, MOST_WHITENED) + _SPARE_DOUBT
        return g

    def _find_units(self) -> Plan[None]:
        """Measure the noise, and then scale each variable's step until it changes f enough."""
        x, f, known = self._x, self._f, self._known
        room = known.region.inwards(x)
        line = _FIRST_LINE * unit_of(x) * self._random.uniform(0.5, 1, known.n)
        line = np.copysign(np.minimum(line, np.abs(room) / MISMATCH), room)
        spread = yield from known.noise.measure(x, f, line, known.region)
        known.measured = known.subgradients
        if spread and not f:
            known.first_scale = known.horizon = max(spread / _FIRST_LINE, TINY)

        slopes = (spread or _FIRST_LINE * known.horizon) / math.sqrt(known.n) / np.abs(line)
        noise = known.noise.at(f) or EPSILON * _FIRST_LINE * known.horizon
        change = Sizes.balanced(noise, known.horizon, known.n).change
        for _ in range(_MOST_TRIES):
            steps = Steps(frame_of(slopes), x, change, 0, known.limits(x), known.region)
            differences = yield from Stencil(x, steps, known.region).forward(f)
            factors = np.minimum(_to_aim(differences, change, noise), steps.headroom())
            slopes = steps.frame(np.minimum(factors, MISMATCH**2)).rows
            if 1 / MISMATCH <= factors.min() <= factors.max() <= MISMATCH:
                break
        known.rows = first_rows(slopes)

    def _noise_is_stale(self) -> bool:
        known = self._known
        is_due = known.subgradients >= known.measured + _MEASURE_EVERY
        return is_due or MISMATCH * abs(self._f) < known.noise.size

    def measure_noise(self) -> Plan[None]:
        """Along a line of a few steps."""
        known, length = self._known, 3
        steps = known.steps(self._x, known.sizes(self._goal).change, length)
        line = steps.at_random(length / math.sqrt(known.n), self._random)
        known.measured = known.subgradients
        yield from self._noise.measure(self._x, self._f, line, known.region)

    def _read(self) -> Plan[tuple[Steps, Reading, float]]:
        """One stencil, and by how much its plane misses f(x)."""
        x, f, known, noise = self._x, self._f, self._known, self._noise.at(self._f)
        most = _PLANE_ERROR * self._negligible() / 10 if self._goes_aside else math.inf
        self._sizes = sizes = self._sizes.within(self._least_noise(), most)
        if not self._goes_aside:
            steps = known.steps(x, sizes.change)
            return steps, (yield from Stencil(x, steps, known.region).read(f, noise)), 0.0
        steps = known.steps(x, sizes.change, sizes.aside)
        base = known.region.clip(x + steps.at_random(sizes.aside, self._random))
        reading = yield from Stencil(base, steps, known.region).read(None, noise)
        return steps, reading, abs(f - reading.f - float(reading.g @ (x - base)))

    def _mend(self, steps: Steps, reading: Reading, gap: float, tries: int) -> bool:
        """Change what has spoiled this reading. False if nothing has."""
        known, aside, at_noise = self._known, self._goes_aside, self._is_at_noise()
        # What shows at x and aside of it too is no kink through x. At the noise it pays to know.
        bends = not reading.smooth or (aside and at_noise and tries == 1 and reading.is_bent)
        misses = gap > self._allowed_gap(reading)
        if (bends or misses) and not self._is_far and reading.size > MISMATCH * steps.change:
            factors = _to_aim(reading.differences, steps.change, steps.change)
        elif bends:
            factors = np.clip(reading.stretch, 1 / MOST_STRETCH, 1) if aside else np.ones(1)
            self._goes_aside = not (aside and at_noise)
        elif misses:
            factors = np.full(1, 0.1 if at_noise else 1)
            self._sizes = self._sizes.nearer()
        elif reading.is_blank and 2 * tries < _MOST_TRIES and steps.headroom().max() > MOST_STRETCH:
            factors = np.full(1, MOST_STRETCH)
        else:
            return False
        known.rows = steps.frame(factors).rows
        return True

    def _accept(self, steps: Steps, reading: Reading, gap: float, tries: int) -> None:
        known = self._known
        if self._goes_aside and tries == 1:
            known.kinked = known.subgradients + _KINKS_LAST + 1
        known.gap = max(known.gap / 2, gap if self._is_at_noise() and not self._is_far else 0)
        known.learn(self._x, reading, steps, self._is_far)

    def _without_noise(self, g: Array, reading: Reading) -> Array:
        """A variable that f ignores has a slope of mere noise. The method would take that for one
        in tiny units, and follow it until f's own arithmetic breaks down."""
        changes = np.abs(g) * self._known.limits(self._x)
        rounding = _LONG_SUM * EPSILON * abs(reading.f)
        return np.where(changes <= max(reading.noise, rounding), 0, g)

    def _allowed_gap(self, reading: Reading) -> float:
        """The noise alone tilts the plane over the way aside. With steps at their shortest, a kink
        on that way has to be borne too."""
        each = self._sizes.change if self._is_at_noise() else reading.noise
        tilt = SIGNIFICANT * each * self._sizes.aside * math.sqrt(self._known.n)
        return max(_PLANE_ERROR * self._negligible(), tilt)

    def _negligible(self) -> float:
        horizon = self._known.horizon
        negligible = self._goal.negligible(self._known.first_scale)
        return min(max(negligible, _HORIZON_SHARE * horizon), horizon)

    def _least_noise(self) -> float:
        return self._known.noise.at(self._goal.best_f)

    def _is_at_noise(self) -> bool:
        return self._sizes.are_least(self._least_noise())


def _to_aim(differences: Array, change: float, least: float) -> Array:
    """The factors that would bring the differences, taken as no less than `least`, to their aim."""
    factors = np.nan_to_num(change / np.maximum(np.abs(differences), least), nan=1)
    return np.maximum(factors, MISMATCH**-3)
