"""The problems against values from independent programs."""

import importlib
import json
import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from nonsmooth import problems
from nonsmooth.problems import (
    _applications,
    _scalable,
    _small,
    _small_formulas,
    _small_tabulated,
    _smooth,
    _test29,
)
from nonsmooth.problems._complex_step import largest

FORTY = _scalable.FREE_NAMES + _test29.NAMES + _scalable.BOXED_NAMES + _applications.NAMES
FOLDER = os.environ.get("NONSMOOTH_PROBLEM_DATA")
pytestmark = pytest.mark.skipif(not FOLDER, reason="NONSMOOTH_PROBLEM_DATA is not set")


def records(collection):
    listed = json.loads(Path(FOLDER, f"{collection}.json").read_text())["problems"]
    return {record["name"]: record for record in listed}


@pytest.fixture(scope="module")
def reference_forty():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(FOLDER)
        patch.setattr("sys.dont_write_bytecode", True)
        large, applied = map(importlib.import_module, ["large_problems", "applications"])
    listed = large.haarala() + large.test29() + large.karmitsa() + applied.load()
    return {reference.name: reference for reference in listed}


def test_the_forty_are_complete_and_in_order(reference_forty):
    assert [problem.name for problem in problems.forty()] == list(reference_forty)


@pytest.mark.parametrize("name", FORTY)
def test_large_problem(name, reference_forty):
    problem, reference = problems.get(name), reference_forty[name]
    assert problem.convex == reference.convex
    assert problem.f_opt == pytest.approx(reference.f_opt, rel=1e-14)
    assert_allclose(problem.x0, reference.x0, rtol=1e-14)
    assert (problem.bounds is None) == (reference.lower is None)
    if problem.bounds is not None:
        assert_allclose(problem.bounds.lower, reference.lower, rtol=1e-14)
        assert_allclose(problem.bounds.upper, reference.upper, rtol=1e-14)
    noise = np.random.default_rng(0).standard_normal(problem.n)
    # The start tests the rule for ties, on which the peers' recorded counts depend.
    for x in (problem.x0, problem.x0 + 0.01 * noise, problem.x0 + noise, 0.3 * noise):
        (f, g), (expected_f, expected_g) = problem.fun(x), reference.fg(x)
        assert f == pytest.approx(expected_f, rel=1e-11)
        assert_allclose(g, expected_g, rtol=0, atol=1e-10 * np.abs(expected_g).max())


@pytest.mark.parametrize("collection", ["small", "smooth"])
def test_the_sets_are_complete_and_in_order(collection):
    listed = [(p.name, p.n, p.convex) for p in getattr(problems, collection)()]
    assert listed == [(r["name"], r["n"], r["convex"]) for r in records(collection).values()]


@pytest.mark.parametrize("name", _small.NAMES)
def test_small_problem(name):
    problem, record = problems.get(name), records("small")[name]
    assert_allclose(problem.x0, record["x0"], rtol=1e-14)
    assert abs(problem.error(record["f_best"])) < 1e-12
    assert abs(problem.error(problem.fun(record["x_best"])[0])) < 1e-10
    for probe in record["probes"]:
        f, g = problem.fun(probe["x"])
        if name == "Filter" and probe["kink"] and g[0] * probe["g"][0] < 0:
            g[0:8:2] *= -1  # rounding decides between two mirrored pieces
        assert f == pytest.approx(probe["f"], rel=1e-10)
        assert_allclose(g, probe["g"], rtol=0, atol=1e-10 * np.abs(probe["g"]).max())


@pytest.mark.parametrize("name", ["EXP", "TRANSF", "Wong1", "Wong2", "Wong3", "Filter"])
def test_pieces_that_no_probe_activates(name, monkeypatch):
    seen = []

    def spy(*pieces):
        seen.extend(piece.real[0] for piece in pieces)
        return largest(*pieces)

    monkeypatch.setattr(_small_formulas, "largest", spy)
    monkeypatch.setattr(_small_tabulated, "largest", spy)
    record = records("small")[name]
    problems.get(name).fun(record["probes"][-1]["x"])
    pieces = np.array(record["pieces"])
    expected = (pieces[1:] - pieces[0]) / 10 if name.startswith("Wong") else np.abs(pieces)
    assert_allclose(seen, expected, rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("name", _smooth.NAMES)
def test_smooth_problem(name):
    problem, record = problems.get(name), records("smooth")[name]
    assert problem.f_opt == record["f_opt"]
    nearby = problem.x0 + 0.1 * np.sin(np.arange(1, problem.n + 1))
    for x, probe in zip([problem.x0, nearby], record["probes"], strict=True):
        f, g = problem.fun(x)
        assert f == pytest.approx(probe["f"], rel=1e-10)
        assert np.linalg.norm(g) == pytest.approx(probe["g_norm"], rel=1e-10)
        assert_allclose(g[:3], probe["g_first3"], rtol=0, atol=1e-10 * probe["g_norm"])


def test_everyday_fits(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    references = importlib.import_module("everyday").load()
    for fit, reference in zip(problems.everyday(), references, strict=True):
        f, g = reference.fg(fit.x0 + 1)
        assert fit.name == reference.name
        assert fit.error(f) == pytest.approx(reference.error(f), rel=1e-9)
        assert_allclose(fit.fun(fit.x0 + 1)[1], g, rtol=1e-9)
