"""Problems on which a short aggregate is no evidence of a minimum, and runs without an end."""

import numpy as np
import pytest
from _accuracy.poles import pole
from _accuracy.valleys import chebyshev_rosenbrock
from support import Recorder, assert_same_run, drive, solve

from nonsmooth import Solver, Status, minimize, problems


@pytest.fixture(scope="module")
def fits():
    return problems.everyday([7, 8])


def test_everyday_fits_are_solved_soon(fits):
    results = [minimize(fit.fun, fit.x0) for fit in fits]
    assert max(fit.error(result.fun) for fit, result in zip(fits, results, strict=True)) <= 1e-4
    assert sum(result.success for result in results) >= len(fits) - 1
    assert np.median([result.nfev for result in results]) <= 100


def test_no_method_claims_a_fit_that_it_has_missed(method, fits):
    for fit in fits[::2]:
        result = solve(fit.fun, fit.x0, method, max_evaluations=1000)
        assert not result.success or fit.error(result.fun) <= 1e-4, fit.name


def test_wide_fit_in_raw_units():
    rng = np.random.default_rng(0)
    plain, response = rng.normal(size=(600, 200)), rng.normal(size=600)

    def least_largest(matrix):
        def fun(x):
            residuals = matrix @ x - response
            row = np.abs(residuals).argmax()
            return abs(residuals[row]), np.sign(residuals[row]) * matrix[row]

        return minimize(fun, np.zeros(200), max_evaluations=20_000)

    raw = least_largest(plain * 10 ** rng.uniform(-4, 4, 200))
    assert raw.success and raw.fun == pytest.approx(least_largest(plain).fun, rel=1e-4)


@pytest.mark.parametrize("n", [4, 6, 8])
def test_winding_valley(method, n):
    problem = chebyshev_rosenbrock(n, seed=n)
    result = solve(problem.fun, problem.x0, method, max_evaluations=5000)
    assert not result.success or result.fun <= 1e-3


@pytest.mark.parametrize(("kind", "lower"), [("root", 1e-30), ("kinked", 2e-16), ("kinked", 1e-50)])
def test_a_slope_at_a_pole_hides_no_other(box_method, kind, lower):
    for seed in range(8):
        problem = pole(kind, 5, lower, seed)
        keywords = {"bounds": problem.bounds, "max_evaluations": 2000}
        result = solve(problem.fun, problem.x0, box_method, **keywords)
        assert not result.success or problem.error(result.fun) <= 1e-3, seed
        assert box_method != "auto" or problem.error(result.fun) <= 1e-4, seed


@pytest.mark.parametrize("weight", [1e7, 1e10, 1e12])
def test_a_huge_penalty_hides_no_slope(weight):
    def deviation(x, weight):
        residuals = matrix @ x - response
        f = np.abs(residuals).sum() + weight * np.maximum(-x, 0).sum()
        return f, np.sign(residuals) @ matrix - weight * (x < 0)

    for seed in range(8):
        random = np.random.default_rng(seed)
        matrix, start = random.normal(size=(100, 20)), 10 * random.normal(size=20)
        response = matrix @ random.normal(size=20) + random.normal(size=100)
        result = minimize(deviation, start, args=(weight,), max_evaluations=5000)
        bounded = minimize(deviation, start, args=(0,), bounds=(0, None))
        assert not result.success or result.fun <= bounded.fun * (1 + 1e-3), seed


def test_variances_that_start_on_their_bounds():
    def fun(deviations):
        shares = (best / deviations) ** 2
        return (np.log(deviations) + shares / 2).sum(), (1 - shares) / deviations

    for seed in range(40):
        best = 10 ** np.random.default_rng(seed).uniform(-2, 2, 5)
        result = minimize(fun, [0, 10, 0, 10, 0], bounds=(1e-20, None), max_evaluations=5000)
        assert not result.success or result.fun <= fun(best)[0] + 1e-3, seed


@pytest.mark.parametrize("weight", [1e4, 1e6, 1e8])
@pytest.mark.parametrize("x0", [[1, 1], [0.3, 0.2], [1, 1, 1, 1, 1], [3, -4, 2]], ids=str)
def test_steep_penalty_on_a_sphere(method, weight, x0):
    tilt = np.arange(1.0, len(x0) + 1)

    def fun(x):
        return tilt @ x + weight * abs(x @ x - 1), tilt + 2 * weight * np.sign(x @ x - 1) * x

    result = solve(fun, x0, method, max_evaluations=1000)
    assert not result.success or result.fun + np.linalg.norm(tilt) <= 1e-3


def ridges(size):
    return lambda x: (np.abs(np.abs(x) - size).sum(), np.sign(np.abs(x) - size) * np.sign(x))


def beside_a_steep_kink(x):
    f, g = ridges(1)(x[1:])
    return f + 5 * abs(x[0]), np.append(5 * np.sign(x[0]), g)


def product(target):
    return lambda x: ((x[0] * x[1] - target) ** 2, 2 * (x[0] * x[1] - target) * x[::-1])


@pytest.mark.parametrize(
    ("fun", "x0"),
    [
        (ridges(1), np.zeros(5)),
        (ridges(1), [0, 0.3, 0]),
        (ridges(1e-6), np.zeros(3)),
        (beside_a_steep_kink, np.zeros(2)),
        (product(1), np.zeros(2)),
        (product(-1), np.zeros(2)),
    ],
    ids=["maximum", "in part", "tiny", "hidden", "saddle", "other saddle"],
)
def test_zero_slope_at_the_start_is_not_believed(method, fun, x0):
    result, start = solve(fun, x0, method), fun(np.array(x0))[0]
    assert result.fun <= 1e-4 * start or (method == "projective" and not result.success)
    assert result.success or method == "projective"


def test_looking_around_stays_in_the_box(box_method):
    fun = Recorder(ridges(1))
    result = solve(fun, np.zeros(3), box_method, bounds=(-3, 0))
    assert result.success and result.fun <= 1e-4 and np.max(fun.points) <= 0


def endless_valley(x):
    side = np.sign(x[1] - x[0] ** 2)
    return -x[0] + 10 * abs(x[1] - x[0] ** 2), np.array([-1 - 20 * side * x[0], 10 * side])


def test_curved_valley_without_an_end(method):
    result = solve(endless_valley, [0.5, 1], method, max_evaluations=50_000)
    assert result.status in (Status.STALLED, Status.UNBOUNDED)
    assert result.nfev <= (8000 if method == "auto" else 30_000)


def test_run_that_has_crept_stays_ended(tmp_path):
    ended = minimize(endless_valley, [0.5, 1], checkpoint=tmp_path / "run")
    assert "curved valley" in ended.message
    assert_same_run(minimize(pytest.fail, [0.5, 1], checkpoint=tmp_path / "run"), ended)


def test_unbounded_along_a_narrow_valley():
    def fun(x):
        miss = x[0] - 3 * x[1] + 1e-3 * x[2]
        return miss**2 + abs(x[2]) - x[1], 2 * miss * np.array([1, -3, 1e-3]) + [
            0,
            -1,
            np.sign(x[2]),
        ]

    result = minimize(fun, np.ones(3))
    assert result.status == Status.UNBOUNDED and result.nfev <= 2000


def test_far_minimum_is_not_unbounded():
    result = minimize(lambda x: (x @ x / 2e14 - x.sum(), x / 1e14 - 1), np.zeros(3))
    assert result.success and result.x == pytest.approx(1e14, rel=1e-2)


def walled(target, inside):
    target = np.array(target, float)
    return lambda x: ((x - target) @ (x - target), 2 * (x - target)) if inside(x) else np.inf


WALLS = {
    "plane": (walled([2, 1], lambda x: x.sum() <= 1), [-1, 0.3], 2),
    "from the wall": (walled([2, 1], lambda x: x.sum() <= 1), [-1, 2], 2),
    "ten variables": (walled(range(10), lambda x: x.sum() <= 5), np.zeros(10), 160),
    "ball": (walled([3, 4], lambda x: x @ x <= 1), [-0.5, 0.3], 16),
    "corner": (walled([-1, -2, 3], lambda x: x.min() >= 0), [1, 0.5, 1], 5),
}


@pytest.mark.parametrize("name", WALLS)
def test_sliding_along_a_wall(name):
    fun, x0, least = WALLS[name]
    result = minimize(fun, x0, max_evaluations=20_000)
    assert result.fun == pytest.approx(least, rel=1e-4) and result.fun == fun(result.x)[0]
    assert result.status == Status.STALLED and "not finite" in result.message


def test_sliding_in_a_box():
    fun = Recorder(walled([2, 1, 5], lambda x: x.sum() <= 2))
    result = minimize(fun, [-1, 0.3, 0], bounds=[(None, None), (None, None), (0, 1)])
    assert result.fun == pytest.approx(18, rel=1e-4)
    assert np.min(fun.points, axis=0)[2] >= 0 and np.max(fun.points, axis=0)[2] <= 1


def test_slide_keeps_its_certificate_and_resumes_exactly(tmp_path):
    fun, x0, least = WALLS["plane"]
    solver, slid = Solver(x0), False
    while not solver.done:
        drive(solver, fun, 13).save(tmp_path / "run")
        solver, result = Solver.load(tmp_path / "run"), solver.result()
        slid |= solver._run.driver.method.wall.phase != 0
        cut = result.certificate
        assert result.fun + cut.subgradient @ ([1, 0] - result.x) - cut.error <= least + 1e-9
    assert slid
    assert_same_run(solver.result(), minimize(fun, x0))


@pytest.mark.parametrize(
    ("factor", "offset"), [(1e-24, 0), (1e-15, 0), (1e12, 0), (1, 1e6), (1, -1e8)]
)
@pytest.mark.parametrize("name", ["Maxq", "CB2", "Maxquad1"])
def test_scale_and_offset_of_f(name, factor, offset):
    problem = problems.get(name)

    def fun(x):
        f, g = problem.fun(x)
        return factor * f + offset, factor * g

    result = minimize(fun, problem.x0)
    assert result.success and problem.error(problem.fun(result.x)[0]) <= 1e-4


def test_fit_to_tiny_data():
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(30, 3))
    data = 1e-12 * (matrix @ [1, 2, 3] + 0.1 * rng.normal(size=30))
    result = minimize(
        lambda x: (np.sum((matrix @ x - data) ** 2), 2 * (matrix @ x - data) @ matrix), np.zeros(3)
    )
    least = np.linalg.lstsq(matrix, data, rcond=None)[1][0]
    assert result.success and result.fun <= (1 + 1e-4) * least


def test_minimum_far_below_the_tolerance_is_not_taken_for_zero():
    rng = np.random.default_rng(0)
    matrix = rng.uniform(4e-7, 7e-7, (40, 1)) ** [0, -2, -4]  # a refractive index over metres
    data = matrix @ [1.5, 4e-15, 0] + 1e-5 * rng.normal(size=40)
    result = minimize(
        lambda x: (np.sum((matrix @ x - data) ** 2), 2 * (matrix @ x - data) @ matrix), np.zeros(3)
    )
    least = np.linalg.lstsq(matrix / matrix.max(axis=0), data, rcond=None)[1][0]
    assert result.success and result.fun <= (1 + 1e-4) * least


def test_tiny_variance():
    def likelihood(x):
        return (np.log(x[0]) + 1e-6 / x[0], 1 / x - 1e-6 / x**2) if x[0] > 0 else np.inf

    result = minimize(likelihood, [1.0])
    assert result.success and result.x[0] == pytest.approx(1e-6, rel=1e-2)


def test_chain_of_warm_starts_with_a_run_that_gains_nothing():
    problem = problems.get("Maxquad1")
    result = cold = minimize(problem.fun, problem.x0)
    for shift in (0, 1e-13, 1e-13, 1, 1, 1.01):
        result = minimize(lambda x, s=shift: problem.fun(x - s), result.x, warm_start=result)
        assert result.success and problem.error(result.fun) <= 1e-4
        assert result.nfev <= 4 * cold.nfev
