"""Checkpoints and pickles of every released format open whole, and go on to as good an end."""

import dataclasses
import shutil

import numpy as np
import pytest
from saved_cases import (
    BOUNDS,
    CASES,
    FOLDER,
    RELEASED,
    STAGES,
    assert_as_good,
    assert_figures,
    assert_opens_whole,
    unpack,
    unpickle,
)
from support import box_for, drive, kinked

import nonsmooth
from nonsmooth import Solver, Status, minimize

SERIAL = [name for name, case in CASES.items() if not case.distributed]
SAVED = [(version, name) for version in RELEASED for name in SERIAL if CASES[name].since <= version]


@pytest.fixture(scope="module", params=RELEASED)
def released(request, tmp_path_factory):
    return unpack(request.param, tmp_path_factory.mktemp("released"))


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize(("released", "name"), SAVED, indirect=["released"])
def test_checkpoint(released, name, stage, tmp_path):
    assert_opens_whole(released, name, stage, tmp_path)


@pytest.mark.parametrize(
    ("released", "name"), [each for each in SAVED if "prox" not in each], indirect=["released"]
)
def test_pickled_solver(released, name):
    solver = unpickle(released / f"{name}.solver.pickle")
    expected = dict(np.load(released / f"{name}.middle.result.npz"), status=Status.RUNNING)
    assert_figures(solver.result(), expected)
    ended = np.load(released / f"{name}.ended.result.npz")
    assert_as_good(drive(solver, CASES[name].fun).result(), ended)


@pytest.mark.parametrize(("released", "name"), SAVED, indirect=["released"])
def test_pickled_result(released, name):
    result = unpickle(released / f"{name}.result.pickle")
    assert type(result) is nonsmooth.Result and result.message in repr(result)
    assert_figures(result, np.load(released / f"{name}.ended.result.npz"))
    for whole in result, result.certificate, result.history:
        assert all(hasattr(whole, field.name) for field in dataclasses.fields(whole))


def test_pickled_result_gives_a_warm_start(released):
    earlier = unpickle(released / "auto.result.pickle")
    result = minimize(kinked, np.zeros(12), warm_start=earlier)
    assert result.success and result.fun == pytest.approx(earlier.fun, rel=1e-5)
    cold = minimize(kinked, np.zeros(12), max_evaluations=3)
    assert minimize(kinked, np.zeros(12), warm_start=earlier, max_evaluations=3).fun != cold.fun


def test_other_pickles(released):
    assert vars(unpickle(released / "bounds.pickle")) == vars(BOUNDS)
    assert unpickle(released / "report.pickle").nfev > 0
    assert unpickle(released / "stopped.pickle").result().status == Status.STOPPED
    asked = unpickle(released / "asked.pickle")
    asked.tell(*kinked(np.zeros(12)))
    assert drive(asked, kinked).result().success
    names = unpickle(released / "names.pickle")
    assert len(names) >= 9 and all(names[name] is getattr(nonsmooth, name) for name in names)


def test_file_that_a_solver_saved(method, tmp_path):
    solver = Solver.load(shutil.copy(FOLDER / f"{method}.v1.npz", tmp_path))
    before = solver.result()
    assert before.nfev == 12 and before.fun == kinked(before.x)[0]
    least = minimize(kinked, np.zeros(8), bounds=box_for(method)).fun
    left = 0.5 * (before.fun - least) if method == "projective" else 0  # it is for smooth functions
    assert drive(solver, kinked).result().fun - least <= left + 1e-4
