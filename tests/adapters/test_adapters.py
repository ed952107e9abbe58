"""The adapters, with the real libraries, against the same objectives written in NumPy."""

import math
import pickle
import subprocess
import sys
import warnings
from collections import namedtuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog

from nonsmooth import Bounds, Status
from nonsmooth.adapters import gaussian_process_optimizer, minimize_jax, minimize_torch

RANDOM = np.random.default_rng(0)
DESIGN = RANDOM.standard_normal((40, 3))
RESPONSE = DESIGN @ [1, -2, 0.5] + 3 + RANDOM.laplace(size=40)

Line = namedtuple("Line", "weights bias")


def least_deviation(weights=(None, None), bias=(None, None)):
    """The least mean absolute residual, from a linear program."""
    identity = np.eye(len(RESPONSE))
    equations = np.column_stack([DESIGN, np.ones(len(RESPONSE)), identity, -identity])
    costs = np.r_[np.zeros(4), np.full(80, 1 / 40)]
    box = [weights] * 3 + [bias] + [(0, None)] * 80
    return linprog(costs, A_eq=equations, b_eq=RESPONSE, bounds=box).fun


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


@pytest.fixture
def jax():
    return pytest.importorskip("jax")


@pytest.fixture
def x64(jax):
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", False)


def test_no_optional_library_is_imported_before_it_is_used():
    optional = {"jax", "matplotlib", "scipy", "sklearn", "torch", "tqdm"}
    code = f"import sys, nonsmooth.adapters; assert not {optional} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_missing_library_is_named_with_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(ModuleNotFoundError, match=r"extra \[torch\]"):
        minimize_torch(sum, [])


class TestTorch:
    @pytest.mark.parametrize(
        "arrange", [list, tuple, Line._make, lambda parts: Line(*parts)._asdict()]
    )
    def test_results_have_the_structure_of_the_start(self, torch, arrange):
        def loss(line, design):
            weights, bias = line.values() if isinstance(line, dict) else line
            return (design @ weights + bias - torch.tensor(RESPONSE)).abs().mean()

        zeros = [torch.zeros(shape, dtype=torch.float64) for shape in (3, ())]
        start, seen, design = arrange(zeros), [], torch.tensor(DESIGN)
        with torch.no_grad():
            result = minimize_torch(loss, start, args=design, callback=seen.append)
        assert result.success
        assert result.fun == loss(result.x, design) == pytest.approx(least_deviation(), rel=1e-5)
        for vector in (result.x, result.jac, result.certificate.subgradient, seen[0].x):
            assert type(vector) is type(start)
        assert minimize_torch(loss, result.x, args=design, warm_start=result).fun <= result.fun
        assert not any(zero.any() or zero.requires_grad for zero in zeros)
        assert "CONVERGED" in repr(pickle.loads(pickle.dumps(result)))

    @pytest.mark.parametrize(("precision", "error"), [("float64", 1e-5), ("float32", 1e-3)])
    def test_a_module_with_bounds_by_name_and_a_frozen_parameter(self, torch, precision, error):
        dtype = getattr(torch, precision)
        design, response = torch.tensor(DESIGN, dtype=dtype), torch.tensor(RESPONSE, dtype=dtype)
        model = torch.nn.Linear(3, 1, dtype=dtype)
        model.bias.requires_grad_(False).fill_(2)
        model.unused = torch.nn.Parameter(torch.ones(2, dtype=dtype))
        torch.nn.init.zeros_(model.weight)

        def loss(model):
            assert all(-0.3 <= weight <= 0.7 for weight in model.weight[0].tolist())
            return (model(design).squeeze() - response).abs().mean()

        box = Bounds({"weight": -0.3}, {"weight": np.full(3, 0.7)})
        result = minimize_torch(loss, model, bounds=box)
        assert result.success
        assert result.fun == pytest.approx(least_deviation((-0.3, 0.7), (2, 2)), rel=error)
        assert result.fun == loss(model).item()
        assert list(result.x) == ["weight", "unused"]
        assert result.x["weight"].dtype == dtype
        assert torch.equal(result.x["weight"], model.weight)
        assert model.weight.grad is None

    def test_after_an_exception_the_module_is_at_the_best_point(self, torch):
        model, values = torch.nn.Linear(3, 1), []

        def loss(model):
            if len(values) == 8:
                raise KeyboardInterrupt
            values.append((model.weight - 0.3).abs().sum() + model.bias.abs().sum())
            return values[-1]

        with pytest.raises(KeyboardInterrupt) as raised:
            minimize_torch(loss, model)
        best = min(values)
        values.clear()
        assert loss(model) == best
        assert torch.equal(raised.value.partial_result.x["weight"], model.weight)

    def test_a_point_outside_the_domain_shortens_the_step(self, torch):
        def barrier(x):
            return 10 * x - x.log() if x > 0 else torch.tensor(math.inf)

        result = minimize_torch(barrier, torch.tensor(0.5, dtype=torch.float64))
        assert result.x.item() == pytest.approx(0.1, abs=1e-3)

    def test_a_stall_in_single_precision_names_it(self, torch):
        design, response = torch.tensor(DESIGN).float(), torch.tensor(RESPONSE).float()
        result = minimize_torch(
            lambda x: (design @ x - response).abs().sum(), torch.zeros(3), tol=0
        )
        assert result.status in (Status.STALLED, Status.CONVERGED)
        assert ("single precision" in result.message) == (not result.success)

    def test_bad_input(self, torch):
        start = {"a": torch.ones(2)}
        with pytest.raises(TypeError, match=r"x0\['a'\] must be a float64 or float32"):
            minimize_torch(sum, {"a": torch.ones(2).half()})
        with pytest.raises(TypeError, match="one element"):
            minimize_torch(lambda x: x["a"], start)
        with pytest.raises(ValueError, match="detached"):
            minimize_torch(lambda x: x["a"].detach().sum(), start)
        with pytest.raises(ValueError, match="bounds name 'b'"):
            minimize_torch(sum, start, bounds=Bounds({"b": 0}))
        with pytest.raises(ValueError, match=r"nonsmooth\.Bounds"):
            minimize_torch(sum, start, bounds=[(0, 1), (0, 1)])
        with pytest.raises(ValueError, match="empty"):
            minimize_torch(sum, torch.nn.ReLU())


class TestJax:
    @staticmethod
    def loss(tree, design):
        line = tree["line"]  # JAX remembers an array's precision, which these tests switch
        return abs(design.copy() @ line.weights + line.bias - RESPONSE.copy()).mean()

    START = {"line": Line(np.zeros(3), 0.0), "nothing": None}  # noqa: RUF012

    @pytest.mark.parametrize("jit", [True, False])
    def test_a_pytree_with_bounds_on_a_subtree(self, jax, x64, jit):
        box = Bounds({"line": -0.3, "nothing": None}, {"line": Line(0.7, None), "nothing": None})
        result = minimize_jax(self.loss, self.START, args=(DESIGN,), bounds=box, jit=jit)
        assert result.success
        assert result.fun == pytest.approx(least_deviation((-0.3, 0.7), (-0.3, None)), rel=1e-5)
        for vector in (result.x, result.jac, result.certificate.subgradient):
            assert jax.tree.structure(vector) == jax.tree.structure(self.START)
            assert isinstance(vector["line"].weights, jax.Array)
            assert vector["line"].weights.dtype == np.float64

    def test_single_precision_converges_and_rounding_stays_in_the_box(self, jax):
        result = minimize_jax(self.loss, self.START, args=(DESIGN,), bounds=(-0.3, 1.1))
        assert result.success
        assert result.fun == pytest.approx(least_deviation((-0.3, 1.1), (-0.3, 1.1)), rel=1e-3)
        assert result.x["line"].bias.dtype == np.float32
        assert 1.09 < float(result.x["line"].bias) <= 1.1  # the nearest float32 lies above 1.1

    def test_one_array_with_a_variable_fixed_between_two_floats(self, jax):
        box = Bounds([0.1, None], [0.1, None])
        result = minimize_jax(lambda x: abs(x - 1).sum(), jax.numpy.zeros(2), bounds=box)
        assert_allclose(result.x, [0.1, 1], atol=1e-3)

    def test_bad_input(self, jax):
        with pytest.raises(TypeError, match=r"x0\['a'\] must be in float64 or float32"):
            minimize_jax(sum, {"a": 1})
        with pytest.raises(ValueError, match="structure of x0"):
            minimize_jax(sum, {"a": 1.0}, bounds=Bounds({"b": 0}))


class TestGaussianProcess:
    @pytest.fixture
    def processes(self):
        return pytest.importorskip("sklearn.gaussian_process")

    @pytest.mark.parametrize("kind", ["Regressor", "Classifier"])
    def test_the_likelihood_is_that_of_the_default_optimizer(self, processes, kind):
        kernels, estimator = processes.kernels, getattr(processes, "GaussianProcess" + kind)
        kernel, target = 1.0 * kernels.RBF(), RESPONSE > 3
        if kind == "Regressor":
            kernel, target = kernel + kernels.WhiteKernel(), RESPONSE
        ours = pickle.loads(pickle.dumps(estimator(kernel, optimizer=gaussian_process_optimizer())))
        with warnings.catch_warnings(action="error"):
            likelihood = ours.fit(DESIGN, target).log_marginal_likelihood_value_
        default = estimator(kernel).fit(DESIGN, target).log_marginal_likelihood_value_
        assert likelihood == pytest.approx(default, rel=1e-5)

    def test_a_singular_start_and_a_limit_give_warnings(self, processes):
        warning = pytest.importorskip("sklearn.exceptions").ConvergenceWarning
        optimizer, box = gaussian_process_optimizer(max_evaluations=2), np.array([[-9.0, 9.0]])
        with pytest.warns(warning, match="inf at x0"):
            theta, f = optimizer(lambda x: (np.inf, np.zeros(1)), np.ones(1), bounds=box)
        assert_array_equal([*theta, f], [1, np.inf])
        with pytest.warns(warning, match="Reached"):
            optimizer(lambda x: (x[0] ** 4, 4 * x**3), np.full(1, 5.0), bounds=box)


def test_torch_loss_that_is_cut_off_from_the_variables(torch):
    model, other = (torch.nn.Linear(3, 1, dtype=torch.float64) for _ in range(2))
    inputs = torch.from_numpy(DESIGN)
    with pytest.raises(ValueError, match="detached from the variables"):
        minimize_torch(lambda _: other(inputs).abs().mean(), model)
    with pytest.raises(ValueError, match="detached from the variables"):
        minimize_torch(lambda x: other(x.detach()).abs().sum(), inputs[0])


def test_jax_loss_that_is_cut_off_from_the_variables(jax):
    start = jax.numpy.ones(3)
    for fun in lambda _: start.sum(), lambda x: jax.lax.stop_gradient(x).sum():
        with pytest.raises(ValueError, match="detached from the variables"):
            minimize_jax(fun, start)
    assert minimize_jax(lambda x: jax.nn.relu(-x).sum(), start).fun == 0  # flat, but attached


def test_torch_parameters_that_share_their_memory(torch):
    def distance(model):
        return (model["a"] - 1).abs().sum() + (model["b"] + 1).abs().sum()

    def views(first, second):
        whole = torch.zeros(4, dtype=torch.float64)
        return torch.nn.ParameterDict({"a": whole[first], "b": whole[second]})

    with pytest.raises(ValueError, match="'a' and 'b' share their memory"):
        minimize_torch(distance, views(slice(0, 3), slice(2, 4)))
    assert minimize_torch(distance, views(slice(0, 4, 2), slice(1, 4, 2))).fun < 1e-5


def test_torch_gradient_through_a_conjugate(torch):
    def distance(x):
        z = torch.complex(x[0], x[1]) if isinstance(x, list) else torch.view_as_complex(x)
        return (z.conj() - (1 + 2j)).abs().sum()

    zero = torch.zeros(1, dtype=torch.float64)
    assert minimize_torch(distance, [zero, zero]).fun < 1e-5
    assert minimize_torch(distance, torch.zeros(1, 2, dtype=torch.float64)).fun < 1e-5
