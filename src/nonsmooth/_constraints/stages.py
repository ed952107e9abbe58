"""Serving the stage that opens a run with constraints, and finds their multipliers."""

import math
from typing import Any, Protocol

import numpy as np

from nonsmooth._constraints.penalty import Evaluation, Penalty
from nonsmooth._constraints.weights import Weights
from nonsmooth._core.opener import Opener
from nonsmooth._input.arrays import Array
from nonsmooth._methods.multipliers.multipliers import Multipliers
from nonsmooth._methods.sqp.sqp import SQP
from nonsmooth._terms.composite import Composite

_SOFT = 0.1  # of the curvature that the start suggests; the penalty grows faster than it falls

# The common force is kept between so many times the largest multiplier's, and is then reset.
_LEAST_COVER, _MOST_COVER, _COVER = 1.5, 12, 3

_SAMPLING = 10  # steps, between looks at the lengths of the rows
_HOPELESS = 1e6  # times the objective's slope: multipliers that grow so far may have no limit


class Stage(Protocol):
    @property
    def method(self) -> Opener: ...

    def jacobians(self, point: Evaluation) -> list[Any]:
        """In the form that shows the most about the units of the variables."""

    def begin(self, point: Evaluation, slope: float) -> None:
        """At the start, where the objective has about this slope."""

    def prepare(self, point: Evaluation, is_feasible: bool) -> Array | None:
        """For the driver's `tell`. Returns the multipliers that g holds already, or that the stage
        stands in for; None if it wants the exact penalty's subgradient."""

    def has_reweighed(self, point: Evaluation, weights: Weights) -> bool:
        """After that `tell`, follow the multipliers with the weights, unless the method does."""

    def multiplier_sizes(self, multipliers: Array) -> Array:
        """What the weights must cover, when it has ended with these."""


class Linearising:
    """For SQP, which takes the rows themselves."""

    def __init__(self, method: SQP, penalty: Penalty) -> None:
        self.method, self._rows, self._is_filled = method, penalty.residuals, False
        self._penalty = penalty

    def jacobians(self, point: Evaluation) -> list[Any]:
        jacobian = np.asarray(self.method.trial_jacobian)
        self._rows.fill(point.at, jacobian, True)
        self._is_filled = True
        return [jacobian]

    def begin(self, point: Evaluation, slope: float) -> None:
        self._penalty.weights[:] = 0

    def prepare(self, point: Evaluation, is_feasible: bool) -> Array:
        method = self.method
        method.trial_f, method.trial_is_feasible = point.f, is_feasible
        np.asarray(method.trial_values)[:] = point.at.r
        self._rows.fill(point.at, np.asarray(method.trial_jacobian), not self._is_filled)
        self._is_filled = True
        return np.zeros(self._rows.size)

    def has_reweighed(self, point: Evaluation, weights: Weights) -> bool:
        return False

    def multiplier_sizes(self, multipliers: Array) -> Array:
        """At kinks they swing from step to step."""
        return np.abs(multipliers) if self.method.claims else np.array(self.method.peaks)


class Augmenting:
    """For the method of multipliers, where the penalty is the last of the smoothed terms. The
    weights only serve to measure the gap, so one force will do for all rows."""

    def __init__(self, method: Multipliers, penalty: Penalty, composite: Composite) -> None:
        self.method, self._penalty, self._composite = method, penalty, composite
        self._is_start = False

    def jacobians(self, point: Evaluation) -> list[Any]:
        return list(point.at.jacobian)

    def begin(self, point: Evaluation, slope: float) -> None:
        distances = self._penalty.excess(point.at.r) / self._penalty.lengths
        size = self._penalty.residuals.length_of_step(point.x)
        way = max(size, float(np.linalg.norm(distances))) or math.sqrt(point.x.size)
        self._composite.penalties[-1] = _SOFT * slope / way
        self._is_start = True

    def prepare(self, point: Evaluation, is_feasible: bool) -> Array | None:
        is_start, self._is_start = self._is_start, False
        self.method.is_infeasible = not is_feasible
        return None if is_start else self._penalty.slope

    def has_reweighed(self, point: Evaluation, weights: Weights) -> bool:
        penalty, method = self._penalty, self.method
        if not (method.wants_update and method.iterations):
            return False
        largest = float(np.abs(penalty.slope * penalty.lengths).max())
        if method.is_infeasible and largest > _HOPELESS * weights.slope(point):
            method.wants_update = False
            method.end()
            return False
        force = penalty.weights[0] * penalty.lengths[0]
        is_due = method.iterations % _SAMPLING < method.steps
        if is_due and penalty.follow_lengths(point.at):
            largest = float(np.abs(penalty.slope * penalty.lengths).max()) or force / _COVER
        elif not largest or _LEAST_COVER * largest <= force <= _MOST_COVER * largest:
            return False
        penalty.set_forces(_COVER * largest)
        method.forget_values()
        return True

    def multiplier_sizes(self, multipliers: Array) -> Array:
        """It has given up, so no row's own can be trusted."""
        lengths = self._penalty.lengths
        return np.asarray(np.abs(multipliers * lengths).max() / lengths)
