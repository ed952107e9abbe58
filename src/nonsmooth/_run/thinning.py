"""Exact zeros and a low rank, from a minimiser that has only come near them."""

from typing import ClassVar

import numpy as np

from nonsmooth._constraints.rounds import Rounds
from nonsmooth._core.box import Box
from nonsmooth._core.driver import Driver
from nonsmooth._core.method import Outcome
from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array
from nonsmooth._run.ranks import Ranks
from nonsmooth._terms.forms import Form

# In negligible gains: what a part of x may add to its term and still be tried without. A part that
# belongs at zero has a slope there, so it cannot add much more than the run's error.
_WORTHS = (1e3, 30.0, 1.0)

_ENDS = (Outcome.CONVERGED, Outcome.STALLED, Outcome.NOISY, Outcome.UNRESOLVED)


class Thinning(Part):
    """When a run has ended, it tries the best point without its tiny parts. The first such point
    that is no worse by more than a negligible gain becomes the result."""

    STORED: ClassVar = {"tries": "tries", "ending": "ending"}

    def __init__(
        self, driver: Driver, box: Box, forms: list[Form], ranks: Ranks, rounds: Rounds | None
    ) -> None:
        self._driver, self._box, self._ranks, self._rounds = driver, box, ranks, rounds
        self._forms = [form for form in forms if form.residuals.is_on_x]
        self.tries = 0
        self.ending = int(Outcome.PROPOSED)  # the run's, while a point waits

    def valid(self) -> bool:
        return 0 <= self.tries <= len(_WORTHS) and (not self.ending or self.ending in _ENDS)

    def consider(self) -> None:
        """Call it after each evaluation. It reopens a run that has ended, if there is a point."""
        driver = self._driver
        while driver.outcome in _ENDS and self.tries < len(_WORTHS) and self._forms:
            best = np.asarray(
                (self._rounds.incumbent if self._rounds else driver.points.best_point()).x
            )
            x = self._thinned(best, _WORTHS[self.tries] * driver.stopping.negligible())
            self.tries += 1
            if self._ranks.any(not np.array_equal(x, best)):
                self.ending = driver.outcome
                driver.reopen()
                np.asarray(driver.points.trial.x)[:] = x

    def tell(self, f: float, g: Array, own: Array | None) -> bool:
        """Returns whether the point has become the best. `own` is the caller's part of g."""
        if self._rounds:
            is_taken = self._rounds.settle(f, g if own is None else own)
        else:
            is_taken = self._driver.settle(f, g)
        self.tries = len(_WORTHS) if is_taken else self.tries
        self._driver.outcome, self.ending = self.ending, int(Outcome.PROPOSED)
        return is_taken

    def _thinned(self, x: Array, worth: float) -> Array:
        for form in self._forms:
            r = x - form.residuals.b
            thinned = form.thinned(r, worth) if form.weight else r
            x = np.where(thinned == r, x, thinned + form.residuals.b)
        return np.clip(x, self._box.lower, self._box.upper) if self._box.bounded else x
