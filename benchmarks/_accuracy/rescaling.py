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


@dataclass(frozen=True, eq=False)
class _Rescaled(Problem):
    """Keeps `f_opt` and the error in the old units, or a tiny f would be solved at the start."""

    f_scale: float = 1.0

    def error(self, f: float) -> float:
        return super().error(f / self.f_scale)


def rescale(problem: Problem, f_scale: float, x_scale: float) -> Problem:
    """Return the problem of minimising f_scale f(y / x_scale), for a problem without bounds."""

    def fun(y):
        f, g = problem.fun(y / x_scale)
        return f_scale * f, f_scale / x_scale * g

    start = x_scale * problem.x0
    return _Rescaled(problem.name, fun, start, None, problem.f_opt, problem.convex, f_scale)
