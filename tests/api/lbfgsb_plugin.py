"""A pytest plugin under which the installed SciPy's tests of L-BFGS-B run scipy_method instead."""

import inspect
import re

import pytest
import scipy.optimize
from scipy.optimize import _lbfgsb_py, _minimize

import nonsmooth

LBFGSB = re.compile("l.?bfgs.?b", re.IGNORECASE)

# The tests that fail, each for a difference that docs/scipy.md lists.
DIFFERENCES = {
    "test_l_bfgs_b": "expects L-BFGS-B's own trial points",
    "test_initial_step_scaling": "expects at most three iterations",
    "test_minimize_l_bfgs_b_ftol": "expects every smaller ftol to give a lower value",
    "test_minimize_l_bfgs_maxls": "there is no maxls",
    "test_l_bfgs_b_maxiter": "the wording of a message",
    "test_minimize_invalid_bounds": "the wording of a message",
    "test_all_bounds_equal": "the wording of a message",
    "test_1": "there is no hess_inv",
    "test_2": "there is no hess_inv",
    "test_3": "there is no hess_inv",
}

scipy_minimize = scipy.optimize.minimize


def minimize(fun, x0, args=(), method=None, *others, **keywords):
    if isinstance(method, str) and LBFGSB.fullmatch(method):
        method = nonsmooth.scipy_method
    return scipy_minimize(fun, x0, args, method, *others, **keywords)


def behind_fmin_l_bfgs_b(fun, x0, callback, maxls, disp=None, iprint=None, **keywords):
    if callback is not None:  # SciPy has already wrapped it to take a result
        keywords["callback"] = lambda intermediate_result: callback(intermediate_result)
    return nonsmooth.scipy_method(fun, x0, **keywords)


def pytest_configure():
    for module in (scipy.optimize, _minimize):
        module.minimize = minimize
    _lbfgsb_py._minimize_lbfgsb = behind_fmin_l_bfgs_b


def pytest_collection_modifyitems(items):
    items[:] = filter(runs_lbfgsb, items)
    for item in items:
        item.add_marker(pytest.mark.filterwarnings("ignore:Unknown solver options"))
        if item.originalname in DIFFERENCES:
            reason, raises = DIFFERENCES[item.originalname], (AssertionError, AttributeError)
            item.add_marker(pytest.mark.xfail(reason=reason, raises=raises))


def runs_lbfgsb(item):
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    if "method" in parameters:
        return LBFGSB.search(str(parameters["method"]))
    return LBFGSB.search(inspect.getsource(item.function)) and "setulb" not in item.name
