"""The C and the Cython example, compiled against the installed package."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

import nonsmooth

EXAMPLES = Path(__file__).parents[2] / "examples"
config = sysconfig.get_config_var

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("cc"), reason="needs a C compiler on Linux"
)


def run(*command, cwd):
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path}  # an embedded Python looks for its packages by it
    done = subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def compile_c(*arguments, cwd):
    run("cc", "-I", nonsmooth.get_include(), "-I", config("INCLUDEPY"), *arguments, cwd=cwd)


def least_deviation_of_the_rod(cells=80):
    laplacian = (2 * np.eye(cells) - np.eye(cells, k=1) - np.eye(cells, k=-1)) * (cells + 1) ** 2
    response = np.linalg.solve(laplacian, np.eye(8).repeat(10, axis=0))
    target = np.minimum(1, 4 * np.minimum(np.arange(1, cells + 1), np.arange(cells, 0, -1)) / cells)
    rows = np.c_[np.r_[response, -response], -np.ones(2 * cells)]
    return linprog(np.eye(9)[8], rows, np.r_[target, -target], bounds=(0, 15)).fun


def test_c_simulation(tmp_path):
    folders = [config("LIBDIR"), config("LIBPL")]
    if not any(list(Path(folder).glob("libpython3*")) for folder in folders):
        pytest.skip("this Python has no library to embed")
    link = [f"-L{folder}" for folder in folders] + [f"-Wl,-rpath,{folders[0]}"]
    link += shlex.split(
        "-lpython{} {} {} {}".format(
            *map(config, ["LDVERSION", "LIBS", "SYSLIBS", "LINKFORSHARED"])
        )
    )
    strict = ["-std=c11", "-Wall", "-Wextra", "-Werror"]
    compile_c(*strict, EXAMPLES / "heated_rod.c", "-o", "rod", *link, cwd=tmp_path)
    printed = run("./rod", "rod.npz", cwd=tmp_path)
    deviation = float(re.search(r"worst deviation: (\S+)", printed)[1])
    assert deviation == pytest.approx(least_deviation_of_the_rod(), abs=1e-5)
    assert run("./rod", "rod.npz", cwd=tmp_path) == printed

    # Unlike a mode, a link to itself makes a file unreadable for root too.
    (tmp_path / "loop.npz").symlink_to("loop.npz")
    (tmp_path / "rod.npz").write_bytes(b"precious")
    for name in "loop.npz", "rod.npz":
        with pytest.raises(AssertionError, match=r"\Anonsmooth: "):
            run("./rod", name, cwd=tmp_path)
    assert (tmp_path / "loop.npz").is_symlink()
    assert (tmp_path / "rod.npz").read_bytes() == b"precious"


def test_cython_module(tmp_path):
    pytest.importorskip("Cython")
    shutil.copy(EXAMPLES / "enclosing_ball.pyx", tmp_path)
    packages = Path(nonsmooth.get_include()).parents[1]  # for an editable install
    run(sys.executable, "-m", "cython", "-3", "-I", packages, "enclosing_ball.pyx", cwd=tmp_path)
    compile_c("-shared", "-fPIC", "enclosing_ball.c", "-o", "enclosing_ball.so", cwd=tmp_path)
    code = "import enclosing_ball, numpy; print(enclosing_ball.find(numpy.eye(5))[1])"
    radius = float(run(sys.executable, "-c", code, cwd=tmp_path))
    assert radius == pytest.approx(np.sqrt(4 / 5), abs=1e-5)  # of the regular simplex
