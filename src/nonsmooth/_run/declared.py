"""The declared terms of a run, between the caller's objective and the driver."""

import math
from typing import ClassVar, NoReturn

import numpy as np

from nonsmooth._constraints.penalty import Penalty
from nonsmooth._constraints.rounds import Rounds
from nonsmooth._core.driver import Driver
from nonsmooth._core.method import Outcome
from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array
from nonsmooth._methods.multipliers.multipliers import Multipliers
from nonsmooth._run.opening import Opening
from nonsmooth._terms.composite import Composite, Envelope
from nonsmooth._terms.forms import Form
from nonsmooth._terms.residuals import Linearised


class Declared(Part):
    STORED: ClassVar = {"composite": "composite", "best_slope": "best_slope"}

    def __init__(
        self,
        driver: Driver,
        forms: list[Form],
        method: Multipliers | None = None,
        exact: Form | None = None,
        opening: Opening | None = None,
        penalty: Penalty | None = None,
    ) -> None:
        self.forms, self.driver, self._method = forms, driver, method
        self._opening = opening
        self.rounds: Rounds | None = None  # with constraints, they stand before the driver
        smooths, n = self._method is not None, len(driver.points.trial.x)
        self.composite = Composite([form for form in forms if form is not exact], smooths, penalty)
        self._exact = Composite([] if exact is None else [exact], False)
        self._g = np.zeros(n)
        self.best_slope = np.zeros(n if smooths else 0)  # of the caller's part, at the best point

    @property
    def smooths(self) -> bool:
        return self._method is not None and not self._method.is_over

    @property
    def has_exact_prox(self) -> bool:
        """Whether the points so far have come with exact zeros and true subgradients."""
        opening = self._opening
        return opening is not None and opening.proximal.is_exact and not opening.method.is_over

    @property
    def is_in_mid_step(self) -> bool:
        if self._opening is not None and self._opening.method.wants_prox:
            return True
        return self._method is not None and self._method.wants_update

    def signature(self) -> list[tuple[str, int]]:
        """What a checkpoint knows of the terms."""
        return [(form.kind, form.residuals.size) for form in self.forms]

    def take_as_black_box(self) -> None:
        """Before the first evaluation."""
        if self._method is not None:
            self._method.is_over = True
        if self._opening is not None:
            self._opening.method.is_over = True

    def exactly(self, x: Array, f: float, g: Array | None) -> tuple[float, Array]:
        """The whole objective, from the caller's part. The subgradient is only lent."""
        return self._exactly(x, self.composite.linearise(x), f, g)

    def whole_value(self, x: Array, f: float, is_start: bool, g: Array | None = None) -> float:
        whole, _ = self.exactly(x, f, g)
        if is_start and not math.isfinite(whole):
            self._refuse_start(x)
        return whole

    def keep_best_slope(self, g: Array) -> None:
        if self.best_slope.size:
            self.best_slope[:] = g

    def subgradient_at_best(self) -> Array | None:
        """None if the driver's is one."""
        method = self._method
        if method is None or self.has_exact_prox or (method.is_over and not method.is_handing_over):
            return None
        x = np.asarray(self.driver.points.best_point().x)
        return self.exactly(x, 0, self.best_slope)[1].copy()

    def tell(self, f: float, g: Array) -> bool:
        """As Driver.tell, given the caller's part alone."""
        driver, method, opening = self.driver, self._method, self._opening
        if opening is not None and not opening.method.is_over:
            return self._tell_opening(opening, f, g)
        begins = opening is not None and opening.method.is_handing_over
        x = np.asarray(driver.points.trial.x)
        at, best_f = self.composite.linearise(x, self.smooths), driver.points.best_f
        if method is None or method.is_over or begins or not driver.evaluations:
            whole, _ = self._exactly(x, at, f, g)
            if not (driver.evaluations or math.isfinite(whole)):
                self._refuse_start(x)
        else:
            whole, method.trial_smoothed, method.trial_gap = self._smoothly(method, x, at, f, g)
            method.lacks_penalty = not self.composite.penalties.all()
            if not method.iterations:
                method.add_curvature(g - self.best_slope)
        afresh = begins or (method is not None and method.is_handing_over)
        if self.rounds is not None:
            if not self.rounds.tell(whole, self._g, own=g):
                return False
        elif not driver.tell(whole, self._g, 1, afresh):
            return False
        if method is None or (method.is_over and not method.is_handing_over):
            return True

        if driver.points.best_f < best_f:
            self.keep_best_slope(g)
        if method.wants_update and not method.is_over:
            self._update(method, x, at, f, g)
        if method.is_handing_over and not self.rounds and driver.outcome == Outcome.STALLED:
            driver.reopen()
        return True

    def _update(
        self, method: Multipliers, x: Array, at: list[Linearised], f: float, g: Array
    ) -> None:
        if method.iterations:
            self.composite.update(method.penalty_factor())
        self.composite.find_penalties(at)
        if not method.iterations and (curvatures := self.composite.curvatures(at)) is not None:
            method.take_units(curvatures)
        _, smoothed, gap = self._smoothly(method, x, at, f, g)
        method.take_update(smoothed, gap, self._g)

    def _tell_opening(self, opening: Opening, f: float, g: Array) -> bool:
        x = np.asarray(self.driver.points.trial.x)
        if opening.knows_terms:
            whole = opening.whole(f, g, self._g)
        else:
            whole = self.whole_value(x, f, not self.driver.evaluations, g)
        is_taken = opening.tell(whole, self._g, g)
        if is_taken and self.driver.points.best_f == whole:
            self.keep_best_slope(g)
        return is_taken

    def _exactly(
        self, x: Array, at: list[Linearised], f: float, g: Array | None
    ) -> tuple[float, Array]:
        self._g[:] = 0 if g is None else g
        with np.errstate(all="ignore"):  # what is not finite marks a point outside the domain
            f += self.composite.add_exactly(at, self._g)
            f += self._exact.add_exactly(self._exact.linearise(x), self._g)
        return f, self._g

    def _smoothly(
        self, method: Multipliers, x: Array, at: list[Linearised], f: float, g: Array
    ) -> Envelope:
        self._g[:] = g
        if method.orthant is not None:
            f += method.orthant.add(x, self._g)
        with np.errstate(all="ignore"):
            value, smoothed, gap = self.composite.add_smoothly(at, self._g)
        return Envelope(f + value, f + smoothed, gap)

    def _refuse_start(self, x: Array) -> NoReturn:
        for form in self.forms:
            with np.errstate(all="ignore"):
                value = form.split(form.residuals.at(x).r, None, 0, np.zeros(form.size)).value
            if not math.isfinite(value):
                raise ValueError(f"{form.name} is {value} at x0; it must be finite")
        raise ValueError("the sum of the terms overflows at x0; it must be finite")
