"""scikit-learn's Gaussian processes."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from nonsmooth._api.scipy import scipy_method
from nonsmooth._input.arrays import Array
from nonsmooth._input.extras import require
from nonsmooth._run.objective import Objective


def gaussian_process_optimizer(**options: Any) -> Callable[..., tuple[Array, float]]:
    """Make an ``optimizer`` for scikit-learn's Gaussian process regressor or classifier.

    Parameters
    ----------
    **options
        Those of `nonsmooth.scipy_method`, such as ``tol``, ``max_evaluations`` and ``method``.

    Returns
    -------
    callable
        It can be cloned and pickled with the estimator. Like scikit-learn's own optimiser, it
        gives a ``ConvergenceWarning`` for a run without success.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.gaussian_process import GaussianProcessRegressor, kernels
    >>> from nonsmooth.adapters import gaussian_process_optimizer
    >>> times = np.linspace(0, 6, 20)[:, None]
    >>> model = GaussianProcessRegressor(
    ...     kernels.RBF(), alpha=1e-2, optimizer=gaussian_process_optimizer()
    ... )
    >>> model.fit(times, np.sin(times)).kernel_
    RBF(length_scale=1.8...)
    """
    return partial(_optimize, **options)


def _optimize(fun: Objective, theta: Array, bounds: Array, **options: Any) -> tuple[Array, float]:
    category = require("sklearn.exceptions", "sklearn").ConvergenceWarning
    # Unlike minimize, this returns from a start at which the kernel matrix is singular.
    result = scipy_method(fun, theta, bounds=bounds, **options)
    if not result.success:
        warnings.warn(f"nonsmooth did not converge. {result.message}", category, stacklevel=2)
    return result.x, result.fun
