"""Real jobs on two and three ranks. The scenarios are in mpi_scenarios.py."""

import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from manual import blocks

TESTS = Path(__file__).parents[1]
SCRIPT = TESTS / "run" / "mpi_scenarios.py"
MPIEXEC = shutil.which("mpiexec", path=os.path.dirname(sys.executable)) or shutil.which("mpiexec")
SCENARIOS = [
    "same_as_serial",
    "ask_and_tell",
    "payloads_and_warm_start",
    "entrywise_terms",
    "nan_on_one_rank",
    "exception_on_one_rank",
    "stop_on_one_rank",
    "refusals",
    "checkpoints",
    "signals",
    "ctrl_c_at_random_moments",
    "failed_save_on_one_rank",
    "all_reduces_of_an_iteration",
]

pytestmark = pytest.mark.skipif(
    not (MPIEXEC and find_spec("mpi4py")), reason="needs mpi4py and MPI"
)


def job(ranks, *arguments):
    command = [MPIEXEC, "-n", str(ranks), sys.executable, "-m", "mpi4py", *arguments]
    polite = {**os.environ, "MPIR_CVAR_ENABLE_HEAVY_YIELD": "1"}  # there may be fewer cores
    polite["PYTHONPATH"] = str(TESTS)
    return subprocess.run(command, env=polite, capture_output=True, text=True, timeout=300)


@pytest.mark.parametrize("ranks", [2, 3])
def test_scenarios(ranks, tmp_path):
    done = job(ranks, SCRIPT, tmp_path, *SCENARIOS)
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.findall(r"passed (\w+)", done.stdout) == SCENARIOS


def test_the_program_in_the_manual():
    (program,) = (code for code in blocks("python") if "mpi4py" in code)
    done = job(2, "-c", program)
    assert done.returncode == 0, done.stdout + done.stderr


def test_released_files(tmp_path):
    done = job(2, SCRIPT, tmp_path, "released_files")
    assert done.returncode == 0 and "passed" in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("scenario", "text"),
    [
        ("exception_ahead_of_the_objectives_communication", "rank 1 failed.*ZeroDivisionError"),
        ("exception_in_the_middle_of_a_step", "rank 1 failed in the middle.*ZeroDivisionError"),
        ("second_ctrl_c", "rank 1 was interrupted again"),
    ],
)
def test_job_that_cannot_be_saved_is_ended(tmp_path, scenario, text):
    done = job(2, SCRIPT, tmp_path, scenario)
    assert done.returncode != 0 and re.search(text, done.stderr, re.S), done.stderr


def test_deblurring_example():
    values = []
    for ranks in 1, 3:
        done = job(ranks, TESTS.parent / "examples" / "distributed_deblurring.py", "32")
        assert done.returncode == 0, done.stderr
        f, before, after = map(float, re.findall(r": (\S+)", done.stdout))
        assert after < 0.6 * before
        values.append(f)
    assert values[1] == pytest.approx(values[0], rel=1e-3)
