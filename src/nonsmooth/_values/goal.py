"""What the differences know of the run that they serve."""

from typing import NamedTuple

_LEAST_TOL = 1e-15  # which stands in for 0


class Goal(NamedTuple):
    best_f: float
    decrease: float  # since the start
    tol: float
    measure: float  # the method's own estimate of what is left to gain
    nonconvex: bool  # a cut has lain above f

    def negligible(self, otherwise: float) -> float:
        """A gain that is not worth pursuing. It follows |f| down for as many decades again as tol
        has, before it takes f for zero. `otherwise` stands in for a decrease of 0."""
        decrease = self.decrease or otherwise
        tol = max(self.tol, _LEAST_TOL)
        size = abs(self.best_f)
        return tol * min(max(size, tol * decrease), decrease, 1 + size)
