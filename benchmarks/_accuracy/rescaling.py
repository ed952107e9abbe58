"""Problems in other units, which a solver's defaults and stopping test should not notice."""

from dataclasses import dataclass

from nonsmooth.problems import Problem

TOL = 1e-8
SCALES = {  # title: the factors of f and of x
    "f times 1e-7": (1e-7, 1.0),
    "f times 1e7": (1e7, 1.0),
    "x times 1e-4": (1.0, 1e-4),
    "x times 1e4": (1.0, 1e4),
}
CHANGES_OF_F = {  # title: its factor and offset, for the convex problems at the default tol
    **{f"convex, f times {factor:.0e}": (factor, 0.0) for factor in (1e-15, 1e-6, 1, 1e6, 1e12)},
    **{f"convex, f plus {offset:.0e}": (1.0, offset) for offset in (1e4, 1e8, -1e8)},
}


@dataclass(frozen=True, eq=False)
class _Rescaled(Problem):
    """Keeps `f_opt` and the error in the old units, or a tiny f would be solved at the start."""

    f_scale: float = 1.0
    f_offset: float = 0.0

    def error(self, f: float) -> float:
        return super().error((f - self.f_offset) / self.f_scale)


def rescale(problem: Problem, f_scale: float, x_scale: float, f_offset: float = 0.0) -> Problem:
    """Return f_scale f(y / x_scale) + f_offset, for a problem without bounds."""

    def fun(y):
        f, g = problem.fun(y / x_scale)
        return f_scale * f + f_offset, f_scale / x_scale * g

    start = x_scale * problem.x0
    known = problem.f_opt, problem.convex
    return _Rescaled(problem.name, fun, start, None, *known, f_scale, f_offset)
