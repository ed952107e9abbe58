"""Objectives from PyTorch, JAX and scikit-learn. Each library is imported only on use."""

# May import: _input, _run, _api.

from nonsmooth.adapters._jax import minimize_jax
from nonsmooth.adapters._sklearn import gaussian_process_optimizer
from nonsmooth.adapters._torch import minimize_torch

__all__ = ["gaussian_process_optimizer", "minimize_jax", "minimize_torch"]
