"""The C interface, called through ctypes, which drops the GIL as a C caller may."""

import ctypes as c
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import box_for, drive, kinked

import nonsmooth
from nonsmooth import Solver, Status
from nonsmooth._methods.table import METHODS

OK, DONE, BAD_ARGUMENT, OUT_OF_TURN, NO_MEMORY, FILE_ERROR = 0, 1, -1, -2, -3, -4
N = 9
POINTER, TEXT = c.c_void_p, c.c_char_p


class Result(c.Structure):
    _fields_ = (
        ("status", c.c_int),
        ("message", TEXT),
        ("fun", c.c_double),
        ("error", c.c_double),
        ("nit", c.c_longlong),
        ("nfev", c.c_longlong),
    )


class Api(c.Structure):
    """Version 1 of the table. Programs compiled against it rely on this very layout."""

    _fields_ = (
        ("version", c.c_int),
        ("last_error", c.CFUNCTYPE(TEXT)),
        ("create", c.CFUNCTYPE(c.c_int, c.c_ssize_t, POINTER, TEXT, POINTER)),
        ("destroy", c.CFUNCTYPE(None, POINTER)),
        ("set_bounds", c.CFUNCTYPE(c.c_int, POINTER, POINTER, POINTER)),
        ("set_option", c.CFUNCTYPE(c.c_int, POINTER, TEXT, c.c_double)),
        ("set_text_option", c.CFUNCTYPE(c.c_int, POINTER, TEXT, TEXT)),
        ("ask", c.CFUNCTYPE(c.c_int, POINTER, POINTER)),
        ("tell", c.CFUNCTYPE(c.c_int, POINTER, c.c_double, POINTER)),
        ("result", c.CFUNCTYPE(c.c_int, POINTER, POINTER, POINTER, POINTER)),
        ("save", c.CFUNCTYPE(c.c_int, POINTER, TEXT)),
        ("load", c.CFUNCTYPE(c.c_int, c.c_ssize_t, TEXT, POINTER)),
    )


unwrap = c.PYFUNCTYPE(POINTER, c.py_object, TEXT)(("PyCapsule_GetPointer", c.pythonapi))
api = Api.from_address(unwrap(nonsmooth._C_API, b"nonsmooth._C_API"))


@pytest.fixture
def create():
    made = []

    def create(method="auto", path=None):
        made.append(solver := POINTER())
        if path:
            assert api.load(N, bytes(path), c.byref(solver)) == OK
        else:
            assert api.create(N, np.zeros(N).ctypes, method.encode(), c.byref(solver)) == OK
        return solver

    yield create
    for solver in made:
        api.destroy(solver)


def finish(solver):
    x = np.empty(N)
    while (code := api.ask(solver, x.ctypes)) == OK:
        f, g = kinked(x)
        assert api.tell(solver, f, g.ctypes) == OK
    assert code == DONE


def assert_result(solver, expected):
    result, x, subgradient = Result(), np.empty(N), np.empty(N)
    assert api.result(solver, c.byref(result), x.ctypes, subgradient.ctypes) == OK
    assert_array_equal(x, expected.x)
    assert_array_equal(subgradient, expected.certificate.subgradient)
    assert (result.message.decode(), result.error) == (expected.message, expected.certificate.error)
    for name in ("status", "fun", "nit", "nfev"):
        assert getattr(result, name) == getattr(expected, name)


def assert_refused(code, expected, text):
    assert code == expected and text in api.last_error().decode()


def test_same_run_as_python_with_a_limit_raised_on_the_way(method, create):
    solver, bounds = create(method), box_for(method)
    if bounds:
        assert api.set_bounds(solver, *(np.full(N, float(side)).ctypes for side in bounds)) == OK
    assert api.set_option(solver, b"tol", 1e-4) == OK
    for limit in (7, 300):
        assert api.set_option(solver, b"max_evaluations", limit) == OK
        finish(solver)
        keywords = {"method": method, "bounds": bounds, "tol": 1e-4, "max_evaluations": limit}
        assert_result(solver, nonsmooth.minimize(kinked, np.zeros(N), **keywords))


def test_every_option_can_be_set(method, create):
    solver = create(method)
    for name, default in METHODS[method].defaults.items():
        if isinstance(default, str):
            assert api.set_text_option(solver, name.encode(), default.encode()) == OK
        elif default is not None:
            assert api.set_option(solver, name.encode(), default) == OK
    assert api.set_option(solver, b"max_evaluations", 20) == OK
    finish(solver)
    assert_result(
        solver, nonsmooth.minimize(kinked, np.zeros(N), method=method, max_evaluations=20)
    )


def test_checkpoints_pass_between_python_and_c(create, tmp_path):
    path, python = tmp_path / "run.npz", drive(Solver(np.zeros(N)), kinked, 5)
    f, g = kinked(python.ask())
    python.save(path)
    solver = create(path=path)
    assert api.tell(solver, f, g.ctypes) == OK
    assert api.save(solver, bytes(path)) == OK
    finish(solver)
    assert_result(solver, drive(python, kinked).result())
    assert_result(solver, drive(Solver.load(path), kinked).result())
    assert_refused(api.load(N + 1, bytes(path), c.byref(POINTER())), BAD_ARGUMENT, "another size")


def test_refusals_leave_the_solver_as_it_was(create, tmp_path):
    solver, x, bad, other = create(), np.zeros(N), np.full(N, np.nan), POINTER(1)
    assert_refused(api.create(N, bad.ctypes, None, c.byref(other)), BAD_ARGUMENT, "x0[0] is nan")
    assert other.value is None
    assert_refused(api.create(0, x.ctypes, None, c.byref(other)), BAD_ARGUMENT, "at least 1")
    assert_refused(api.create(N, x.ctypes, b"newton", c.byref(other)), BAD_ARGUMENT, "'newton'")
    assert_refused(api.load(N, bytes(tmp_path / "no"), c.byref(other)), FILE_ERROR, "No such")
    assert_refused(api.set_option(solver, b"memroy", 5), BAD_ARGUMENT, "did you mean 'memory'")
    assert_refused(api.set_option(solver, b"memory", 2.5), BAD_ARGUMENT, "an integer")
    assert_refused(api.set_text_option(solver, b"tol", b"low"), BAD_ARGUMENT, "tol must be")
    assert_refused(api.set_bounds(solver, None, bad.ctypes), BAD_ARGUMENT, "upper bound is nan")
    assert_refused(api.tell(solver, 1.0, x.ctypes), OUT_OF_TURN, "ask")
    assert_refused(api.result(solver, None, None, None), OUT_OF_TURN, "first evaluation")
    assert api.ask(solver, x.ctypes) == OK
    assert_refused(api.tell(solver, 1.0, bad.ctypes), BAD_ARGUMENT, "g[0] is nan at x0")
    assert_refused(api.set_option(solver, b"tol", 1), OUT_OF_TURN, "has started")
    assert_refused(api.set_bounds(solver, None, None), OUT_OF_TURN, "has started")
    finish(solver)
    assert_refused(api.tell(solver, 1.0, x.ctypes), OUT_OF_TURN, "ask")
    assert_result(solver, nonsmooth.minimize(kinked, np.zeros(N)))


def test_null_pointers(create):
    for name, prototype in Api._fields_[4:]:
        nulls = [None if kind in (POINTER, TEXT) else 1 for kind in prototype._argtypes_]
        assert_refused(getattr(api, name)(*nulls), BAD_ARGUMENT, "must not be NULL")
    assert_refused(api.create(N, None, None, None), BAD_ARGUMENT, "must not be NULL")
    assert_refused(api.ask(create(), None), BAD_ARGUMENT, "must not be NULL")
    api.destroy(None)


def test_header_agrees_with_python_and_with_the_pxd():
    folder = Path(nonsmooth.get_include())
    header = (folder / "nonsmooth.h").read_text()
    numbers = {name: int(value) for name, value in re.findall(r"(NONSMOOTH_\w+) = (-?\d)", header)}
    assert all(numbers[f"NONSMOOTH_{status.name}"] == status for status in Status)
    assert f"#define NONSMOOTH_API_VERSION {api.version}\n" in header
    declared = set(re.findall(r"\w+", (folder.parent / "c_api.pxd").read_text()))
    assert declared >= {*numbers, *re.findall(r"\(\*(\w+)\)\(", header)}
