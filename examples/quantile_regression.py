"""Predict the 10th, 50th and 90th percentile of a disease's progress from ten measurements.

The diabetes data of Efron, Hastie, Johnstone and Tibshirani, "Least Angle Regression", come with
scikit-learn. The measurements keep their own units: the solver needs no scaling.
"""

import numpy as np
from sklearn.datasets import load_diabetes

import nonsmooth
from nonsmooth import terms

measurements, progress = load_diabetes(return_X_y=True, scaled=False)
design = np.column_stack([np.ones(len(progress)), measurements])

results = {}
for quantile in (0.1, 0.5, 0.9):
    # A x - b is the residual: the progress less its prediction.
    mean_loss = terms.Pinball(1 / len(progress), quantile=quantile, A=-design, b=-progress)
    result = nonsmooth.minimize(None, np.zeros(design.shape[1]), terms=[mean_loss])
    results[quantile] = result
    below = np.mean(progress < design @ result.x)
    print(
        f"quantile {quantile}: loss {result.fun:.4f}, {below:.0%} of the patients below the fit "
        f"({result.status.name} after {result.nfev} evaluations)"
    )
