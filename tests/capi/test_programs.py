"""Programs in C, C++, Fortran and Cython, built against the installed package. All but those
that MPI launches, or that start Python themselves, run with an empty environment."""

import re
import shlex
import shutil
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from building import EXAMPLES, PACKAGE, PROGRAMS, STRICT, flags, printed_by, run, tool
from manual import blocks
from scipy.optimize import linprog

import nonsmooth

config = sysconfig.get_config_var
PYTHON = f"python{config('LDVERSION')}"
FORTRAN = ["-std=f2008", *STRICT, "-fcheck=all,no-array-temps", "-ffpe-trap=invalid,zero,overflow"]

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def number(label, printed):
    return float(re.search(rf"{label}: +(\S+)", printed)[1])


def least_deviation_of_the_rod(cells=80):
    laplacian = (2 * np.eye(cells) - np.eye(cells, k=1) - np.eye(cells, k=-1)) * (cells + 1) ** 2
    response = np.linalg.solve(laplacian, np.eye(8).repeat(10, axis=0))
    target = np.minimum(1, 4 * np.minimum(np.arange(1, cells + 1), np.arange(cells, 0, -1)) / cells)
    rows = np.c_[np.r_[response, -response], -np.ones(2 * cells)]
    return linprog(np.eye(9)[8], rows, np.r_[target, -target], bounds=(0, 15)).fun


def test_c_simulation(tmp_path):
    source = EXAMPLES / "heated_rod.c"
    tool("cc", "-std=c99", *STRICT, source, *flags(), "-lm", "-o", "rod", cwd=tmp_path)
    printed = run("./rod", "rod.npz", cwd=tmp_path)
    least = least_deviation_of_the_rod()
    assert number("worst deviation", printed) == pytest.approx(least, abs=1e-5)
    assert run("./rod", "rod.npz", cwd=tmp_path) == printed

    # Unlike a mode, a link to itself makes a file unreadable for root too.
    (tmp_path / "loop.npz").symlink_to("loop.npz")
    (tmp_path / "rod.npz").write_bytes(b"precious")
    for name in "loop.npz", "rod.npz":
        with pytest.raises(AssertionError, match=r"\Anonsmooth: "):
            run("./rod", name, cwd=tmp_path)
    assert (tmp_path / "loop.npz").is_symlink()
    assert (tmp_path / "rod.npz").read_bytes() == b"precious"


def test_a_good_guest_that_does_not_grow_over_100000_solves(tmp_path):
    source = PROGRAMS / "guest.c"
    tool("cc", *STRICT, source, *flags(), "-pthread", "-lm", "-o", "host", cwd=tmp_path)
    assert run("./host", "100000", cwd=tmp_path) == ""
    misleading = {"PYTHONHOME": "/nowhere", "PYTHONVERBOSE": "1", "LC_ALL": "C.UTF-8"}
    assert run("./host", cwd=tmp_path, environment=misleading) == ""


def test_a_host_with_its_own_interpreter_and_the_table(tmp_path):
    python = [f"-I{config('INCLUDEPY')}", f"-L{config('LIBDIR')}", f"-l{PYTHON}", "-lm"]
    python.append(f"-Wl,-rpath,{config('LIBDIR')}")
    tool("cc", *STRICT, PROGRAMS / "python_host.c", *flags(), *python, "-o", "host", cwd=tmp_path)
    printed = tool(str(tmp_path / "host"), cwd=tmp_path)
    assert printed.startswith("still mine\nthe interpreter has ended")


@pytest.mark.parametrize("language", ["c", "fortran"])
def test_the_programs_in_the_manual(language, tmp_path):
    name, command = "page.c", ["cc", *STRICT]
    if language == "fortran":
        tool("gfortran", "-c", printed_by("--fortran-module"), cwd=tmp_path)
        name, command = "page.f90", ["gfortran", "nonsmooth.o"]
    assert blocks(language)
    for code in blocks(language):
        (tmp_path / name).write_text(code)
        tool(*command, name, *flags(), "-lm", "-o", "page", cwd=tmp_path)
        assert run("./page", cwd=tmp_path) == ""


def test_cmake(tmp_path):
    found = f"-Dnonsmooth_DIR={printed_by('--cmake-dir')}"
    tool("cmake", "-S", PROGRAMS, "-B", "build", found, cwd=tmp_path)
    tool("cmake", "--build", "build", cwd=tmp_path)
    tool("cmake", "--install", "build", "--prefix", ".", cwd=tmp_path)
    assert run("bin/one_call", cwd=tmp_path) == "2000\n"


@pytest.fixture(scope="module")
def one_call(tmp_path_factory):
    """The C++ program, built with pkg-config. LD_LIBRARY_PATH can lead it to another library."""
    folder, path = tmp_path_factory.mktemp("one_call"), printed_by("--pkgconfig-dir")
    given = tool("pkg-config", "--cflags", "--libs", "nonsmooth", cwd=folder, PKG_CONFIG_PATH=path)
    options = [*shlex.split(given), "-Wl,--enable-new-dtags"]
    tool("c++", "-std=c++11", *STRICT, PROGRAMS / "one_call.cpp", *options, cwd=folder)

    def run_with(package=PACKAGE):
        environment = {} if package == PACKAGE else {"LD_LIBRARY_PATH": str(package / "lib")}
        return run("./a.out", cwd=folder, environment=environment)

    return run_with


def test_cpp_with_pkg_config(one_call):
    assert one_call() == "2000\n"


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("copied", "is not inside the package"),
        ("moved", "which has moved or is gone"),
        ("static", "has no shared library to embed"),
        ("broken", "cannot import nonsmooth from .*: no NumPy"),
    ],
)
def test_a_broken_installation_is_explained(one_call, fault, message, tmp_path):
    package, base = tmp_path / "venv/lib" / PYTHON / "site-packages/nonsmooth", tmp_path / "base"
    shutil.copytree(PACKAGE / "lib", package / "lib")
    home = Path(sys.base_prefix if fault == "broken" else base, "bin")
    (tmp_path / "venv/pyvenv.cfg").write_text(f"home = {home}\n")
    if fault != "copied":
        (package / "__init__.py").write_text("raise ImportError('no NumPy')")
    if fault == "static":  # with an unusable file, or else the system's own would serve
        (base / "lib" / PYTHON).mkdir(parents=True)
        (base / "lib" / PYTHON / "os.py").touch()
        (base / "lib" / f"lib{PYTHON}.so.1.0").touch()
    assert re.fullmatch(f".*{message}.*\n", one_call(package))


def test_the_flags_are_refused_without_a_shared_python(monkeypatch, capsys):
    from nonsmooth.__main__ import main

    flags()
    monkeypatch.setattr(sys, "argv", ["nonsmooth", "--libs"])
    monkeypatch.setitem(sysconfig.get_config_vars(), "LDVERSION", "3.static")
    with pytest.raises(SystemExit, match="1"):
        main()
    assert "--enable-shared" in capsys.readouterr().err


def test_fortran_example(tmp_path):
    sources = printed_by("--fortran-module"), EXAMPLES / "minimax_fit.f90"
    tool("gfortran", *FORTRAN, *sources, *flags(), cwd=tmp_path)
    t = np.linspace(0, 1, 201)
    powers, values = np.vander(t, 5), 1e4 * np.exp(t)
    rows = np.c_[np.r_[powers, -powers], -np.ones(402)], np.r_[values, -values]
    ends = np.c_[powers[[0, -1]], [0, 0]], values[[0, -1]]
    least = linprog(np.eye(6)[5], *rows, *ends, bounds=(None, None)).fun / 1e4
    assert number("largest error", run("./a.out", cwd=tmp_path)) == pytest.approx(least, rel=1e-3)


def test_every_call_of_the_fortran_module(tmp_path):
    sources = printed_by("--fortran-module"), PROGRAMS / "every_call.f90"
    tool("gfortran", *FORTRAN, *sources, *flags(), cwd=tmp_path)
    assert run("./a.out", cwd=tmp_path) == ""


def test_the_fortran_module_has_the_numbers_of_the_headers():
    def numbers(*files):
        text = "".join((PACKAGE / file).read_text() for file in files).lower()
        return set(re.findall(r"(nonsmooth_\w+) = (-?\d)", text))

    headers = "include/nonsmooth.h", "include/nonsmooth_solver.h"
    assert numbers("fortran/nonsmooth.f90") == numbers(*headers)


def launch(ranks, compiler, cwd):
    """With the launcher of the compiler's own MPI. Open MPI must be told that all is well."""
    allowances = "ALLOW_RUN_AS_ROOT", "ALLOW_RUN_AS_ROOT_CONFIRM", "MCA_rmaps_base_oversubscribe"
    launcher = Path(tool("which", compiler, cwd=cwd).strip()).with_name("mpiexec")
    environment = {f"OMPI_{name}": "1" for name in allowances}
    return tool(str(launcher), "-n", str(ranks), "./a.out", cwd=cwd, **environment)


def test_halo_exchange(tmp_path):
    tool("mpicc", *STRICT, EXAMPLES / "halo_exchange.c", *flags(), "-lm", cwd=tmp_path)
    printed = launch(2, "mpicc", tmp_path)
    load = 0.02 * np.outer(np.sin(0.1 * np.arange(64)), np.sin(0.05 * np.arange(64)))
    u, tension = np.zeros((66, 66)), 0
    for _ in range(3000):  # projected proximal gradient steps
        inner = u[1:-1, 1:-1]
        tension = 4 * inner - u[:-2, 1:-1] - u[2:, 1:-1] - u[1:-1, :-2] - u[1:-1, 2:]
        moved = inner - (tension - load) / 4.1
        inner[:] = np.maximum(moved - np.clip(moved, -0.002 / 4.1, 0.002 / 4.1), -0.3)
    least = np.sum(inner * (tension / 2 - load) + 0.002 * np.abs(inner))
    assert number("energy", printed) == pytest.approx(least, rel=1e-4)


def test_fortran_on_ranks(tmp_path):
    modules = shlex.split(printed_by("--fortran-module", "--fortran-mpi-module"))
    tool("mpifort", *modules, PROGRAMS / "on_ranks.f90", *flags(), cwd=tmp_path)
    assert launch(3, "mpifort", tmp_path).split() == ["0", "3.500"]


def test_cython_module(tmp_path):
    pytest.importorskip("Cython")
    shutil.copy(EXAMPLES / "enclosing_ball.pyx", tmp_path)
    packages = Path(nonsmooth.get_include()).parents[1]  # for an editable install
    tool(sys.executable, "-m", "cython", "-3", "-I", packages, "enclosing_ball.pyx", cwd=tmp_path)
    options = ["-shared", "-fPIC", "-I", nonsmooth.get_include(), "-I", config("INCLUDEPY")]
    tool("cc", *options, "enclosing_ball.c", "-o", "enclosing_ball.so", cwd=tmp_path)
    code = "import enclosing_ball, numpy; print(enclosing_ball.find(numpy.eye(5))[1])"
    radius = float(tool(sys.executable, "-c", code, cwd=tmp_path))
    assert radius == pytest.approx(np.sqrt(4 / 5), abs=1e-5)  # of the regular simplex
