"""The stored names belong to the format, and a file from another release says which."""

import importlib.metadata
import tracemalloc

import numpy as np
import pytest
from fuzz_checkpoints import forge, take_apart
from saved_cases import CASES, FOLDER, unpack
from support import assert_same_run, drive, kinked

from nonsmooth import Solver, minimize
from nonsmooth._checkpoint import archive
from nonsmooth._checkpoint.parts import parts, stored_names
from nonsmooth._core.state import Part
from nonsmooth._input import options
from nonsmooth._methods.table import METHODS

X0 = np.zeros(12)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.npz"


def test_names_are_those_of_the_format(tmp_path):
    """If this fails for a released format, raise the version and write a conversion."""
    owners = {}
    for name, case in CASES.items():
        if not case.distributed:
            case.solve(checkpoint=tmp_path / name, max_evaluations=2)
            header, arrays = take_apart((tmp_path / name).read_bytes())
            for stored in *header["scalars"], *arrays, *(f"header/{key}" for key in header):
                owner, _, last = f"/{stored}".rpartition("/")
                owners.setdefault(owner or "/", set()).add(last)
    text = "".join(f"{owner}: {' '.join(sorted(owners[owner]))}\n" for owner in sorted(owners))
    (tmp_path / "names.txt").write_text(text)
    expected = (FOLDER / f"format{archive.VERSION}.txt").read_text()
    assert text == expected, f"the present names are in {tmp_path / 'names.txt'}"


def test_all_that_python_sees_of_a_part_is_stored(method):
    solver = Solver(X0, method=method, bounds=(-1, 1) if METHODS[method].bounds else None)
    for _, part in parts(solver._run.driver, "state"):
        seen = {name for name in dir(part) if not (name[0] == "_" or callable(getattr(part, name)))}
        assert seen - {"STORED", "space"} == set(stored_names(type(part)).values()), type(part)
        assert isinstance(part, Part)


def test_release_is_recorded(path):
    Solver(X0).save(path)
    with np.load(path) as file:
        assert file["release"].item().decode() == importlib.metadata.version("nonsmooth")


@pytest.mark.parametrize("change", ["scalar", "array", "option", "key", "fewer", "format"])
def test_file_of_another_release_names_it(path, change, monkeypatch):
    header, arrays = take_apart(drive(Solver(X0), kinked, 5).__getstate__()[0])
    if change == "fewer":
        del header["scalars"]["state/points/best_f"]
    tables = {"scalar": header["scalars"], "array": arrays, "option": header["options"]}
    if change not in ("fewer", "format"):
        tables.get(change, header)["novelty"] = np.ones(1) if change == "array" else 1
    with monkeypatch.context() as future:
        future.setattr(archive, "RELEASE", "7.1.0")
        future.setattr(archive, "VERSION", archive.VERSION + (change == "format"))
        path.write_bytes(forge(header, arrays))
    with pytest.raises(ValueError, match=r"nonsmooth 7\.1\.0.*(novelty|best_f|format)") as caught:
        minimize(pytest.fail, X0, checkpoint=path)
    assert "altered" not in str(caught.value)


@pytest.mark.parametrize("version", [1, archive.VERSION])
def test_saved_settings_outlast_a_change_of_defaults(path, version, monkeypatch):
    if version == 1:
        path = unpack(1, path.parent) / "auto.early.npz"
    else:
        minimize(kinked, X0, checkpoint=path, max_evaluations=6)
    expected = drive(Solver.load(path, max_evaluations=np.inf), kinked).result()
    entry = METHODS["auto"]
    changed = entry._replace(defaults=entry.defaults | {"memory": 3}, tol=1e-2)
    monkeypatch.setitem(METHODS, "auto", changed)
    monkeypatch.setattr(options, "_default_settings", options._default_settings.__wrapped__)
    with pytest.raises(ValueError, match="memory=20, not 3"):
        minimize(kinked, X0, checkpoint=path, memory=3)
    assert_same_run(minimize(kinked, X0, checkpoint=path), expected)


@pytest.mark.parametrize("version", [1, archive.VERSION])
def test_setting_that_was_chosen_must_be_repeated(path, version):
    case = CASES["auto-smooth"]
    if version == 1:
        path = unpack(1, path.parent) / "auto-smooth.early.npz"
    else:
        case.solve(checkpoint=path, max_evaluations=6)
    with pytest.raises(ValueError, match="memory=4, not 20"):
        case.solve(checkpoint=path, memory=None)


def test_cuts_are_not_copied_to_be_saved_or_loaded(path):
    n, cuts = 50_000, 60
    solver = drive(Solver(np.zeros(n), method="bundle", bundle_size=100), kinked, cuts)
    assert len(solver._run.driver.method.model.cuts) > 0.9 * cuts
    tracemalloc.start()
    try:
        solver.save(path)
        saving = tracemalloc.get_traced_memory()[1]
        loaded = Solver.load(path)
        kept, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert max(saving, peak - kept) < 0.2 * 8 * n * cuts
    assert_same_run(loaded.result(), solver.result())
