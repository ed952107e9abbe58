"""Train a sparse linear classifier in PyTorch, with a hinge loss and an l1 term.

The Wisconsin breast cancer data, by Wolberg, Street and Mangasarian, come with scikit-learn.
"""

import torch
from sklearn.datasets import load_breast_cancer

from nonsmooth.adapters import minimize_torch

PENALTY = 0.02

data = load_breast_cancer()
features = torch.from_numpy((data.data - data.data.mean(axis=0)) / data.data.std(axis=0))
labels = torch.from_numpy(2.0 * data.target - 1)


def loss(model):
    margins = labels * model(features).squeeze()
    return torch.relu(1 - margins).mean() + PENALTY * model.weight.abs().sum()


torch.manual_seed(0)
model = torch.nn.Linear(features.shape[1], 1, dtype=torch.float64)
result = minimize_torch(loss, model)  # leaves the model at the best point

accuracy = (model(features).squeeze().sign() == labels).double().mean()
used = data.feature_names[model.weight.abs().squeeze().gt(1e-3).numpy()]
print(f"{result.status.name} after {result.nfev} evaluations: loss {result.fun:.6f}")
print(f"{accuracy:.1%} of the training set is right, from {len(used)} of 30 features:")
print(", ".join(used))
