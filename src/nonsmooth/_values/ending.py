"""Deciding how a run from values alone has ended."""

from typing import NamedTuple

import numpy as np

from nonsmooth._core.method import Outcome
from nonsmooth._input.arrays import Array
from nonsmooth._values.frame import frame_of
from nonsmooth._values.goal import Goal
from nonsmooth._values.knowledge import Knowledge
from nonsmooth._values.plan import Plan
from nonsmooth._values.scan import Finding, Scan
from nonsmooth._values.slopes import refresh_noise, subgradient

CLAIMS = (Outcome.CONVERGED, Outcome.STALLED, Outcome.NO_DESCENT)

# In negligible gains:
_REFUTING = 10  # a gain that refutes a claim, as in the bundle's own verification
_RISE = 100  # of f, at which a ray ends: what a cut may leave open
_TOLERABLE = 30  # more uncertainty than this leaves no evidence within tol

_FARTHER = 10  # than the longest step of a difference, for a ray on which f stays level


class Answer(NamedTuple):
    """The end of the run, or, if that is PROPOSED, an evaluation for the driver."""

    known: Knowledge
    outcome: Outcome
    x: Array
    f: float
    g: Array


def examine(x: Array, claim: int, known: Knowledge, goal: Goal, f_resumed: float) -> Plan[Answer]:
    """The method has ended at x. It goes on if a scan finds a lower point, or if its cuts were
    suspect, provided that it has gained since it last did so, at `f_resumed`."""
    f = goal.best_f
    yield from refresh_noise(x, known, goal)
    noise = known.uncertainty(f)
    refuting = max(_REFUTING * goal.negligible(known.first_scale), noise)
    rise = _RISE / _REFUTING * refuting
    if known.step is None:
        axes = known.steps(x, rise).scaled
    else:
        axes = frame_of(np.full(known.n, 1 / known.step))
    scan = Scan(x, f, axes, known.region)
    finding = yield from scan.walk(refuting, rise, noise, _FARTHER * known.limits(x))

    unsound = finding.f < f - refuting or known.subgradients < known.doubtful
    was_blind = known.widen(axes, finding.gentle, rise)
    # Cuts from before a full frame had found the valleys can make a convex f look concave. The
    # evidence then comes from near x alone, and nearness depends on the units.
    misled = goal.nonconvex and known.step is None and known.rows.ndim == 2
    if (unsound or was_blind or misled) and finding.f < f_resumed - refuting:
        g = yield from _subgradient_afresh(finding, known, goal, refuting)
        if np.isfinite(g).all():
            return Answer(known, Outcome.PROPOSED, finding.x, finding.f, g)

    if _shows_nothing(finding, known, goal):
        outcome = Outcome.CONSTANT
    elif noise > _TOLERABLE * _negligible_beside_noise(known, goal):
        outcome = Outcome.NOISY
    elif unsound or claim != Outcome.CONVERGED:
        outcome = Outcome.UNRESOLVED
    elif known.step is None:
        outcome = Outcome.CONVERGED
    else:  # plain differences are not tested, so only a smooth f makes them evidence
        holds = yield from scan.is_smooth_minimum(finding.lengths, refuting, noise)
        outcome = Outcome.CONVERGED if holds else Outcome.UNRESOLVED
    return Answer(known, outcome, x, f, np.zeros(0))


def _shows_nothing(finding: Finding, known: Knowledge, goal: Goal) -> bool:
    """A plateau counts as a minimum only at zero, as that of a hinge. Any other may be where a
    model has saturated. The caller's own step may just be too short to show a change."""
    if not ((finding.varies or goal.decrease) and (known.noise.level or known.step)):
        return True
    return finding.is_plateau and goal.best_f != 0 and known.step is None


def _subgradient_afresh(at: Finding, known: Knowledge, goal: Goal, least: float) -> Plan[Array]:
    gain, known.doubtful = goal.best_f - at.f, 0
    goal = goal._replace(best_f=at.f, decrease=goal.decrease + gain, measure=max(gain, least))
    return (yield from subgradient(at.x, at.f, known, goal))


def _negligible_beside_noise(known: Knowledge, goal: Goal) -> float:
    """If the noise hides f altogether, f counts as zero, and tol is absolute."""
    if abs(goal.best_f) <= known.uncertainty(goal.best_f):
        return goal.tol * min(1, goal.decrease or known.first_scale)
    return goal.negligible(known.first_scale)
