"""The sets of problems that the benchmark offers."""

from dataclasses import dataclass

from _accuracy import rescaling
from nonsmooth import problems
from nonsmooth.problems import Problem

USUAL = ("forty", "small", "smooth")
NAMES = (*USUAL, "scaled", "million", "held-out")

_MILLION = ("chained_lq", "chained_cb3_1", "chained_cb3_2", "brown2", "chained_crescent_1")


@dataclass(frozen=True)
class ProblemSet:
    """Problems that are summarised together, and how to run them."""

    title: str
    problems: list[Problem]
    has_records: bool = False
    tol: float | None = None
    measures_memory: bool = False
    held_out: bool = False


def load(name: str) -> list[ProblemSet]:
    """Return the set of this name; "scaled" gives one for each change of units."""
    if name == "held-out":
        from _accuracy import held_out  # only this set needs scikit-learn

        return [ProblemSet(name, held_out.load(), held_out=True)]
    if name == "smooth":  # which of BROYDN7D's many minima a solver reaches is luck
        smooth = [problem for problem in problems.smooth() if problem.name != "BROYDN7D"]
        return [ProblemSet(name, smooth, has_records=True)]
    if name == "million":
        large = [problems.get(member, 10**6) for member in _MILLION]
        return [ProblemSet("n = 1,000,000", large, measures_memory=True)]
    if name == "scaled":
        small = problems.small()
        return [
            ProblemSet(title, [rescaling.rescale(p, *scales) for p in small], tol=rescaling.TOL)
            for title, scales in rescaling.SCALES.items()
        ]
    return [ProblemSet(name, getattr(problems, name)(), has_records=True)]
