"""Testing a subgradient against the objective's own values."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nonsmooth._input.arrays import Array, entry, real_array, require_finite
from nonsmooth._input.bounds import read_bounds, require_box
from nonsmooth._run.objective import Objective, read_objective, read_subgradient, read_value, unpack

# Lengths are in units of each variable's scale.
NEARBY = 1e-2  # the distance of the second point
STEPS = (1e-3, 2e-5, 4e-7, 8e-9)  # long ones rise above noise, short ones cross fewer kinks
STATIONS = np.array([-1, -0.43, 0, 0.54, 1])  # uneven, so that rounding errors do not line up
SAFETY = 5  # times the variation of the slopes on either side
ACCURACY = 1e-6  # that is asked of g, relative


@dataclass(frozen=True)
class SubgradientCheck:
    """What `check_subgradient` found. It is true if the check passed, and prints its message.

    Attributes
    ----------
    passed : bool
        Whether g agrees with the slopes of f.
    message : str
        What was found.
    index : tuple of int or None
        A wrong entry of g, if one could be named.
    nfev : int
        The number of calls of the objective.
    """

    passed: bool
    message: str
    index: tuple[int, ...] | None
    nfev: int

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self.message


def check_subgradient(
    fun: Objective,
    x: ArrayLike,
    *,
    args: Any = (),
    jac: Objective | bool | None = None,
    bounds: Any = None,
    seed: int = 0,
) -> SubgradientCheck:
    """Test an objective's subgradient against its values, and find a wrong entry.

    Along a line, the slope that g claims must lie between the slopes of f on either side.
    That is tested at `x`, which may be a kink, and at a random point nearby, where a kink cannot
    hide an error. It takes at most 40 evaluations to pass, and about log2(n) more to find an entry.

    Parameters
    ----------
    fun : callable
        As in `minimize`. It must give a subgradient, itself or through `jac`.
    x : array_like
        Where to test. It is moved into the box if it lies outside.
    args, jac, bounds
        As in `minimize`. No point outside the bounds is evaluated.
    seed : int, optional
        Chooses the lines and the second point.

    Returns
    -------
    SubgradientCheck
        True if the check passed. It has the attributes ``passed``, ``message``, ``nfev`` and
        ``index``, which is that of a wrong entry, as a tuple, or None.

    Raises
    ------
    ValueError, TypeError
        For bad input, and if f or g is not finite at `x`.

    Examples
    --------
    >>> import numpy as np
    >>> import nonsmooth
    >>> def faulty(x):
    ...     return np.abs(x).sum(), np.sign(x) * [1, 1, -1]
    >>> nonsmooth.check_subgradient(faulty, [1, 2, 3])
    Failed: g[2] is -1 at x, but the slope of f is 1. The sign is wrong.
    """
    objective, args = read_objective(fun, jac, args if isinstance(args, tuple) else (args,))
    checker = _Checker(objective, args, x, bounds, seed)
    message, index = checker.run()
    where = None if index is None else tuple(map(int, np.unravel_index(index, checker.shape)))
    return SubgradientCheck(message.startswith("Passed"), message, where, checker.calls)


class _Point(NamedTuple):
    x: Array
    f: float
    g: Array


class _Slopes(NamedTuple):
    """The slope that g claims along a line, and those that f shows."""

    claimed: float
    least: float
    most: float
    margin: float  # for curvature, noise and rounding
    step: float

    @property
    def width(self) -> float:
        return self.most - self.least + 2 * self.margin

    def excess(self, slope: float) -> float:
        """By how much a slope is too steep, or too shallow; not positive if it fits."""
        return max(slope - self.most, self.least - slope) - self.margin

    @property
    def wrong(self) -> bool:
        return self.excess(self.claimed) > 0


class _Checker:
    def __init__(
        self, fun: Objective, args: tuple[Any, ...], x: object, bounds: Any, seed: int
    ) -> None:
        given = real_array(x, "x").astype(np.float64)
        if given.size == 0:
            raise ValueError("x is empty; there must be at least one variable")
        require_finite(given, "x")
        sides = read_bounds((None, None) if bounds is None else bounds, given.shape)
        lower, upper = (np.broadcast_to(side.astype(np.float64), given.shape) for side in sides)
        require_box(lower, upper)
        self.fun, self.args, self.shape = fun, args, given.shape
        self.lower, self.upper = lower.ravel(), upper.ravel()
        self.x = np.clip(given.ravel(), self.lower, self.upper)
        self.scale = np.minimum(np.maximum(np.abs(self.x), 1), self.upper - self.lower)
        self.random = np.random.default_rng(seed)
        self.calls = 0
        self.single = True  # while every value has been a single-precision number

    def run(self) -> tuple[str, int | None]:
        """The message, and the flat index of a wrong entry."""
        centre = self.evaluate(self.x)
        if not math.isfinite(centre.f):
            raise ValueError(f"the objective's value f is {centre.f} at x; it must be finite")
        require_finite(centre.g.reshape(self.shape), "the subgradient g", " at x")
        if not self.scale.any():
            return "Passed: the bounds fix every variable, so any g will do.", None

        # Uphill in every variable is where too long a subgradient overshoots the most.
        direction = self.direction(centre)
        direction[direction * centre.g < 0] *= -1
        slopes = self.measure(centre, direction)
        if slopes and slopes.wrong and not self.irregular(centre, direction, slopes):
            return self.explain(centre, direction, slopes, "at x")

        nearby = self.nearby()
        direction = self.direction(nearby)
        slopes = self.measure(nearby, direction)
        if slopes is None:
            return "Not checked: f or g is not finite near x. Give bounds, or another x.", None
        if slopes.wrong:
            return self.explain(nearby, direction, slopes, "near x")
        unseen = slopes.width / np.median(np.abs(direction[direction != 0]))
        return f"Passed. An error below about {unseen:.0e} in one entry would go unseen.", None

    def evaluate(self, x: Array) -> _Point:
        """f and g at x, which rounding cannot take out of the box."""
        x = np.clip(x, self.lower, self.upper)
        f, g, *_ = *unpack(self.fun(x.reshape(self.shape).copy(), *self.args)), None
        self.calls += 1
        f = read_value(f)
        if not math.isfinite(f):
            return _Point(x, f, np.full(x.size, math.nan))
        if g is None:
            raise ValueError(
                "there is no subgradient to check: fun must return (f, g), or give jac"
            )
        self.single = self.single and abs(f) < 1e38 and float(np.float32(f)) == f
        return _Point(x, f, read_subgradient(g, self.shape).copy())

    def offsets(self) -> Array:
        """Random, and far from zero, so that every entry counts and two errors seldom cancel."""
        size = self.scale.size
        offsets: Array = self.random.choice([-1, 1], size) * self.random.uniform(0.5, 1, size)
        return offsets * self.scale

    def direction(self, point: _Point) -> Array:
        """A random direction in the variables that have room on both sides."""
        room = np.minimum(point.x - self.lower, self.upper - point.x)
        return np.where(room >= STEPS[0] * self.scale, self.offsets(), 0)

    def nearby(self) -> _Point:
        """A random point off the bounds, closer to x if it would be outside the domain."""
        offsets = self.offsets()
        room = np.where(offsets > 0, self.upper - self.x, self.x - self.lower)
        offsets[room < 2 * NEARBY * self.scale] *= -1
        for _ in range(4):
            point = self.evaluate(self.x + NEARBY * offsets)
            if np.isfinite(point.g).all():
                break
            offsets, self.scale = offsets / 100, self.scale / 100
        return point

    def measure(self, point: _Point, direction: Array) -> _Slopes | None:
        """The sharpest slopes that any step gives, or the first that show g wrong."""
        if not direction.any() or not np.isfinite(point.g).all():
            return None
        sharpest = None
        for step in STEPS:
            slopes = self.slopes(point, direction, step)
            if slopes is None or (sharpest and slopes.width >= sharpest.width):
                continue
            if sharpest and sharpest.excess(slopes.least) > 0:
                break  # slopes that contradict those of a longer step come from rounding inside f
            sharpest = slopes
            if slopes.wrong:
                break
        return sharpest

    def slopes(self, point: _Point, direction: Array, step: float) -> _Slopes | None:
        stations = step * STATIONS
        values = np.array(
            [self.evaluate(point.x + t * direction).f if t else point.f for t in stations]
        )
        if not np.isfinite(values).all():
            return None
        slopes = np.diff(values) / np.diff(stations)
        variation = abs(slopes[1] - slopes[0]) + abs(slopes[3] - slopes[2])
        precision = 2.0**-23 if self.single and values.min() < values.max() else 2.0**-52
        rounding = precision * (abs(point.f) + _norm((point.g * point.x)[direction != 0]))
        margin = SAFETY * variation + 2 * rounding / step + ACCURACY * _norm(point.g * direction)
        return _Slopes(float(point.g @ direction), slopes.min(), slopes.max(), margin, step)

    def irregular(self, point: _Point, direction: Array, slopes: _Slopes) -> bool:
        """Whether convex and concave kinks meet here, as in |a + b| - |a - b| at 0.

        Valid subgradients then claim slopes that no line through the point shows. A formula
        that is wrong all around a kink looks the same, and is left to the second point.
        """
        # Three pairs of opposite neighbours, which in two variables reach all four quadrants.
        first, index = slopes.step * self.offsets(), np.arange(direction.size)
        offsets = first, np.where(index % 2, -first, first), slopes.step * self.offsets()
        around = [self.evaluate(point.x + sign * offset) for offset in offsets for sign in (-1, 1)]
        moves = [(other.x - point.x, other.f - point.f) for other in around]
        # At a convex kink no neighbour's g overshoots any rise; at a concave one none falls short.
        overshoots = [other.g @ move - rise for other in around for move, rise in moves]
        mixed = min(np.max(overshoots), -np.min(overshoots)) > slopes.margin * slopes.step
        return bool(mixed and np.ptp([other.g @ direction for other in around]) > slopes.margin)

    def culprit(self, point: _Point, move: Array) -> int:
        """Halve a move along which g promises too much rise, keeping the more guilty half."""

        def surplus(indices: Any) -> float:
            x = point.x.copy()
            x[indices] += move[indices]
            return float(point.g[indices] @ move[indices]) - (self.evaluate(x).f - point.f)

        suspects = np.flatnonzero(move)
        guilt = surplus(suspects)
        while suspects.size > 1:
            first, second = np.array_split(suspects, 2)
            share = surplus(first)
            suspects, guilt = (first, share) if share > guilt / 2 else (second, guilt - share)
        return int(suspects[0])

    def explain(
        self, point: _Point, direction: Array, slopes: _Slopes, place: str
    ) -> tuple[str, int | None]:
        # A kink along the move can mislead the search, so a shorter move gets a second try.
        for step in (slopes.step, slopes.step / 100):
            move = math.copysign(step, slopes.claimed - slopes.most) * direction
            index = self.culprit(point, move)
            chosen = np.arange(direction.size) == index
            alone = self.measure(point, chosen * self.scale)
            if alone and alone.wrong:
                name, unit = entry("g", chosen.reshape(self.shape)), self.scale[index]
                return _finding(name, place, alone, unit) + _hint(slopes, alone), index
        finding = _finding("the slope of g along a random line", place, slopes, 1)
        return f"{finding} No single entry is to blame.", None


def _finding(name: str, place: str, slopes: _Slopes, unit: float) -> str:
    least, most = slopes.least / unit, slopes.most / unit
    # As many digits as tell the claim from the slopes, and no more.
    gap = slopes.excess(slopes.claimed) + slopes.margin
    digits = max(3, 2 + math.ceil(math.log10(max(abs(slopes.claimed) / gap, 1))))
    if slopes.most - slopes.least > slopes.margin:
        shown = f"the slopes of f run from {least:.{digits}g} to {most:.{digits}g}"
    else:
        shown = f"the slope of f is {(least + most) / 2:.{digits}g}"
    return f"Failed: {name} is {slopes.claimed / unit:.{digits}g} {place}, but {shown}."


def _hint(line: _Slopes, alone: _Slopes) -> str:
    if alone.excess(-alone.claimed) > 0:
        return ""
    if line.excess(-line.claimed) > 0:
        return " The sign is wrong."
    return " The sign of all of g seems to be wrong."


def _norm(vector: Array) -> float:
    largest = float(np.abs(vector).max())
    return largest * float(np.linalg.norm(vector / largest)) if largest else 0.0
