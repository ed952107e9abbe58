"""The rules for options, and the settings of a run once they have passed them."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from nonsmooth._core.entry import Entry
from nonsmooth._core.method import Method
from nonsmooth._methods.table import METHODS


class Rule(NamedTuple):
    """The numbers that an option takes."""

    least: float
    most: float = math.inf
    whole: bool = False
    above: bool = False  # the least value itself is refused
    endless: bool = False  # infinity is accepted

    def __str__(self) -> str:
        kind = "an integer" if self.whole else "a number" if self.endless else "a finite number"
        most = f" and at most {self.most}" if self.most < math.inf else ""
        return f"{kind} {'above' if self.above else 'of at least'} {self.least}{most}"


class Names(NamedTuple):
    """The words that an option takes, in any letter case."""

    names: tuple[str, ...]

    def __str__(self) -> str:
        return f"one of {_listed(self.names)}"


RULES: dict[str, Rule | Names] = {
    "tol": Rule(0),
    "constraint_tol": Rule(0, above=True),
    "max_evaluations": Rule(1, whole=True, endless=True),
    "max_iterations": Rule(0, whole=True, endless=True),
    "max_seconds": Rule(0, endless=True),
    "threads": Rule(1, 1024, whole=True),
    "difference_step": Rule(0, above=True),
    "memory": Rule(1, 1000, whole=True),
    "max_memory": Rule(1, 1000, whole=True),
    "bundle_size": Rule(2, 1_000_000, whole=True),
    "bundle_bytes": Rule(1, 2**60, whole=True),
    "distance_weight": Rule(0),
    "first_step": Rule(0, above=True),
    "max_step": Rule(0, above=True, endless=True),
    "gtol": Rule(0),
    "smoothing": Rule(1e-100, 1e100),
    "broyden_parameter": Rule(0, 100, above=True),
    "start_broyden_parameter": Rule(0, 100, above=True),
    "secant_factor": Rule(0.01, 100),
    "descent_parameter": Rule(0, 0.5, above=True),
    "null_step_parameter": Rule(0, 1, above=True),
    "locality_parameter": Rule(0, 1, above=True),
    "bracket_parameter": Rule(0, 1, above=True),
    "curvature_parameter": Rule(0, 1, above=True),
    "min_step_size": Rule(1e-100, 1),
    "max_step_size": Rule(1),
    "max_direction": Rule(0, above=True, endless=True),
    "distance_exponent": Rule(1, 100),
    "correction": Rule(0, 1, above=True),
    "max_corrections": Rule(1, 10**9, whole=True),
    "max_scaling": Rule(1, above=True),
    "variation_tol": Rule(0),
    "max_small_variations": Rule(1, 10**9, whole=True),
    "max_extra_interpolations": Rule(0, 30, whole=True),
    "norm_factor": Rule(0),
    "backtracking_factor": Rule(0, 0.9, above=True),
    "active_margin": Rule(0, above=True),
    "initial_scale": Rule(1e-100, 1e100),
    "inner_tol": Rule(0, above=True),
    **{name: Names(words) for each in METHODS.values() for name, words in each.choices.items()},
}

DEFAULT_CONSTRAINT_TOL = 1e-6

_ONLY_IN_MINIMIZE = ("args", "jac", "checkpoint", "prox", "workers")
_SCIPY_NAMES = {
    "maxiter": "max_iterations",
    "maxfun": "max_evaluations",
    "maxfev": "max_evaluations",
    "maxcor": "memory",
    "ftol": "tol",
    "eps": "difference_step",
    "disp": "progress",
    "iprint": "progress",
    "verbose": "progress",
    "max_nfev": "max_evaluations",
    "xtol": "tol",
    "xatol": "tol",
    "fatol": "tol",
    "finite_diff_rel_step": "difference_step",
    "fprime": "jac",
}
_SCIPY_ARGUMENTS = {
    "options": "here each option is a keyword, such as max_iterations=100 for SciPy's maxiter",
    "hess": "no method uses a Hessian, which a kink does not have, so leave it out",
    "hessp": "no method uses a Hessian, which a kink does not have, so leave it out",
    "approx_grad": "differences are taken whenever fun returns f alone",
}
_SCIPY_METHODS = {
    *("nelder-mead", "powell", "cg", "bfgs", "newton-cg", "l-bfgs-b", "tnc", "cobyla", "cobyqa"),
    *("slsqp", "trust-constr", "dogleg", "trust-ncg", "trust-exact", "trust-krylov"),
}
_STAND_IN = "To keep a call of scipy.optimize.minimize, give it method=nonsmooth.scipy_method"


class Limits(NamedTuple):
    """When a run is cut short; infinite where there is no limit."""

    max_evaluations: float = math.inf
    max_iterations: float = math.inf
    max_seconds: float = math.inf


NO_LIMITS = Limits()


@dataclass(frozen=True, slots=True)
class Settings:
    """All that decides which points a run evaluates, besides the problem."""

    method: str
    tol: float
    difference_step: float | None
    options: dict[str, Any]  # for the method's class, with the defaults filled in
    prox: bool = False  # the caller has a proximal operator
    constraint_tol: float = DEFAULT_CONSTRAINT_TOL
    as_published: bool = False
    chosen: frozenset[str] = field(default=frozenset(), compare=False, repr=False)  # not defaults

    @property
    def entry(self) -> Entry:
        return _entry(self.method, self.as_published)

    @property
    def builder(self) -> Callable[..., Method]:
        entry = self.entry
        return (self.prox and entry.build_with_prox) or entry.build


def checked(name: str, value: Any) -> Any:
    """The value as an int, a float or a name, if it passes the option's rule."""
    rule = RULES[name]
    if isinstance(rule, Names):
        return _checked_name(name, value, rule)
    if type(value) not in (int, float) and (isinstance(value, bool) or not isinstance(value, Real)):
        raise TypeError(f"{name} must be {rule}, not {value!r:.60}")
    if rule.endless and value >= 1e300:
        return math.inf
    inside = rule.least <= value <= min(rule.most, 1e300)
    if not inside or (rule.above and value == rule.least) or (rule.whole and value % 1):
        raise ValueError(f"{name} must be {rule}, not {value!r:.60}")
    return int(value) if rule.whole else float(value)


def _checked_name(option: str, value: object, rule: Names) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{option} must be {rule}, not {value!r:.60}")
    name = value.lower()
    if name not in rule.names:
        raise ValueError(f"{option} must be {rule}, not {value!r:.60}{_nearest(name, rule.names)}")
    return name


def read_limits(
    evaluations: float | None, iterations: float | None, seconds: float | None
) -> Limits:
    if evaluations is iterations is seconds is None:
        return NO_LIMITS
    pairs = zip(Limits._fields, (evaluations, iterations, seconds), strict=True)
    return Limits(*[math.inf if value is None else checked(name, value) for name, value in pairs])


def read_settings(
    method: object, tol: object, given: dict[str, Any], prox: bool = False
) -> Settings:
    name = _read_method(method)
    if tol is None and not given and not prox:
        return _default_settings(name)
    return _read_settings(name, tol, given, prox)


@cache
def _default_settings(method: str) -> Settings:
    return _read_settings(method, None, {}, False)


def _read_settings(name: str, tol: object, given: dict[str, Any], prox: bool) -> Settings:
    if prox:
        require_feature(name, "build_with_prox", "prox")
    given = dict(given)
    as_published = _read_switch("as_published", given.pop("as_published", None))
    if as_published:
        require_feature(name, "published", "as_published")
    entry = _entry(name, as_published)
    options: dict[str, Any] = {"difference_step": None, "constraint_tol": DEFAULT_CONSTRAINT_TOL}
    options |= entry.defaults
    for option, value in given.items():
        if option not in options:
            raise _unknown_option(option, name)
        if value is not None:
            options[option] = checked(option, value)
    chosen = frozenset(key for key, value in {"tol": tol, **given}.items() if value is not None)
    tolerance = entry.tol if tol is None else checked("tol", tol)
    step, constraint_tol = options.pop("difference_step"), options.pop("constraint_tol")
    return Settings(name, tolerance, step, options, prox, constraint_tol, as_published, chosen)


def _entry(method: str, as_published: bool) -> Entry:
    return (as_published and METHODS[method].published) or METHODS[method]


def _read_switch(name: str, value: object) -> bool:
    """C has only numbers."""
    if value is None or (isinstance(value, Real | np.bool_) and value in (0, 1)):
        return bool(value)
    raise TypeError(f"{name} must be True or False, not {value!r:.60}")


def _read_method(method: object) -> str:
    if type(method) is str and method in METHODS:  # before any message is put together
        return method
    rule = f"method must be one of {_listed(METHODS)}, not {method!r:.60}"
    if not isinstance(method, str | None):
        raise TypeError(rule)
    name = "auto" if method is None else method.lower()
    if name in _SCIPY_METHODS:
        raise ValueError(f"{rule}, which is SciPy's. Leave it out for the default. {_STAND_IN}")
    if name not in METHODS:
        raise ValueError(rule + _nearest(name, METHODS))
    return name


def require_feature(method: str, feature: str, wording: str) -> None:
    """Raise unless the method's entry in the table has the feature."""
    if not getattr(METHODS[method], feature):
        able = [name for name, entry in METHODS.items() if getattr(entry, feature)]
        raise ValueError(f"method {method!r} does not take {wording}; use one of {_listed(able)}")


def _unknown_option(option: str, method: str) -> Exception:
    if option in METHODS[method].defaults:
        return ValueError(
            f"the option {option!r} is not in the paper, so as_published rules it out"
        )
    if option in _entry(method, True).defaults:
        return ValueError(f"method {method!r} takes the option {option!r} only with as_published")
    users = [
        name
        for name, entry in METHODS.items()
        if option in entry.defaults or option in _entry(name, True).defaults
    ]
    if users:
        return ValueError(
            f"method {method!r} does not use the option {option!r}, which is for {_listed(users)}"
        )
    if option in _ONLY_IN_MINIMIZE:
        return TypeError(f"only minimize takes {option!r}")
    if option in _SCIPY_NAMES:
        return TypeError(f"unknown option {option!r}; did you mean {_SCIPY_NAMES[option]!r}?")
    if option in _SCIPY_ARGUMENTS:
        return TypeError(f"unknown option {option!r}: {_SCIPY_ARGUMENTS[option]}. {_STAND_IN}")
    keywords = ["bounds", "terms", "constraints", "method", "callback", "progress", "comm"]
    keywords += "warm_start", "as_published", *_ONLY_IN_MINIMIZE
    return TypeError(f"unknown option {option!r}{_nearest(option, [*RULES, *keywords])}")


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(repr, names))


def _nearest(name: str, known: Iterable[str]) -> str:
    close = get_close_matches(name, list(known), n=1, cutoff=0.4)
    return f"; did you mean {close[0]!r}?" if close else ""
