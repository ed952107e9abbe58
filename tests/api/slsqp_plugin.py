"""A pytest plugin under which SciPy's tests of SLSQP and trust-constr run scipy_method instead."""

import inspect
import re

import pytest
import scipy.optimize
from scipy.optimize import _minimize, _slsqp_py

import nonsmooth

REPLACED = re.compile("slsqp|trust.constr", re.IGNORECASE)

# The tests that fail, each for a difference that docs/scipy.md lists.
DIFFERENCES = {
    "test_minimize_inequality_given_vector_constraints": "expects x to seven digits",
    "test_slsqp_respect_bounds": "expects x to seven digits",
    "test_nested_minimization": "expects x to be exactly zero",
    "test_raise_exception": "expects an error about hess",
    "test_gh20665_too_many_constraints": "expects an error for more equalities than variables",
    "test_issue_18882": "expects a failure where the Jacobian vanishes at the start",
    "test_warn_mixed_constraints": "expects a warning for equalities beside inequalities",
    "test_warn_ignored_options": "keep_feasible is refused",
    "test_issue_9044": "there is no niter",
    "test_sparse_hessian": "there is no nhev",
    "test_respect_maxiter": "the number of a status",
    "test_callback_stopiteration": "the number of a status",
    "test_minimize_invalid_bounds": "the wording of a message",
    "test_all_bounds_equal": "expects one evaluation",
    "test_equal_bounds": "expects NaN for the given slope of a fixed variable",
}

scipy_minimize = scipy.optimize.minimize
calls = []


def minimize(fun, x0, args=(), method=None, *others, **keywords):
    is_default = method is None and keywords.get("constraints")
    if not (is_default or (isinstance(method, str) and REPLACED.fullmatch(method))):
        return scipy_minimize(fun, x0, args, method, *others, **keywords)
    result = scipy_minimize(fun, x0, args, behind_scipy, *others, **keywords)
    if method == "trust-constr" and result.status != 99:  # its 0 is a failure
        result.status = "converged" if result.success else 0
    return result


def behind_scipy(*args, **keywords):
    calls.append(None)
    return nonsmooth.scipy_method(*args, **keywords)


def behind_fmin_slsqp(*args, callback, **keywords):
    if callback is not None:  # SciPy has already wrapped it to take a result
        keywords["callback"] = lambda intermediate_result: callback(intermediate_result)
    return behind_scipy(*args, **keywords)


def pytest_configure():
    for module in (scipy.optimize, _minimize):
        module.minimize = minimize
    _slsqp_py._minimize_slsqp = behind_fmin_slsqp


def pytest_collection_modifyitems(items):
    items[:] = filter(may_run_them, items)
    for item in items:
        for start in "Unknown solver options", "nonsmooth does not use", "gtol is not used":
            item.add_marker(pytest.mark.filterwarnings(f"ignore:{start}"))
        if differs(item):
            item.add_marker(pytest.mark.xfail(reason=DIFFERENCES[item.originalname]))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    calls.clear()
    yield
    if not calls:
        pytest.skip("it has not come to scipy_method")


def differs(item):
    if item.originalname == "test_equal_bounds":
        parameters = item.callspec.params
        return bool(parameters["kwds"].get("jac") and parameters["constraints"][0])
    return item.originalname in DIFFERENCES


def may_run_them(item):
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    if parameters.get("hess", "prob.hess") != "prob.hess":  # the same runs again
        return False
    if re.search("Cobyla|Workers", item.nodeid):  # slow, and about other things
        return False
    if "method" in parameters:
        return REPLACED.search(str(parameters["method"]))
    return REPLACED.search(item.nodeid + inspect.getsource(item.function))
