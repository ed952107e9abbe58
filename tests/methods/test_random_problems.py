"""Every method on random problems, against LP and QP solvers.

`python benchmarks/reliability.py --methods METHOD --seed SEED --trace` replays a failure.
"""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nonsmooth import Status

pytest.importorskip("clarabel")

from _reliability import checks
from _reliability.cases import draw

seeds = st.integers(0, 9999)


@settings(max_examples=60)
@given(seed=seeds)
def test_a_run_keeps_its_promises(method, seed):
    assert checks.check(method, seed, max_evaluations=1000).faults == []


@settings(max_examples=40)
@given(seed=seeds, limit=st.integers(1, 40))
def test_a_run_that_is_cut_short_keeps_them_too(method, seed, limit):
    assert checks.check(method, seed, limit).faults == []


@pytest.mark.parametrize("seed", [2876, 7243, 121601])
def test_a_valley_that_rounding_closes_is_no_minimum(seed):
    assert checks.check("auto", seed).status in ("UNBOUNDED", "STALLED")


@pytest.mark.parametrize("seed", [148560, 216572])
def test_a_first_step_that_overshoots_does_not_hide_a_curved_valley(seed):
    assert checks.check("auto", seed).faults == []


def test_whole_numbers_in_tiny_binary_units_are_not_taken_for_rounding():
    assert checks.check("auto", 484247).faults == []


def test_probes_see_the_concavity_in_a_variable_that_has_hardly_moved():
    assert checks.check("auto", 134262).faults == []


def test_a_shortened_step_along_a_bound_leaves_the_certificate_valid():
    assert checks.check("auto", 218444).faults == []


def test_the_default_method_finishes_nearly_all():
    verdicts = [checks.check("auto", seed) for seed in range(100)]
    bounded = [verdict for verdict in verdicts if verdict.error is not None]
    assert np.mean([verdict.error <= checks.SOLVED for verdict in bounded]) >= 0.95
    assert np.mean([verdict.status == "CONVERGED" for verdict in bounded]) >= 0.9


@settings(max_examples=100)
@given(seed=seeds)
def test_a_case_is_convex_and_its_reference_is_a_minimum(seed):
    case, rng = draw(seed), np.random.default_rng(0)
    centre = case.x0 if case.x_opt is None else case.x_opt
    f, g = case.fun(centre)
    for distance in (1, 1e-1, 1e-2, 1e-3):
        step = distance * case.units.x_scale * rng.standard_normal(centre.size)
        y = np.clip(centre + step, case.lower, case.upper)
        if not case.units.bend.any():
            assert case.fun(y)[0] >= f + g @ (y - centre) - 1e-13 * case.magnitude(y)
        assert case.x_opt is None or case.fun(y)[0] >= f - 1e-8 * case.magnitude(y)


@settings(max_examples=50)
@given(seed=seeds)
def test_units_are_a_change_of_variables(seed):
    units, rng = draw(seed).units, np.random.default_rng(0)
    z, slope, turn = rng.standard_normal((3, units.x_scale.size))
    x, step = units.to_x(z), units.to_x(z + 1e-3 * turn) - units.to_x(z - 1e-3 * turn)
    rounding = 1e-13 * units.size_of_z(x).sum()
    assert units.to_z(x) == pytest.approx(z, abs=rounding)
    rise = units.slope_in_x(x, slope) @ step / units.f_scale
    assert rise == pytest.approx(2e-3 * slope @ turn, abs=rounding + 1e-9)


def test_the_cases_hold_every_awkward_kind():
    cases = [draw(seed) for seed in range(200)]
    kinds = {
        "one variable": lambda case: case.x0.size == 1,
        "a fixed variable": lambda case: (case.lower == case.upper).any(),
        "no box": lambda case: not case.has_box,
        "a start outside": lambda case: (case.x0 < case.lower).any(),
        "linear": lambda case: case.function.targets.size == 0,
        "quadratic": lambda case: case.function.targets.size > 0,
        "tiny f": lambda case: case.units.f_scale < 1e-6,
        "huge f": lambda case: case.units.f_scale > 1e6,
        "tiny x": lambda case: case.units.x_scale.max() < 1e-6,
        "huge x": lambda case: case.units.x_scale.min() > 1e6,
        "raw units": lambda case: np.ptp(np.log10(case.units.x_scale)) > 8,
        "correlated": lambda case: np.linalg.cond(case.units.mixing) > 1e4,
        "a curved valley": lambda case: case.units.bend.any(),
        "an offset": lambda case: abs(case.units.f_offset) > 1e5,
        "unbounded": lambda case: case.x_opt is None,
    }
    assert [kind for kind, holds in kinds.items() if sum(map(holds, cases)) < 3] == []


def test_the_checks_catch_a_dishonest_result():
    case = next(
        case
        for case in map(draw, range(100))
        if case.x0.size > 5 and np.isfinite(case.upper).any() and case.x_opt is not None
    )
    trace = checks.Trace(case)
    honest = checks.solve("auto", trace, max_evaluations=2)

    def faults(**changes):
        verdict = checks.judge(trace, replace(honest, **changes), max_evaluations=2)
        return [fault.partition(":")[0] for fault in verdict.faults]

    assert faults() == []
    assert faults(status=Status.CONVERGED) == ["false success"]
    assert faults(status=Status.UNBOUNDED) == ["false UNBOUNDED"]
    assert faults(nfev=1) == ["count"]
    assert faults(jac=2 * honest.jac) == ["best point"]
    flat = replace(honest.certificate, subgradient=np.zeros(case.x0.size), error=0.0)
    assert faults(certificate=flat) == ["certificate"]
    trace.points[-1] = np.nextafter(case.upper, np.inf).clip(max=1e100)
    assert "box" in faults()
