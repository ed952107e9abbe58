"""Each example runs as a script, and its answer agrees with one found in another way."""

import math
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run an example, if its libraries are there, and return its variables."""
    monkeypatch.chdir(tmp_path)

    def run(name, *libraries):
        for library in libraries:
            pytest.importorskip(library)
        return SimpleNamespace(**runpy.run_path(EXAMPLES / f"{name}.py", run_name="__main__"))

    return run


def test_every_example_has_a_test():
    tests = "".join(path.read_text("utf-8") for path in EXAMPLES.parent.glob("tests/**/test_*.py"))
    assert [path.name for path in EXAMPLES.glob("[a-z]*.*") if path.stem not in tests] == []


def test_image_restoration(run):
    example = run("image_restoration", "matplotlib", "skimage")
    example.plt.close("all")
    from skimage.restoration import denoise_tv_chambolle

    result, noisy = example.result, example.noisy
    by_duality = denoise_tv_chambolle(noisy, example.SMOOTHING, eps=1e-7, max_num_iter=1000)
    reference = by_duality.clip(0, 1)
    down = np.diff(reference, axis=0, append=reference[-1:])
    across = np.diff(reference, axis=1, append=reference[:, -1:])
    loss = example.misfit(reference, noisy)[0] + example.SMOOTHING * np.hypot(down, across).sum()
    assert result.success
    assert result.fun == pytest.approx(loss, rel=1e-3)
    assert np.std(result.x - reference) < 3e-3
    assert noisy.min() < 0 <= result.x.min() < result.x.max() <= 1 < noisy.max()
    assert np.std(result.x - example.clean) < 0.4 * np.std(noisy - example.clean)
    assert Path("restoration.png").exists()


def test_quantile_regression(run):
    example = run("quantile_regression", "sklearn")
    from sklearn.linear_model import QuantileRegressor
    from sklearn.metrics import mean_pinball_loss

    for quantile, result in example.results.items():
        by_lp = QuantileRegressor(quantile=quantile, alpha=0)
        fitted = by_lp.fit(example.measurements, example.progress).predict(example.measurements)
        least = mean_pinball_loss(example.progress, fitted, alpha=quantile)
        assert result.success
        assert result.fun == pytest.approx(least, rel=1e-4)


def test_lagrangian_bound(run):
    example = run("lagrangian_bound")
    covers, costs, shares = example.covers, example.costs, example.shares
    relaxed = linprog(costs, -covers, -np.ones(len(covers)), bounds=(0, 1)).fun
    assert example.result.success
    assert relaxed * (1 - 1e-4) <= -example.result.fun <= relaxed * (1 + 1e-9)
    assert costs @ shares == pytest.approx(relaxed, rel=1e-3)
    assert min(covers @ shares) > 1 - 1e-3
    assert min(covers @ example.cover) >= 1
    assert relaxed <= costs @ example.cover < 1.3 * relaxed


def test_largest_eigenvalue(run):
    example = run("largest_eigenvalue")
    assert example.result.success
    assert example.result.fun == pytest.approx(math.sqrt(example.NODES), rel=1e-4)


def test_torch_hinge(run):
    example = run("torch_hinge", "sklearn", "torch")
    features, labels = example.features.numpy(), example.labels.numpy()[:, None]
    samples, size = features.shape
    # The variables: the weights' two signs, the bias's two signs, and the margins' shortfalls.
    signed = labels * features
    margins = np.hstack([signed, -signed, labels, -labels, np.eye(samples)])
    costs = np.r_[np.full(2 * size, example.PENALTY), 0, 0, np.full(samples, 1 / samples)]
    least = linprog(costs, -margins, -np.ones(samples)).fun
    assert example.result.success
    assert example.loss(example.model).item() == pytest.approx(least, rel=1e-4)


def test_portfolio(run):
    cp = pytest.importorskip("cvxpy")
    example = run("portfolio")
    x = cp.Variable(example.ASSETS, bounds=[0, 0.1])
    rows = [
        example.means @ x >= example.wanted,
        cp.norm1(x - example.held) <= example.TURNOVER_LIMIT,
        example.sectors @ x <= example.SECTOR_LIMIT,
        cp.sum(x) == 1,
    ]
    risk = cp.sum_largest(-example.returns @ x, example.WORST) / example.WORST
    least = cp.Problem(cp.Minimize(risk), rows).solve(cp.CLARABEL)
    assert example.result.success
    assert example.result.fun == pytest.approx(least, rel=1e-4)
    assert -example.of_return == pytest.approx(rows[0].dual_value, rel=1e-2)
    assert example.of_turnover == pytest.approx(rows[1].dual_value, rel=1e-2)
    assert example.refusal.status.name == "INFEASIBLE"
