"""Saves that fail, meet another run's, or replace a private file."""

import errno
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import assert_same_run, drive, kinked

from nonsmooth import Solver, minimize
from nonsmooth._checkpoint import autosave, drafts

X0 = np.zeros(10)
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's modes and locks")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.npz"


@pytest.fixture(params=["locks", "no locks"])
def any_file_system(request, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOSYS, "Function not implemented")

    if request.param == "no locks":
        monkeypatch.setattr("fcntl.flock", refuse)


def fill_the_disk(monkeypatch, is_full):
    def fsync(file):
        if is_full():
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    monkeypatch.setattr(autosave, "LEAST_PAUSE_SECONDS", 0)
    monkeypatch.setattr(autosave, "PAUSE_PER_SAVE", 0)


def test_run_outlives_a_failed_save(path, monkeypatch, any_file_system):
    on_disk = []

    def fun(x):
        on_disk.append(Solver.load(path).result().nfev if path.exists() else 0)
        return kinked(x)

    fill_the_disk(monkeypatch, lambda: len(on_disk) in (1, 4, 5))
    with pytest.warns(RuntimeWarning, match="not saved.*No space"):
        result = minimize(fun, X0, checkpoint=path, max_evaluations=8)
    assert on_disk == [0, 0, 2, 3, 3, 3, 6, 7] and list(path.parent.iterdir()) == [path]
    assert_same_run(result, minimize(kinked, X0, max_evaluations=8))


def test_failed_last_save_raises_with_the_result(path, monkeypatch):
    fill_the_disk(monkeypatch, lambda: True)
    with pytest.warns(RuntimeWarning), pytest.raises(OSError, match="No space") as caught:
        minimize(kinked, X0[:3], checkpoint=path)
    assert caught.value.partial_result.success and not list(path.parent.iterdir())
    assert_same_run(caught.value.partial_result, minimize(kinked, X0[:3]))


def test_runs_that_share_a_path_never_mix_their_files(path, any_file_system):
    solvers = [drive(Solver(np.zeros(2000 * k)), kinked, k) for k in (1, 2, 3)]

    def save_and_load(solver):
        for _ in range(10):
            solver.save(path)
            result = Solver.load(path).result()
            assert result.x.size == 2000 * result.nfev

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(save_and_load, solvers))
    assert list(path.parent.iterdir()) == [path]


def test_run_that_hangs_in_its_save_does_not_hang_another(path, monkeypatch):
    monkeypatch.setattr(drafts, "LOCK_WAIT_SECONDS", 0.05)
    other = drafts.Draft(path, "token")
    with pytest.raises(TimeoutError, match="another run"):
        Solver(X0).save(path)
    other.close()
    Solver(X0).save(path)


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o666, 0o400])
def test_mode_stays(path, mode, monkeypatch, any_file_system):
    Solver(X0).save(path)
    path.with_name("new").touch()
    assert path.stat().st_mode == path.with_name("new").stat().st_mode
    path.chmod(mode)
    while_written, finish = [], drafts.Draft.finish

    def noting_the_mode(draft):
        while_written.append(os.fstat(draft.file.fileno()).st_mode & 0o777)
        finish(draft)

    monkeypatch.setattr(drafts.Draft, "finish", noting_the_mode)
    minimize(kinked, X0, checkpoint=path, max_evaluations=1)
    assert path.stat().st_mode & 0o777 == mode and while_written == [0o600]
