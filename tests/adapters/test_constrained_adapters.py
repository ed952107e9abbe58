"""A constraint's function is differentiated, in each library and kind of structure."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from nonsmooth import Constraint, Status
from nonsmooth.adapters import minimize_jax, minimize_torch


def nearest_in_discs(n):
    """Each pair of the target is outside the unit disc, so it is scaled onto it."""
    target = np.random.default_rng(n).uniform(1, 2, (n // 2, 2))
    lengths = np.linalg.norm(target, axis=1)
    return target, target / lengths[:, None], lengths - 1


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


@pytest.fixture
def jax():
    jax = pytest.importorskip("jax")
    jax.config.update("jax_enable_x64", True)
    yield jax
    jax.config.update("jax_enable_x64", False)


@pytest.mark.parametrize("n", [6, 800])
@pytest.mark.parametrize("is_module", [False, True])
def test_torch(torch, n, is_module):
    target, nearest, multipliers = nearest_in_discs(n)
    start = {"points": torch.zeros(target.shape, dtype=torch.float64)}
    start = torch.nn.ParameterDict(start) if is_module else start
    discs = Constraint(lambda x: x["points"].square().sum(1), upper=1)
    with torch.no_grad():
        result = minimize_torch(
            lambda x: (x["points"] - torch.tensor(target)).square().sum(), start, constraints=discs
        )
    assert result.success and result.violation <= 1e-6
    assert_allclose((start if is_module else result.x)["points"].detach(), nearest, atol=1e-2)
    assert_allclose(pickle.loads(pickle.dumps(result)).multipliers[0], multipliers, atol=1e-2)


@pytest.mark.parametrize("n", [6, 800])
def test_jax(jax, n):
    target, nearest, multipliers = nearest_in_discs(n)
    discs = Constraint(lambda x: (x["points"] ** 2).sum(1), upper=1)
    start = {"points": np.zeros(target.shape)}
    result = minimize_jax(lambda x: ((x["points"] - target) ** 2).sum(), start, constraints=discs)
    assert result.success and result.violation <= 1e-6
    assert_allclose(result.x["points"], nearest, atol=1e-2)
    assert_allclose(result.multipliers[0], multipliers, atol=1e-2)


def test_many_rows_of_a_function_with_one_backward_pass(torch):
    class Square(torch.autograd.Function):
        @staticmethod
        def forward(context, x):
            context.save_for_backward(x)
            return x * x

        @staticmethod
        @torch.autograd.function.once_differentiable
        def backward(context, slope):
            return 2 * slope * context.saved_tensors[0]

    radii = torch.linspace(2, 1, 20, dtype=torch.float64)
    rows = Constraint(lambda x: Square.apply(x[0] / radii), upper=1)
    result = minimize_torch(lambda x: -x.sum(), radii[:1] / 4, constraints=rows)
    assert result.success and result.x.item() == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("library", ["torch", "jax"])
def test_single_precision_with_a_matrix_a_dictionary_and_kinks(library, request):
    module, start = request.getfixturevalue(library), np.zeros(3, np.float32)
    solve = minimize_torch if library == "torch" else minimize_jax
    start = module.tensor(start) if library == "torch" else start
    diamond = {"type": "ineq", "fun": lambda x, radius: radius - abs(x).sum(), "args": (2,)}
    constraints = [Constraint(np.ones(3), 1, 1), diamond]
    result = solve(lambda x: x[2] + abs(x[0] - x[1]), start, constraints=constraints)
    assert result.success
    assert_allclose(result.x, [0.75, 0.75, -0.5], atol=2e-3)

    constraints[0] = Constraint(np.ones(3), lower=3)
    assert solve(lambda x: x[2], start, constraints=constraints).status == Status.INFEASIBLE
    with pytest.raises(ValueError, match=r"constraints\[0\]: leave out jac"):
        solve(lambda x: x[2], start, constraints=diamond | {"jac": np.sign})


def test_a_detached_constraint_is_refused(torch, jax):
    with pytest.raises(ValueError, match=r"constraints\[0\] is detached"):
        minimize_torch(torch.sum, torch.ones(2), constraints=Constraint(torch.Tensor.detach, 0))
    with pytest.raises(TypeError, match=r"constraints\[0\] must return one tensor"):
        minimize_torch(torch.sum, torch.ones(2), constraints=Constraint(list, 0))
    with pytest.raises(ValueError, match=r"constraints\[0\] is detached"):
        minimize_jax(jax.numpy.sum, np.ones(2), constraints=Constraint(jax.lax.stop_gradient, 0))
