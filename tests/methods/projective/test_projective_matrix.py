"""Each projective update against dense matrices, built by the report's formulas as printed."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import inv, norm

from nonsmooth import Solver
from nonsmooth._methods.projective import REPRESENTATIONS
from nonsmooth._methods.projective.rules import CHOICES
from nonsmooth._methods.table import METHODS


def bowl(n, seed):
    """A convex function that is not quadratic, and a start."""
    rng = np.random.default_rng(seed)
    mixing = rng.normal(size=(2 * n, n)) * np.geomspace(1, 10, n)

    def fun(x):
        residual = mixing @ x
        root = np.sqrt(1 + residual**2)
        return root.sum() + x @ x, mixing.T @ (residual / root) + 2 * x

    return fun, rng.normal(size=n)


class Snapshot:
    """The solver's matrix in the report's scaling; R stands for Y~ too."""

    def __init__(self, driver, inverse):
        matrix, centre = driver.method.matrix, driver.points.centre
        self.x, self.g, self.d = np.array(centre.x), np.array(centre.g), np.array(matrix.direction)
        self.zeta, self.inverse, self.oldest = matrix.scale, inverse, matrix.oldest
        self.U, self.R = (
            np.reshape([rows[j] for j in range(matrix.count)], (-1, self.x.size)).T
            for rows in (matrix.added, matrix.removed)
        )
        self.U, self.R = self.U * self.zeta**0.5, self.R * self.zeta ** (-0.5 if inverse else 0.5)
        self.C = self.base(self.R)
        self.H = self.C + self.U @ self.U.T

    def base(self, R):
        identity = np.eye(self.x.size)
        if self.inverse:
            return inv(identity / self.zeta + R @ R.T)
        return self.zeta * identity - R @ R.T


def iterations(n, seed, count, options):
    """Pairs of snapshots before and after each update."""
    fun, x0 = bowl(n, seed)
    solver = Solver(x0, method="projective", max_iterations=count, **options)
    driver, snapshots = solver._run.driver, []
    while not solver.done:
        solver.tell(*fun(solver.ask()))
        if driver.method.iterations == len(snapshots):
            snapshots.append(Snapshot(driver, options.get("representation", "inverse") != "direct"))
    assert len(snapshots) > min(count, n)
    return itertools.pairwise(snapshots)


def reduced(old, s, y, options):
    """U P_1 and R P_2, by section 3.5."""
    Bs = np.linalg.solve(old.H, s)
    Us, Uy, Rs, Ry = old.U.T @ Bs, old.U.T @ y, old.R.T @ Bs, old.R.T @ y
    first, second = Us - (Uy @ Us) / (Uy @ Uy) * Uy, Us - norm(Us) / (y @ old.H @ y) ** 0.5 * Uy
    theta = {"orthogonal": 0, "balanced": 1, "blend": Uy @ Uy / (Uy @ Uy + Us @ Us)}
    z1 = first + theta[options["projection"]] * (second - first)
    z2 = (Ry @ Rs) * Rs - (Rs @ Rs) * Ry
    if options["representation"] == "inverse":
        z2 = np.eye(z2.size)[old.oldest]
    return (W - np.outer(W @ z, z) / (z @ z) for W, z in ((old.U, z1), (old.R, z2)))


def broyden(M, s, y, eta, ratio):
    """The Broyden class in its usual form, for rho / gamma = ratio."""
    My, b = M @ y, s @ y
    a = y @ My
    w = s / b - My / a
    return M + ratio * np.outer(s, s) / b - np.outer(My, My) / a + eta * a * np.outer(w, w)


def expected_matrix(old, s, y, options):
    starting = old.U.shape[1] < options["memory"]
    prefix = "start_" if starting else ""
    U, R = (old.U, old.R) if starting else reduced(old, s, y, options)
    C = old.base(R)
    H = C + U @ U.T
    b, a, base = s @ y, y @ H @ y, y @ C @ y
    along = norm(old.U.T @ np.linalg.solve(old.H, s)) ** 2
    gamma = {
        "full": b / a,
        "base": b / base,
        "mean": b / (a * base) ** 0.5,
        "guarded": b / (base * max(a, base + along)) ** 0.5,
        "none": 1,
    }[options[prefix + "scaling"]]
    gamma = b / base if gamma < 1e-3 else gamma
    ratio = options["secant_factor"] / gamma
    usual = 0.8 if starting and options["update"] != "bfgs" else 1
    eta = options[prefix + "broyden_parameter"] or usual

    def admitted(M):
        return eta if eta + (1 - eta) * ratio * b / (y @ M @ y) > 0 else 1

    if options["update"] in ("bfgs", "broyden"):
        return gamma * broyden(H, s, y, admitted(H), ratio)
    M = C if options["update"] == "variational" else H
    weight, curvature = admitted(M), y @ M @ y
    root = (weight + (1 - weight) * ratio * b / curvature) ** 0.5
    alpha = (weight + (root if options["root"] == "plus" else -root)) / (
        ratio + curvature / b * weight
    )
    p = s - alpha * M @ y if abs(b - alpha * curvature) > 0.1 * b else s
    VU = U - np.outer(p, y @ U) / (p @ y)
    return gamma * (broyden(C, s, y, admitted(C), ratio) + VU @ VU.T)


def check(n, seed, count, compare=True, **options):
    filled = METHODS["projective"].defaults | options
    for old, new in iterations(n, seed, count, options):
        s, y = new.x - old.x, new.g - old.g
        assert new.U.shape[1] == min(old.U.shape[1] + 1, filled["memory"]), "it restarted"
        assert norm(new.H @ y - filled["secant_factor"] * s) <= 1e-11 * norm(new.H) * norm(y)
        assert np.linalg.eigvalsh(new.C)[0] > 0 and np.linalg.eigvalsh(new.H)[0] > 0
        assert norm(new.d + new.H @ new.g) <= 1e-8 * norm(new.d)
        if compare:
            assert norm(new.H - expected_matrix(old, s, y, filled)) <= 1e-6 * norm(new.H)


@pytest.mark.parametrize("representation", REPRESENTATIONS)
@pytest.mark.parametrize("update", CHOICES["update"])
def test_each_variant_with_the_reports_choices(update, representation):
    check(14, 0, 20, memory=4, update=update, representation=representation)


@settings(max_examples=60)
@given(
    st.integers(0, 1000),
    st.fixed_dictionaries(
        {option: st.sampled_from(names) for option, names in CHOICES.items()}
        | {
            "update": st.sampled_from(["broyden", "variational", "shifted"]),
            "representation": st.sampled_from(REPRESENTATIONS),
            "broyden_parameter": st.sampled_from([0.3, 0.8, 1, 1.5]),
            "start_broyden_parameter": st.sampled_from([0.3, 1, 4]),
            "secant_factor": st.sampled_from([0.7, 1, 1.3]),
            "memory": st.integers(2, 5),
        }
    ),
)
def test_any_choice_of_parameters(seed, options):
    check(12, seed, 10, **options)


@pytest.mark.parametrize("representation", REPRESENTATIONS)
@pytest.mark.parametrize(("n", "memory"), [(9, 1), (1, 3), (2, 3)])
def test_sizes_at_which_the_axes_vanish(n, memory, representation):
    check(n, 1, 6, compare=False, memory=memory, representation=representation)
