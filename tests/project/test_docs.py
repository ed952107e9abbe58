"""The manual's code runs, its links lead somewhere, and every public name is documented.

A page's `python` blocks run in order in one namespace, and its `pycon` blocks are doctests.
A block is left out if it imports a missing optional library, and so is the page if that block
is its first. tests/run/test_mpi.py runs those for MPI, and
tests/capi/test_programs.py those in C and Fortran.
"""

import doctest
import inspect
import re
import sys
import tomllib
from importlib.util import find_spec

import pytest
from manual import BLOCK, PAGES, ROOT, blocks

import nonsmooth
from nonsmooth._run import report

OPTIONAL = "cffi|cvxpy|jax|matplotlib|numba|skimage|sklearn|torch"

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def public_names(owner, prefix):
    """Each public function and class, with the classes' public methods and properties."""
    for name in owner.__all__ if inspect.ismodule(owner) else vars(owner):
        if name.startswith("_"):
            continue
        value = inspect.getattr_static(owner, name)
        if (
            inspect.ismodule(value)
            or inspect.isroutine(value)
            or isinstance(value, type | property)
        ):
            yield f"{prefix}.{name}", getattr(owner, name)
        if inspect.ismodule(value) or inspect.isclass(value):
            yield from public_names(value, f"{prefix}.{name}")


PUBLIC = dict(public_names(nonsmooth, "nonsmooth"))


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


def missing_libraries(code):
    imported = re.findall(rf"^\W*(?:import|from) ({OPTIONAL})\b", code, re.M)
    return {library for library in imported if find_spec(library) is None}


def run_doctest(text, namespace, name, line=0):
    test = doctest.DocTestParser().get_doctest(text, namespace, name, name, line)
    runner, report = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS, verbose=False), []
    assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)
    namespace.update(test.globs)


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def sections(docstring):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@each_page
def test_the_code_runs(page, empty_folder):
    text, namespace, missing = page.read_text(encoding="utf-8"), {"__name__": "__main__"}, set()
    for block in BLOCK.finditer(text):
        code, line = block["code"], text.count("\n", 0, block.start("code"))
        if "from mpi4py" in code or block["language"] not in ("python", "pycon"):
            continue
        lacking = missing_libraries(code)
        if lacking and "nonsmooth" not in namespace:
            pytest.skip(f"the page builds on a block that needs {', '.join(sorted(lacking))}")
        if lacking:
            missing |= lacking
        elif block["language"] == "pycon":
            run_doctest(code, namespace, str(page), line)
        else:
            exec(compile("\n" * line + code, page, "exec"), namespace)
    if missing:
        pytest.skip(f"ran all blocks but those that need {', '.join(sorted(missing))}")


def test_the_shell_commands_name_what_exists():
    """They compile the package, so it is .ci/installs that runs them word for word."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    commands = "".join(blocks("sh")).splitlines()
    assert commands
    for command in commands:
        found = re.fullmatch(r'pip install "\.\[(\w+)\]" && (?:pytest|python (\S+))', command)
        assert found and found[1] in project["optional-dependencies"], command
        assert (ROOT / (found[2] or "tests")).exists(), command


@each_page
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^):#\s]*)(?:#([^)]+))?\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_each_status_and_message_has_advice():
    page = (ROOT / "docs/troubleshooting.md").read_text(encoding="utf-8")
    openings = [
        each for cell in re.findall(r"^\| (.+?) \|", page, re.M) for each in cell.split(", ")
    ]
    for status, message in *report._ENDINGS.values(), report._BY_THE_PAPER:
        assert f"`{status.name}`" in openings and message.startswith(tuple(openings)), message


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_in_numpy_style(name):
    value = PUBLIC[name]
    docstring = inspect.cleandoc(value.__doc__ or "")
    assert docstring.partition("\n\n")[0].endswith("."), "it starts with a sentence"
    if not callable(value) or (inspect.isclass(value) and issubclass(value, int)):
        return
    found, signature = sections(docstring), inspect.signature(value)
    listed = found.get("Parameters", "") + found.get("Attributes", "")
    described = re.findall(r"\w+", " ".join(re.findall(r"^[^\s:][^:\n]*", listed, re.M)))
    wanted = {name for name in signature.parameters if name != "self" and name[0] != "_"}
    assert wanted <= set(described)
    if inspect.isroutine(value) and signature.return_annotation not in (None, signature.empty):
        assert "Returns" in found


@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in (PUBLIC[name].__doc__ or "")])
def test_the_docstring_example_runs(name, empty_folder):
    docstring = inspect.getdoc(PUBLIC[name])
    if missing := missing_libraries(docstring):
        pytest.skip(f"needs {', '.join(sorted(missing))}")
    run_doctest(docstring, {}, name)
