"""Building programs against the installed package, with only the flags that it prints."""

import os
import shlex
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import nonsmooth

PROGRAMS = Path(__file__).parent / "programs"
EXAMPLES = Path(__file__).parents[2] / "examples"
PACKAGE = Path(nonsmooth.__file__).parent
STRICT = ["-Wall", "-Wextra", "-Werror"]
PATH = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])


def run(*command, cwd, environment=None):
    """All that it prints. By default its environment is empty."""
    keywords = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    done = subprocess.run(command, cwd=cwd, env=environment or {}, timeout=300, **keywords)
    assert done.returncode == 0, done.stdout
    return done.stdout


def tool(name, *arguments, cwd, **environment):
    if not shutil.which(name, path=PATH):
        pytest.skip(f"needs {name}")
    return run(name, *arguments, cwd=cwd, environment=os.environ | {"PATH": PATH} | environment)


@cache
def printed_by(*options):
    if sys.platform != "linux" or PACKAGE.parent.name == "src":
        pytest.skip("the shared library is for Linux, and not in an editable install")
    done = subprocess.run([sys.executable, "-m", "nonsmooth", *options], capture_output=True)
    if b"no shared library to embed" in done.stderr:
        pytest.skip(done.stderr.decode())
    assert done.returncode == 0, done.stderr
    return done.stdout.decode().strip()


def flags():
    return shlex.split(printed_by("--cflags", "--libs"))
