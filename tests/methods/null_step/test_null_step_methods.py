"""What lmbm and vm-bundle achieve, and how they end."""

import numpy as np
import pytest
from null_step_papers import VM_BUNDLE
from support import Recorder, drive, kinked, largest_entry

from nonsmooth import Solver, minimize, problems

both = pytest.mark.parametrize("name", ["lmbm", "vm-bundle"])


def run(problem, name, **options):
    return minimize(
        problem.fun,
        problem.x0,
        bounds=problem.bounds,
        method=name,
        max_evaluations=20_000,
        **options,
    )


def test_lmbm_on_the_sixteen_problems_of_its_papers():
    chosen = problems.scalable()[2:] + problems.bounded()[2:]
    results = [run(problem, "lmbm") for problem in chosen]
    errors = np.array([p.error(result.fun) for p, result in zip(chosen, results, strict=True)])
    assert (errors <= 1e-4).sum() >= 15, errors
    assert sum(result.nfev for result in results) <= 30_849
    assert (errors[[result.success for result in results]] <= 1e-4).all()


def test_lmbm_hands_over_when_it_creeps_along_kinks():
    """On Maxl its steps can zigzag for ever, each with a gain that is not negligible."""
    chosen = problems.small()
    results = [run(problem, "lmbm") for problem in chosen]
    assert all(p.error(result.fun) <= 1e-4 for p, result in zip(chosen, results, strict=True))
    assert sum(result.nfev for result in results) <= 19_000


@pytest.mark.parametrize("problem", ["mxhilb", "t29_2", "t29_6", "t29_19"])
def test_lmbm_does_not_claim_what_it_misses(problem):
    problem = problems.get(problem, 200)
    result = minimize(
        problem.fun, problem.x0, bounds=problem.bounds, method="lmbm", max_evaluations=3000
    )
    least = problem.f_opt
    assert not result.success or result.fun - least <= 1e-3


@pytest.mark.parametrize("tuned", [True, False], ids=["the paper's B and gamma", "defaults"])
def test_vm_bundle_on_the_small_problems(tuned):
    chosen = problems.small()
    solved = successes = evaluations = papers = 0
    for problem in chosen:
        paper = VM_BUNDLE[problem.name]
        solver = Solver(problem.x0, method="vm-bundle", **(paper.options if tuned else {}))
        while not (solver.done or solver._run.driver.verifying):  # which is no part of the paper
            drive(solver, problem.fun, 1)
        evaluations, papers = evaluations + solver.result().nfev, papers + paper.evaluations
        result = drive(solver, problem.fun).result()
        solved += abs(problem.error(result.fun)) <= 1e-4
        successes += result.success
        assert not result.success or problem.error(result.fun) <= 1e-3, problem.name
    assert solved >= len(chosen) - (1 if tuned else 3) and successes >= len(chosen) - 4
    assert evaluations <= (1.75 if tuned else 3) * papers


@both
@pytest.mark.parametrize(("f_unit", "x_unit"), [(1, 1), (1e-8, 1), (1e8, 1e3), (1, 1e-3)])
def test_evidence_at_a_vertex_in_any_units(name, f_unit, x_unit):
    def fun(x):
        f, g = largest_entry(x / x_unit)
        return f_unit * (f + 1), f_unit * g / x_unit

    result = minimize(fun, x_unit * np.arange(1.0, 7), method=name, max_evaluations=3000)
    assert result.success and np.abs(result.x).max() <= 1e-3 * x_unit
    cut = result.certificate
    assert cut.error + np.linalg.norm(cut.subgradient) * x_unit <= 1e-3 * f_unit


@pytest.mark.parametrize("seed", [50096, 50748, 51456])
def test_first_trial_that_overshoots_does_not_loosen_the_evidence(seed):
    checks = pytest.importorskip("_reliability.checks")
    assert checks.check("lmbm", seed).faults == []


@pytest.mark.parametrize("seed", [4, 21])
def test_hull_that_is_vetoed_leaves_the_aggregate_alone(seed):
    rng = np.random.default_rng(seed)
    weights = 10 ** rng.uniform(-8, 0, 4)  # so that a variable hides from the hull's cut
    target = rng.normal(size=4) / weights
    solver = Solver(np.zeros(4), method="vm-bundle", max_evaluations=2000)
    driver, compared = solver._run.driver, 0
    evidence, aggregate = driver.method.evidence, driver.method.aggregate
    while not (solver.done or driver.verifying):
        x, was_sought, before = solver.ask(), evidence.is_sought, np.array(aggregate.combination)
        solver.tell(weights @ abs(x - target), weights * np.sign(x - target))
        if was_sought and not driver.verifying:
            assert np.array_equal(aggregate.combination, before)
            compared += 1
    assert compared


@both
def test_first_step_and_max_step(name):
    fun = Recorder(kinked)
    solver = Solver(np.zeros(12), method=name, first_step=0.01, max_step=0.2, max_evaluations=400)
    lengths = []
    while not solver.done:
        x = solver.ask()
        lengths.append(np.linalg.norm(x - solver._run.driver.points.centre.x))
        solver.tell(*fun(x))
    assert lengths[1] == pytest.approx(0.01) and max(lengths) == pytest.approx(0.2)


@pytest.mark.parametrize("n", [100, 101, 300])
def test_lmbm_ends_with_evidence_at_any_size(n):
    chosen = [problems.get(name, n) for name in ("chained_lq", "chained_cb3_1", "brown2", "mxhilb")]
    for problem in chosen:
        result = run(problem, "lmbm")
        assert result.success and problem.error(result.fun) <= 1e-4, problem.name


def test_bundle_bytes_caps_the_bundle_that_ends_a_run_of_lmbm():
    problem = problems.get("chained_lq", 300)
    solver = Solver(problem.x0, method="lmbm", bundle_bytes=30_000, max_evaluations=1500)
    driver, most = solver._run.driver, 0
    while not solver.done:
        most = max(most, len(drive(solver, problem.fun, 1)._run.driver.verifier.model.cuts))
    assert driver.verifying and 3 <= most <= 30_000 / (8 * 300)


@pytest.mark.parametrize("bounds", [None, (0, 1)])
def test_vectors_that_lmbm_needs(bounds, monkeypatch):
    monkeypatch.setattr("nonsmooth._run.memory.machine_bytes", lambda: 2**28)
    n, memory, bundle = 10**7, 10, 4
    needed = 8 * n * (2 * memory + bundle + (15 if bounds else 11))
    needed += 8 * n * (9 if bounds else 6)  # for the bundle that examines its claim
    with pytest.raises(MemoryError, match=f"at least {needed:,} bytes"):
        Solver(np.broadcast_to(0.0, n), method="lmbm", bounds=bounds, memory=memory)


def test_memory_above_its_cap():
    with pytest.raises(ValueError, match="memory is 9, which is more than max_memory, 8"):
        Solver([1.0], method="lmbm", memory=9, max_memory=8)


def test_vm_bundle_names_the_methods_that_take_bounds():
    with pytest.raises(ValueError, match=r"does not take bounds.*'lmbm'"):
        Solver([1.0], method="vm-bundle", bounds=(0, 1))
