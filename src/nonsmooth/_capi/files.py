"""Where the files for compiled callers lie, and the flags that lead a build to them."""

import sys
import sysconfig
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


class NotEmbeddable(Exception):
    """This installation cannot serve a linked program."""


def get_include() -> str:
    """Return the folder that holds ``nonsmooth_solver.h`` and the other C headers.

    Returns
    -------
    str
        A path for the compiler's ``-I``.
    """
    return str(PACKAGE / "include")


def compiler_flags() -> list[str]:
    return [f"-I{get_include()}"]


def linker_flags() -> list[str]:
    folder, python = _library_folder(), _python_library()
    flags = [f"-L{folder}", f"-Wl,-rpath,{folder}", "-lnonsmooth"]
    if not _is_found_by_place(python):
        flags += [f"-Wl,-rpath,{python.parent}", f"-Wl,--push-state,--no-as-needed,{python}"]
        flags += ["-Wl,--pop-state"]
    return flags


def build_folder(name: str) -> list[str]:
    """That of CMake or pkg-config, whose files know only their own place."""
    folder = _library_folder()
    if not _is_found_by_place(_python_library()):
        raise NotEmbeddable(
            f"from '{PACKAGE}' the library cannot tell which Python it belongs to. "
            "Install nonsmooth into a venv, or use the flags from --cflags and --libs"
        )
    return [str(folder / name)]


def fortran_source(name: str) -> list[str]:
    return [str(PACKAGE / "fortran" / f"{name}.f90")]


def _library_folder() -> Path:
    if sys.platform != "linux":
        raise NotEmbeddable("the shared library is for Linux only; nonsmooth.h works everywhere")
    if not (PACKAGE / "lib" / "libnonsmooth.so").is_file():
        raise NotEmbeddable("an editable install has no shared library; use pip install without -e")
    return PACKAGE / "lib"


def _python_library() -> Path:
    """Conda and others have one beside an interpreter that does not use it itself."""
    name = f"libpython{sysconfig.get_config_var('LDVERSION')}.so.1.0"
    folders = [Path(sys.base_prefix, "lib"), Path(sys.base_prefix, "lib64")]
    for folder in *folders, Path(sysconfig.get_config_var("LIBDIR")):
        if (folder / name).is_file():
            return folder / name
    raise NotEmbeddable(
        f"the Python in '{sys.base_prefix}' has no shared library to embed, {name}. Install one, "
        "such as Debian's libpython3-dev, or use a Python built with --enable-shared"
    )


def _is_found_by_place(python: Path) -> bool:
    """As csrc/library/place.c looks for it: in the prefix, or else where the system keeps it."""
    is_in_prefix = PACKAGE.resolve().parents[3:4] == (Path(sys.prefix).resolve(),)
    is_the_systems = sys.base_prefix == "/usr"
    return is_the_systems or (is_in_prefix and python.parents[1] == Path(sys.base_prefix))
