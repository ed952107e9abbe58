"""Bad input gets an error that names the argument and, in an array, the index."""

import numpy as np
import pytest
from support import kinked

from nonsmooth import Bounds, Solver, minimize
from nonsmooth._input.options import RULES, Names
from nonsmooth._methods.table import METHODS

nan, inf = np.nan, np.inf


@pytest.mark.parametrize(
    ("x0", "error", "text"),
    [
        ([], ValueError, "x0 is empty"),
        ([1, 2j], TypeError, r"x0\[1\] is complex"),
        ([[1, 2], [nan, 3]], ValueError, r"x0\[1, 0\] is nan"),
        ([1, inf], ValueError, r"x0\[1\] is inf"),
        ([[1], [2, 3]], TypeError, "x0"),
        (["1"], TypeError, "x0"),
        (None, TypeError, "x0"),
        ({"a": 1}, TypeError, "x0"),
    ],
)
def test_start(x0, error, text):
    with pytest.raises(error, match=text):
        minimize(kinked, x0, bounds=(0, 1))


@pytest.mark.parametrize(
    ("returned", "error", "text"),
    [
        ((nan, [1, 1, 1]), ValueError, "f is nan at x0"),
        ((-inf, [1, 1, 1]), ValueError, "f is -inf at x0"),
        ((1.0, [1, 1, inf]), ValueError, r"g\[2\] is inf at x0"),
        ((1.0, [1, 1e200, 1]), ValueError, "g at x0 is too large"),
        ((1.0, np.ones(4)), ValueError, r"g has shape \(4,\), but x0 has shape \(3,\)"),
        ((1.0, 1.0), ValueError, r"g has shape \(\)"),
        ((1.0, [1, 1, 1j]), TypeError, r"g\[2\] is complex"),
        ((np.ones(3), 1.0), ValueError, "f must be one number"),
        (None, TypeError, "f must hold real numbers, not None"),
    ],
)
def test_first_evaluation(method, returned, error, text):
    with pytest.raises(error, match=text):
        minimize(lambda x: returned, np.ones(3), method=method)


@pytest.mark.parametrize("g", [np.ones(5), np.ones((3, 2)), None])
def test_later_subgradient(g):
    with pytest.raises(ValueError, match="subgradient g"):
        minimize(lambda x: (1.0, g) if x.any() else kinked(x), np.zeros((2, 3)))


@pytest.mark.parametrize(
    ("bounds", "text"),
    [
        ([(0, 1), (0, 1), (2, 1)], r"x\[2\]: its lower bound is 2.0 and its upper bound is 1.0"),
        (Bounds([0, nan, 0]), r"x\[1\]: its lower bound is nan"),
        (Bounds(upper=nan), "upper bound is nan"),
        (Bounds(inf), "lower bound is inf"),
        (Bounds([0, 0]), r"lower bounds have shape \(2,\), but x0 has shape \(3,\)"),
        ((np.zeros(3), np.ones(3)), r"use nonsmooth.Bounds\(lower, upper\)"),
        ((0, np.ones(3)), r"use nonsmooth.Bounds\(lower, upper\)"),
        ([(0, 1), (0, 1)], "3 such pairs"),
        (7, "bounds must be"),
    ],
)
def test_bounds(bounds, text):
    with pytest.raises(ValueError, match=text):
        Solver(np.ones(3), bounds=bounds)


@pytest.mark.parametrize(
    ("keywords", "error", "text"),
    [
        ({"method": "lmbn"}, ValueError, "did you mean 'lmbm'"),
        ({"method": 3}, TypeError, "method must be one of"),
        ({"memroy": 5}, TypeError, "unknown option 'memroy'; did you mean 'memory'"),
        ({"maxiter": 5}, TypeError, "did you mean 'max_iterations'"),
        ({"gtol": 1e-5}, ValueError, "'auto' does not use the option 'gtol'"),
        ({"tol": -1}, ValueError, "tol must be a finite number of at least 0, not -1"),
        ({"max_evaluations": 0}, ValueError, "max_evaluations must be an integer of at least 1"),
        ({"max_iterations": 2.5}, ValueError, "max_iterations must be an integer"),
        ({"max_seconds": nan}, ValueError, "max_seconds"),
        ({"threads": 0}, ValueError, "threads"),
        ({"callback": 3}, TypeError, "callback must be a callable"),
        ({"jac": "2-point"}, TypeError, "jac must be a callable"),
        ({"jac": lambda x: None}, TypeError, "jac returned None"),
        ({"jac": True}, ValueError, r"jac=True, fun must return \(f, g\)"),
    ],
)
def test_keywords(keywords, error, text):
    with pytest.raises(error, match=text):
        minimize(lambda x: x @ x, np.ones(3), **keywords)


@pytest.mark.parametrize("value", [-1, nan, "3", True, [3]])
def test_each_option_has_a_rule(method, value):
    for option in METHODS[method].defaults:
        with pytest.raises((ValueError, TypeError), match=f"^{option} must be"):
            Solver(np.ones(3), method=method, **{option: value})


def test_least_value_of_each_option_runs_or_is_refused_by_name(method):
    for option in METHODS[method].defaults:
        rule = RULES[option]
        least = rule.names[-1] if isinstance(rule, Names) else rule.least + 1e-3 * rule.above
        try:
            result = minimize(
                kinked, np.ones(9), method=method, max_evaluations=100, **{option: least}
            )
        except ValueError as error:
            assert option in str(error)
        else:
            assert result.fun <= kinked(np.ones(9))[0]


def test_features_that_a_method_lacks(method):
    entry = METHODS[method]
    if not entry.bounds:
        with pytest.raises(ValueError, match=r"does not take bounds; use one of .*'auto'"):
            Solver(np.ones(3), method=method, bounds=(0, None))
    if not entry.payloads:
        with pytest.raises(ValueError, match="does not take a payload"):
            minimize(lambda x: (*kinked(x), x), np.ones(3), method=method)
    assert entry.payloads == (method in ("auto", "bundle"))
