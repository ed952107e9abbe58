"""What a run returns, and how it ended."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nonsmooth._input.arrays import Array


class Status(IntEnum):
    """How a run ended.

    Attributes
    ----------
    CONVERGED
        There is evidence of a local minimum within the tolerance. The only success.
    STALLED
        The method gains no more, but has no such evidence.
    MAX_EVALUATIONS, MAX_ITERATIONS, MAX_SECONDS
        That limit was reached.
    STOPPED
        The callback raised ``StopIteration``, or an exception ended the run.
    UNBOUNDED
        The objective seems to have no lower bound.
    RUNNING
        The run has not ended.
    INFEASIBLE
        The constraints conflict. ``x`` is the point of least violation.
    """

    CONVERGED = 0
    STALLED = 1
    MAX_EVALUATIONS = 2
    MAX_ITERATIONS = 3
    MAX_SECONDS = 4
    STOPPED = 5
    UNBOUNDED = 6
    RUNNING = 7
    INFEASIBLE = 8


@dataclass(eq=False, slots=True)
class Certificate:
    """A lower bound on a convex objective, valid however the run ended.

    For every feasible y, ``f(y) >= fun + subgradient . (y - x) - error``.

    Attributes
    ----------
    subgradient : ndarray
        A convex combination of subgradients, with the forces of the constraints, and without the
        entries that active bounds block.
    error : float
        How far below ``fun`` the bound lies at ``x``.
    approximate : bool
        Whether the subgradients were finite differences. The bound is then an estimate, which
        errs the more, the farther y is from x.
    """

    subgradient: Array
    error: float
    approximate: bool = False

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        for name, value in {"approximate": False, **state[1]}.items():  # release 0.1.0 lacks it
            setattr(self, name, value)


@dataclass(eq=False, slots=True)
class History:
    """At most 512 evenly spaced iterations of a run, from its start to its latest state.

    Attributes
    ----------
    nit, nfev : ndarray of int
        The iterations and evaluations so far.
    fun : ndarray
        The best value so far.
    measure : ndarray
        The method's own estimate of what is left to gain; infinite until it has one.
    """

    nit: NDArray[np.int64]
    nfev: NDArray[np.int64]
    fun: Array
    measure: Array

    def __len__(self) -> int:
        return len(self.nit)


@dataclass(eq=False, slots=True)
class Metric:
    """What a method has learned about the objective's curvature, for a warm start."""

    method: str
    arrays: dict[str, Any]


@dataclass(eq=False, repr=False, slots=True)
class Result:
    """The best point of a run, and how the run ended.

    Attributes
    ----------
    x : ndarray
        The best point evaluated, in the shape of ``x0``: the lowest feasible one, or else the
        least infeasible.
    fun : float
        The value there.
    jac : ndarray
        The subgradient there. At a kink it need not be small.
    success : bool
        Whether ``status`` is ``Status.CONVERGED``.
    status : Status
        How the run ended.
    message : str
        What happened, and what to try.
    nit, nfev : int
        The number of iterations, and of calls of the objective.
    certificate : Certificate
        Its ``subgradient`` and ``error`` bound a convex f from below: for every feasible y,
        ``f(y) >= fun + subgradient . (y - x) - error``.
    history : History
        The arrays ``nit``, ``nfev``, ``fun`` and ``measure`` over the run.
    recovered : ndarray or None
        The objective's payloads, combined with the certificate's weights.
    violation : float
        The largest violation of a constraint's row at ``x``, over ``1 + |bound|``.
    multipliers : list of ndarray
        For each constraint, a Lagrange multiplier for each row: positive at an upper bound and
        negative at a lower one. Raising that bound by a little lowers f at this rate.
    """

    x: Array
    fun: float
    jac: Array
    status: Status
    message: str
    nit: int
    nfev: int
    certificate: Certificate
    history: History
    recovered: Array | None
    _metric: Metric | None = None
    violation: float = 0.0
    multipliers: list[Array] = field(default_factory=list)

    def __setstate__(self, state: Any) -> None:
        """Release 0.1.0 lacks the last two."""
        attributes, slots = state
        for name, value in {
            "violation": 0.0,
            "multipliers": [],
            **(attributes or {}),
            **slots,
        }.items():
            setattr(self, name, value)

    @property
    def success(self) -> bool:
        """Whether the run converged."""
        return self.status == Status.CONVERGED

    def __repr__(self) -> str:
        norm = np.linalg.norm(self.certificate.subgradient)
        rows = {
            "status": self.status.name,
            "success": self.success,
            "message": self.message,
            "fun": self.fun,
            "x": _brief(self.x),
            "nit": self.nit,
            "nfev": self.nfev,
            "certificate": f"|subgradient| = {norm:.2e}, error = {self.certificate.error:.2e}",
        }
        if self.certificate.approximate:
            rows["certificate"] = f"{rows['certificate']} (approximate)"
        if self.multipliers:
            rows["violation"] = f"{self.violation:.2e}"
        if self.recovered is not None:
            rows["recovered"] = _brief(self.recovered)
        return "\n".join(f"{name:>11}: {value}" for name, value in rows.items())


def _brief(array: Array) -> str:
    return np.array2string(array, precision=6, threshold=8, edgeitems=3, prefix=13 * " ")
