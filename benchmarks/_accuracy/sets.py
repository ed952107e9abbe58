"""The sets of problems that the benchmark offers."""

from dataclasses import dataclass, replace

import numpy as np

from _accuracy import held_out_fits, poles, rescaling, valleys
from nonsmooth import problems
from nonsmooth.problems import Problem

USUAL = ("forty", "small", "smooth")
_OTHERS = ("everyday", "field", "valleys", "poles", "scaled", "uneven", "million", "held-out")
NAMES = (*USUAL, *_OTHERS)

_MILLION = ("chained_lq", "chained_cb3_1", "chained_cb3_2", "brown2", "chained_crescent_1")


@dataclass(frozen=True)
class ProblemSet:
    """Problems that are summarised together, and how to run them."""

    title: str
    problems: list[Problem]
    has_records: bool = False
    tol: float | None = None
    max_evaluations: int | None = None
    measures_memory: bool = False
    held_out: bool = False


def uneven(problem: Problem) -> Problem:
    """The customary starts are so regular that only a few variables ever differ."""
    noise = np.random.default_rng(0).standard_normal(problem.n)
    return replace(problem, x0=problem.x0 * (1 + 0.1 * noise))


def load(name: str) -> list[ProblemSet]:
    """Return the set of this name; "scaled" and "held-out" give several."""
    if name == "held-out":
        from _accuracy import held_out  # only this set needs scikit-learn

        return [
            ProblemSet(name, held_out.load(), held_out=True),
            ProblemSet("held-out seeds", problems.everyday(held_out_fits.SEEDS), held_out=True),
            ProblemSet("held-out designs", held_out_fits.load(), held_out=True),
        ]
    if name == "field":
        from _accuracy import field  # and only this one Numba

        return [ProblemSet(name, field.load())]
    if name == "valleys":
        return [ProblemSet(name, valleys.load())]
    if name == "poles":
        return [
            ProblemSet(
                f"poles, n = {n}, from {lower:g}", poles.load(n, lower), max_evaluations=5000
            )
            for n in (10, 300)
            for lower in (0, 1e-12)
        ]
    if name == "uneven":
        cheap = [p for p in problems.scalable(20_000) if p.f_opt is not None and p.name != "mxhilb"]
        return [ProblemSet("n = 20,000", list(map(uneven, cheap)), max_evaluations=100_000)]
    if name == "smooth":  # which of BROYDN7D's many minima a solver reaches is luck
        smooth = [problem for problem in problems.smooth() if problem.name != "BROYDN7D"]
        return [ProblemSet(name, smooth, has_records=True)]
    if name == "million":
        large = [problems.get(member, 10**6) for member in _MILLION]
        return [ProblemSet("n = 1,000,000", large, measures_memory=True)]  # which starts unevenly
    if name == "scaled":
        small = problems.small()
        return [
            ProblemSet(title, [rescaling.rescale(p, *scales) for p in small], tol=rescaling.TOL)
            for title, scales in rescaling.SCALES.items()
        ] + [
            ProblemSet(title, [rescaling.rescale(p, factor, 1, offset) for p in small if p.convex])
            for title, (factor, offset) in rescaling.CHANGES_OF_F.items()
        ]
    return [ProblemSet(name, getattr(problems, name)(), has_records=True)]
