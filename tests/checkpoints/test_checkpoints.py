"""A resumed run is the unbroken one, and a file that cannot give that is refused."""

import copy
import errno
import itertools
import math
import pickle
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support import Recorder, assert_same_run, box_for, drive, kinked, largest_entry, rosenbrock

from nonsmooth import Solver, Status, minimize
from nonsmooth._checkpoint import archive, autosave
from nonsmooth._methods.table import METHODS

X0 = np.zeros((2, 5))
TESTS = Path(__file__).parents[1]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.npz"


@pytest.fixture
def saved(path):
    drive(Solver(X0, bounds=(-1, 1.5)), kinked, 9).save(path)
    return path


def assert_copies_make_no_difference(fun, x0, every=1, **keywords):
    solver = Solver(x0, **keywords)
    while not solver.done:
        solver = drive(pickle.loads(pickle.dumps(solver)), fun, every)
    assert_same_run(copy.deepcopy(solver).result(), minimize(fun, x0, **keywords))


def test_resuming_at_every_evaluation(method):
    keywords = {"method": method, "bounds": box_for(method), "max_evaluations": 90}
    assert_copies_make_no_difference(kinked, X0[0], **keywords)


@pytest.mark.parametrize(
    ("fun", "x0"),
    [(kinked, np.zeros((3, 11))), (largest_entry, np.arange(40.0)), (rosenbrock, np.full(9, -3.0))],
    ids=["dense", "sparse", "nonconvex"],
)
def test_resuming_in_long_runs(method, fun, x0):
    assert_copies_make_no_difference(fun, x0, 37, method=method, max_evaluations=700)


def test_resuming_with_payloads(payload_method):
    def fun(x):
        return *kinked(x), x[:, :2]

    assert_copies_make_no_difference(fun, X0, 7, method=payload_method, max_evaluations=200)


@pytest.mark.parametrize("step", [None, 1e-7])
def test_resuming_among_finite_differences(step):
    keywords = {"bounds": (-1, 1.5), "max_evaluations": 60, "difference_step": step}
    assert_copies_make_no_difference(lambda x: kinked(x)[0], np.zeros(3), **keywords)


def test_resuming_from_values_alone_to_the_end():
    assert_copies_make_no_difference(lambda x: kinked(x)[0], np.zeros(2), 3)
    assert_copies_make_no_difference(lambda x: round(rosenbrock(x)[0], 5), np.zeros(2), 41)
    keywords = {"max_evaluations": 1500}
    assert_copies_make_no_difference(lambda x: kinked(x)[0], np.zeros(110), 170, **keywords)


def test_a_difference_that_cannot_be_replayed_starts_again(monkeypatch):
    """As where the linear algebra rounds otherwise. The point that was asked for still waits."""
    solver = drive(Solver(np.zeros(3)), lambda x: kinked(x)[0], 5)
    asked, saved = solver.ask(), pickle.dumps(solver)
    monkeypatch.setattr("nonsmooth._values.slopes._FIRST_LINE", 2e-6)
    solver, fun = pickle.loads(saved), Recorder(lambda x: kinked(x)[0])
    result = drive(solver, fun).result()
    assert (fun.points[0] == asked).all() and (fun.points[1] == 0).all()
    assert result.success and result.nfev == 5 + len(fun.points)
    assert result.fun == pytest.approx(minimize(kinked, np.zeros(3)).fun, rel=1e-5)


def test_ten_iterations_and_ten_more(method, path):
    x0 = np.full(7, -3.0)
    drive(Solver(x0, method=method, max_iterations=10), rosenbrock).save(path)
    assert Solver.load(path).result().status == Status.MAX_ITERATIONS
    resumed = drive(Solver.load(path, max_iterations=20), rosenbrock)
    assert_same_run(resumed.result(), minimize(rosenbrock, x0, method=method, max_iterations=20))


def test_point_asked_for_before_the_save_can_be_told_after_it(saved):
    solver = Solver.load(saved)
    with pytest.raises(RuntimeError, match="call ask first"):
        solver.tell(0.0, X0)
    evaluation = kinked(solver.ask())
    solver.save(str(saved))
    loaded = Solver.load(saved)
    loaded.tell(*evaluation)
    assert_same_run(drive(loaded, kinked).result(), drive(solver, kinked).result())


def test_stopped_run_stays_so_in_a_pickle_and_goes_on_from_a_file(path):
    solver = drive(Solver(X0, callback=lambda result: next(iter(()))), kinked)
    assert pickle.loads(pickle.dumps(solver)).result().status == Status.STOPPED
    solver.save(path)
    assert_same_run(drive(Solver.load(path), kinked).result(), minimize(kinked, X0))


def test_minimize_resumes_and_repeats_no_evaluation(method, path):
    fun, keywords = Recorder(kinked), {"method": method, "bounds": box_for(method)}
    for limit in 1, 14, 14, 300, 300:
        result = minimize(fun, X0, checkpoint=path, max_evaluations=limit, **keywords)
        assert_same_run(result, minimize(kinked, X0, max_evaluations=limit, **keywords))
        assert len(fun.points) == result.nfev
    assert list(path.parent.iterdir()) == [path]


def test_time_counts_from_the_first_start(path):
    first = minimize(lambda x: time.sleep(0.02) or kinked(x), X0, checkpoint=path, max_seconds=0.01)
    assert_same_run(minimize(kinked, X0, checkpoint=path, max_seconds=0.01), first)
    solver = drive(Solver.load(path, max_seconds=math.inf), kinked)
    assert_same_run(solver.result(), minimize(kinked, X0))


def test_minimize_saves_on_an_exception(path):
    fun = Recorder(lambda x: kinked(x) if len(fun.points) != 9 else 1 / 0)
    with pytest.raises(ZeroDivisionError):
        minimize(fun, X0, checkpoint=path)
    result = minimize(fun, X0, checkpoint=path)
    assert_same_run(result, minimize(kinked, X0))
    assert len(fun.points) == result.nfev + 1


def test_slow_evaluations_are_each_saved(path, monkeypatch):
    monkeypatch.setattr(autosave, "LEAST_PAUSE_SECONDS", 0)
    monkeypatch.setattr(autosave, "PAUSE_PER_SAVE", 0)
    on_disk = []

    def fun(x):
        on_disk.append(Solver.load(path).result().nfev if path.exists() else 0)
        return kinked(x)

    minimize(fun, X0, checkpoint=path, max_evaluations=6)
    assert on_disk == list(range(6))


def test_bad_path_is_refused_before_any_evaluation(tmp_path):
    with pytest.raises(FileNotFoundError, match="folder"):
        minimize(pytest.fail, X0, checkpoint=tmp_path / "nowhere" / "run.npz")
    with pytest.raises(TypeError, match="path must be"):
        minimize(pytest.fail, X0, checkpoint=True)
    with pytest.raises(OSError, match="not a regular file"):
        minimize(pytest.fail, X0, checkpoint=tmp_path)


@on_linux
def test_link_stays_a_link(saved):
    link = saved.with_name("link.npz")
    link.symlink_to(saved)
    drive(Solver.load(link), kinked, 1).save(link)
    assert link.is_symlink() and Solver.load(saved).result().nfev == 10


@on_linux
def test_kill_during_a_save(saved):
    code = """if True:
        import os, sys, nonsmooth, support
        solver = support.drive(nonsmooth.Solver.load(sys.argv[1]), support.kinked, 3)
        nonsmooth._checkpoint.archive._digest = lambda file: os.kill(os.getpid(), 9)
        solver.save(sys.argv[1])"""
    assert subprocess.run([sys.executable, "-c", code, saved], cwd=TESTS).returncode == -9
    assert Solver.load(saved).result().nfev == 9
    Solver.load(saved).save(saved)
    assert list(saved.parent.iterdir()) == [saved]


@on_linux
def test_full_disk(saved):
    import resource

    solver, limits = drive(Solver.load(saved), kinked, 3), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, limits[1]))
    try:
        with pytest.raises(OSError) as caught:
            solver.save(saved)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert caught.value.errno == errno.EFBIG
    assert Solver.load(saved).result().nfev == 9 and list(saved.parent.iterdir()) == [saved]


def test_file_is_a_numpy_archive_without_pickles(saved):
    with np.load(saved, allow_pickle=False) as file:
        arrays = dict(file)
    assert arrays["nonsmooth_checkpoint"] == 2 and b'"method": "auto"' in arrays["header"].item()
    assert np.array_equal(arrays["state/points/trial/x"], Solver.load(saved).ask().ravel())


def places(data):
    return itertools.chain(range(0, len(data), 997), range(70), range(len(data) - 99, len(data)))


def test_truncated(saved):
    data = saved.read_bytes()
    for size in places(data):
        saved.write_bytes(data[:size])
        with pytest.raises(ValueError, match="is truncated"):
            Solver.load(saved)


def test_altered(saved):
    data = saved.read_bytes()
    for place in places(data):
        saved.write_bytes(data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :])
        with pytest.raises(ValueError, match="has been altered"):
            Solver.load(saved)


@pytest.mark.parametrize("write", [np.savez, np.savez_compressed])
def test_altered_with_numpy(saved, write):
    with np.load(saved) as file:
        arrays = {**file, "state/points/trial/x": np.ones(10)}
    write(saved, **arrays)
    with pytest.raises(ValueError, match="has been altered"):
        Solver.load(saved)


def test_foreign(path):
    np.savez(path, x=X0)
    for data in path.read_bytes(), b"x = 1\n", pickle.dumps(Solver(X0)), bytes(1000):
        path.write_bytes(data)
        with pytest.raises(ValueError, match="is not a nonsmooth checkpoint"):
            minimize(kinked, X0, checkpoint=path)
        assert path.read_bytes() == data


def test_newer(path, monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(archive, "VERSION", archive.VERSION + 1)
        Solver(X0).save(path)
    with pytest.raises(ValueError, match="from a newer release"):
        Solver.load(path)


@pytest.mark.parametrize(
    ("change", "text"),
    [
        ({"x0": np.zeros(11)}, r"another size: \(2, 5\), not \(11,\)"),
        ({"bounds": (-1, 2)}, "another box: the upper bounds"),
        ({"bounds": None}, "another box"),
        ({"method": "bundle"}, "method='auto', not 'bundle'"),
        ({"memory": 3}, "memory=.*, not 3"),
        ({"tol": 0.1}, "tol=1e-06, not 0.1"),
    ],
)
def test_another_problem(saved, change, text):
    with pytest.raises(ValueError, match=text):
        minimize(kinked, checkpoint=saved, **{"x0": X0, "bounds": (-1, 1.5), **change})


@on_linux
def test_forged_files_do_no_harm():
    command = [sys.executable, "-O", "-m", "checkpoints.fuzz_checkpoints", "100", "0"]
    # -O, since a forged state need not meet the invariants that a checked build asserts.
    done = subprocess.run(command, cwd=TESTS, capture_output=True, text=True, timeout=600)
    last = done.stdout.strip().rpartition("\n")[2]
    assert done.returncode == 0, last + "\n" + done.stderr
    assert min(map(int, re.findall(r"\d+", last))) > 20 * len(METHODS)
