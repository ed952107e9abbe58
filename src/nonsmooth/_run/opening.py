"""Serving the proximal gradient steps with which some runs open."""

import numpy as np

from nonsmooth._core.driver import Driver
from nonsmooth._core.method import Outcome
from nonsmooth._input.arrays import Array
from nonsmooth._methods.multipliers.proximal_gradient import ProximalGradient
from nonsmooth._terms.proximal import Proximal


class Opening:
    """Its state is all in the method."""

    def __init__(self, driver: Driver, method: ProximalGradient, proximal: Proximal) -> None:
        self._driver, self.method, self.proximal = driver, method, proximal

    @property
    def knows_terms(self) -> bool:
        """Whether the trial point has come from the prox."""
        return self._driver.evaluations > 0 and not self.method.wants_prox

    def whole(self, f: float, g: Array, whole_g: Array) -> float:
        """Add what the prox has found of the terms there."""
        np.add(g, self.method.terms_slope, out=whole_g)
        return f + self.method.terms_value

    def tell(self, whole: float, whole_g: Array, g: Array) -> bool:
        """As Driver.tell. g is the caller's part."""
        driver, method = self._driver, self.method
        method.trial_slope = g
        if not driver.tell(whole, whole_g):
            return False
        if method.wants_prox:
            x, slope = np.asarray(driver.points.trial.x), np.asarray(method.terms_slope)
            steps = np.asarray(method.lengths())
            with np.errstate(all="ignore"):
                found = self.proximal.shrink(x, steps, method.accuracy(), slope)
            method.terms_value, method.trial_gap = found
            method.wants_prox = False
        elif method.is_handing_over and driver.outcome == Outcome.STALLED:
            driver.reopen()
        return True
