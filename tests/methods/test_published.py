"""as_published: the papers' own figures, their options, and the guards that remain."""

import pickle
import re

import numpy as np
import pytest
from null_step_papers import VM_BUNDLE
from support import Recorder, assert_same_run, drive, kinked, rosenbrock

from nonsmooth import Solver, Status, minimize, problems, terms
from nonsmooth._methods.table import METHODS

PUBLISHED = [name for name, entry in METHODS.items() if entry.published]
each_method = pytest.mark.parametrize("name", PUBLISHED)
X0 = np.full(6, -1.0)


def published(name, fun, x0, **keywords):
    return minimize(fun, x0, method=name, as_published=True, **keywords)


def run(name, problem, **options):
    with np.errstate(over="ignore"):
        return published(name, problem.fun, problem.x0, bounds=problem.bounds, **options)


def solved(chosen, results):
    pairs = zip(chosen, results, strict=True)
    return sum(abs(problem.error(result.fun)) <= 1e-4 for problem, result in pairs)


@pytest.mark.parametrize(
    ("name", "printed", "last_digit"),
    [("Rosenbrock", 0.320e-7, 1e-10), ("Crescent", 0.949e-10, 1e-13), ("Wong1", 680.63011, 1e-5)],
)
def test_vm_bundle_repeats_rows_of_its_report(name, printed, last_digit):
    result = run("vm-bundle", problems.get(name), **VM_BUNDLE[name].published_options)
    assert result.success and result.nfev == VM_BUNDLE[name].evaluations
    assert result.fun == pytest.approx(printed, abs=last_digit)


def test_vm_bundle_with_one_setting():
    chosen = problems.small()
    results = [run("vm-bundle", problem) for problem in chosen]
    assert solved(chosen, results) >= len(chosen) - 4
    assert sum(result.nfev for result in results) <= 4500  # rounding moves it by a tenth


def test_lmbm_solves_about_as_many_as_its_authors_code():
    chosen = problems.scalable()[2:] + problems.bounded()[2:]
    assert solved(chosen, [run("lmbm", each, max_evaluations=4000) for each in chosen]) >= 11


@pytest.mark.parametrize(
    ("name", "printed"), [("DIXMAANI", 1020), ("GENROSE", 2102), ("QUARTC", 288)]
)
def test_projective_takes_the_evaluations_of_its_report(name, printed):
    result = run("projective", problems.get(name))
    assert result.success and np.abs(result.jac).max() <= 1e-6
    assert result.nfev == pytest.approx(printed, rel=0.25)


def test_moreau_yosida_on_convex_bounded_problems():
    chosen = [problem for problem in problems.bounded()[1:] if problem.convex]
    results = [run("moreau-yosida", problem, max_evaluations=1000) for problem in chosen]
    assert solved(chosen, results) >= len(chosen) - 1


def test_moreau_yosida_is_algorithm_1():
    """Against dense BFGS updates, on a function whose proximal operator is known."""
    rng = np.random.default_rng(1)
    curvatures, target = 10 ** rng.uniform(-0.5, 1, 8), 2 * rng.normal(size=8)

    def fun(z):
        return curvatures @ (z - target) ** 2 / 2 + np.abs(z).sum() / 4

    def prox(x, step):
        moved = x + step * curvatures * target
        return np.clip((moved - moved.clip(-step / 4, step / 4)) / (1 + step * curvatures), -1, 2)

    def envelope(x):
        z = prox(x, 1)
        return fun(z) + (x - z) @ (x - z) / 2, x - z

    x, pairs = np.full(8, 0.5), []
    (value, g), expected, last = envelope(x), [x], np.inf
    while not abs(last - value) < 1e-4 * abs(last):
        matrix = np.eye(8)
        for s, y in pairs[-5:]:
            left = np.eye(8) - np.outer(s, y) / (s @ y)
            matrix = left @ matrix @ left.T + np.outer(s, s) / (s @ y)
        lower, upper = x <= -1 + 1e-5 * g, x >= 2 + 1e-5 * g  # (3.5)
        d = np.select([lower, upper], [-1 - x, 2 - x], -matrix @ np.where(lower | upper, 0, g))
        for step in 0.1 ** np.arange(10):
            expected.append(np.clip(x + step * d, -1, 2))
            if envelope(expected[-1])[0] <= value + 0.1 * step * g @ d:
                break
        last, (value, new_g), s = value, envelope(expected[-1]), expected[-1] - x
        y, bent = new_g - g, -step * g  # B s
        if s @ y < 0.2 * s @ bent:
            y = bent + 0.8 * (s @ bent) / (s @ bent - s @ y) * (y - bent)
        x, g, pairs = expected[-1], new_g, [*pairs, (s, y)]

    asked = []
    result = published(
        "moreau-yosida",
        fun,
        expected[0],
        bounds=(-1, 2),
        prox=lambda x, step: asked.append(x) or prox(x, step),
    )
    assert result.success and len(expected) > 5
    np.testing.assert_allclose(asked, expected, atol=1e-9)


@each_method
def test_a_success_says_whose_test_it_is(name):
    solver = drive(Solver(X0, method=name, as_published=True), rosenbrock)
    assert solver.result().success and "by the paper's test alone" in solver.result().message
    assert solver._run.driver.verifier is None
    assert_same_run(solver.result(), published(name, rosenbrock, X0))
    assert pickle.loads(pickle.dumps(solver)).result().message == solver.result().message
    ours = minimize(rosenbrock, X0, method=name, as_published=False)
    assert_same_run(ours, minimize(rosenbrock, X0, method=name))
    assert "paper" not in ours.message


@pytest.mark.parametrize("name", ["lmbm", "vm-bundle", "projective"])
def test_the_first_matrix_is_the_identity(name):
    fun = Recorder(lambda x: (x @ x / 8, x / 4))
    published(name, fun, X0, max_evaluations=2)
    np.testing.assert_allclose(fun.points[1], 0.75 * X0)


CHANGES = {
    "lmbm": {
        **{"tol": 0.1, "memory": 3, "bundle_size": 9, "distance_weight": 9, "max_step": 0.1},
        **{"descent_parameter": 0.08, "distance_exponent": 1},
        **{"min_step_size": 0.5, "max_step_size": 1, "max_extra_interpolations": 0},
        **{"variation_tol": 1, "max_small_variations": 2},
    },
    "vm-bundle": {
        **{"tol": 1, "bundle_size": 2, "distance_weight": 9, "max_step": 0.1, "max_direction": 1},
        **{"correction": 0.1, "max_scaling": 2, "variation_tol": 0.1, "max_step_size": 1},
    },
    "projective": {"tol": 0.1, "descent_parameter": 0.4, "curvature_parameter": 0.1},
    "moreau-yosida": {
        **{"tol": 0.5, "smoothing": 3, "inner_tol": 0.3},
        **{"initial_scale": 2, "memory": 1},
    },
}


@each_method
def test_the_papers_parameters_act(name):
    def points(**options):
        fun = Recorder(rosenbrock if name == "projective" else kinked)
        published(name, fun, X0, **options)
        return np.array(fun.points)

    usual = points()
    assert [
        option
        for option, value in CHANGES[name].items()
        if np.array_equal(points(**{option: value}), usual)
    ] == []


@pytest.mark.parametrize(
    ("name", "setting", "change"),
    [
        ("lmbm", {"bounds": (-1, 1.5)}, {"null_step_parameter": 0.001}),
        ("lmbm", {"tol": 0.01}, {"norm_factor": 0}),
        ("lmbm", {"bounds": (-1, 1.5)}, {"correction": 0.9}),
        ("vm-bundle", {"correction": 0.1}, {"max_corrections": 1000}),
        ("moreau-yosida", {"initial_scale": 2}, {"descent_parameter": 0.5}),
        ("moreau-yosida", {"initial_scale": 9}, {"backtracking_factor": 0.5}),
        ("moreau-yosida", {"bounds": (-1, 1.5)}, {"active_margin": 10}),
    ],
)
def test_parameters_that_need_an_occasion(name, setting, change):
    before, after = (published(name, kinked, X0, **setting | each) for each in ({}, change))
    assert not np.array_equal(before.x, after.x)


@pytest.mark.parametrize(
    ("keywords", "error", "text"),
    [
        ({"method": "auto"}, ValueError, "'auto' does not take as_published; use one of 'lmbm'"),
        ({"as_published": "yes"}, TypeError, "as_published must be True or False, not 'yes'"),
        ({"as_published": 2}, TypeError, "as_published must be True or False"),
        ({"first_step": 1}, ValueError, "'first_step' is not in the paper"),
        ({"as_published": False, "norm_factor": 1}, ValueError, "only with as_published"),
        ({"max_scaling": 9}, ValueError, "'max_scaling', which is for 'vm-bundle'"),
        ({"correction": 0.1}, ValueError, "correction is for lmbm with bounds"),
        ({"descent_parameter": 0.2}, ValueError, "descent_parameter < bracket_parameter"),
        ({"method": "projective", "curvature_parameter": 1e-5}, ValueError, "(1.1) needs"),
    ],
)
def test_bad_options(keywords, error, text):
    with pytest.raises(error, match=re.escape(text)):
        minimize(pytest.fail, X0, **{"method": "lmbm", "as_published": True} | keywords)


@each_method
def test_values_alone_are_refused(name):
    with pytest.raises(ValueError, match="with as_published, the objective must give"):
        published(name, lambda x: x @ x, X0)


@each_method
def test_terms_are_only_added(name):
    def whole(x):
        f, g = rosenbrock(x)
        return f + np.abs(x - 5).sum(), g + np.sign(x - 5)

    declared = published(name, rosenbrock, X0, terms=terms.L1(b=5), max_evaluations=8)
    assert declared.x == pytest.approx(published(name, whole, X0, max_evaluations=8).x)


def test_a_checkpoint_is_not_resumed_by_the_other_variant(tmp_path):
    keywords = {"method": "lmbm", "checkpoint": tmp_path / "run.npz", "max_evaluations": 5}
    minimize(kinked, X0, as_published=True, **keywords)
    with pytest.raises(ValueError, match="as_published=True, not False"):
        minimize(kinked, X0, **keywords)


@each_method
def test_points_outside_the_domain_are_left(name):
    def barrier(x):
        return (40 * x - np.log(x)).sum() if x.min() > 0 else np.nan, 40 - 1 / x

    with np.errstate(all="ignore"):
        result = published(name, barrier, np.ones(2), max_evaluations=3000)
    assert result.fun == pytest.approx(2 + 2 * np.log(40), rel=1e-3)


@each_method
@pytest.mark.parametrize("fault", ["wrong sign", "noise", "unbounded", "no tolerance", "flat"])
def test_every_run_ends(name, fault):
    rng = np.random.default_rng(0)
    fun = {
        "wrong sign": lambda x: (kinked(x)[0], -kinked(x)[1]),
        "noise": lambda x: (kinked(x)[0] + rng.random(), kinked(x)[1]),
        "unbounded": lambda x: (-np.exp(x).sum(), -np.exp(x)),
        "no tolerance": kinked,
        "flat": lambda x: (1.0, 0 * x),
    }[fault]
    with np.errstate(all="ignore"):
        tol = 0 if fault == "no tolerance" else None
        result = published(name, fun, X0, tol=tol, max_evaluations=50_000)
    assert result.status != Status.MAX_EVALUATIONS and np.isfinite(result.fun)
    assert result.success or fault != "flat"
