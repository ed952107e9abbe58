"""Each folder's `__init__.py` says what the folder may import. These tests hold it to that."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "src" / "nonsmooth"
FOLDERS = {
    ".".join(path.parent.relative_to(PACKAGE).parts): path.parent
    for path in sorted(PACKAGE.glob("*/**/__init__.py"))
}
IMPORT = re.compile(
    r"^\s*(?:from (?P<source>nonsmooth[\w.]*|\.[\w.]*) c?import (?P<names>\([^)]*\)|.*)"
    r"|c?import (?P<whole>nonsmooth[\w.]*))",
    re.M,
)


def allowed(folder):
    text = (FOLDERS[folder] / "__init__.py").read_text("utf-8")
    listed = re.search(r"^(?:# )?May import: (.*?)\.$", text, re.M | re.S)
    assert listed, f"{folder}/__init__.py must say what it may import"
    return set(re.findall(r"[\w.]+", listed[1])) - {"nothing"}


def imported_modules(text):
    """Below `nonsmooth`. For `from a import b` that is a.b, which may also be a class."""
    for match in IMPORT.finditer(text):
        if match["whole"]:
            yield match["whole"].removeprefix("nonsmooth.")
        for name in re.findall(r"\w+", re.sub(r"#.*| as \w+", "", match["names"] or "")):
            yield f"{match['source']}.{name}".removeprefix("nonsmooth.")


def imported_folders(text):
    """A module that lies in no folder counts as itself."""
    return {
        max(
            (folder for folder in FOLDERS if f"{module}.".startswith(f"{folder}.")),
            key=len,
            default=module.partition(".")[0],
        )
        for module in imported_modules(text)
    }


def sources(folder, *suffixes):
    return [path for path in folder.iterdir() if path.suffix in suffixes]


@pytest.mark.parametrize("folder", FOLDERS)
def test_folder_imports_what_it_says(folder):
    used = set()
    for path in sources(FOLDERS[folder], ".py", ".pyi", ".pyx", ".pxd"):
        found = imported_folders(path.read_text("utf-8")) - {folder}
        assert found <= allowed(folder), path.name
        used |= found
    assert used == allowed(folder)


def test_folders_form_an_order():
    order = list(TopologicalSorter({folder: allowed(folder) for folder in FOLDERS}).static_order())
    assert set(order) >= set(FOLDERS)


def test_every_spelling_of_an_import_is_seen():
    text = """
from nonsmooth._run.run import Run  # _api
from nonsmooth._cuts.store cimport (
    CutStore,
)
    from nonsmooth import _checkpoint, minimize as solve
from nonsmooth._methods import lmbm
import nonsmooth._core.space as space
from ..bundle import OPTIONS
"""
    expected = {"_run", "_cuts", "_checkpoint", "minimize", "_methods.lmbm", "_core", ""}
    assert imported_folders(text) == expected


def test_stubs_are_for_just_the_modules_that_python_imports():
    def name(path):
        return ".".join(path.relative_to(PACKAGE).with_suffix("").parts)

    text = "\n".join(path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    imported = {module.rpartition(".")[0] for module in imported_modules(text)}
    compiled = set(map(name, PACKAGE.rglob("*.pyx")))
    assert set(map(name, PACKAGE.rglob("*.pyi"))) == compiled & imported
