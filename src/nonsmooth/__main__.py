"""Print what a C, C++ or Fortran program needs to build with nonsmooth."""

import argparse
import shlex
from collections.abc import Callable
from functools import partial

from nonsmooth._capi import files

_CHOICES: dict[str, tuple[Callable[[], list[str]], str]] = {
    "--cflags": (files.compiler_flags, "the compiler's flags"),
    "--libs": (files.linker_flags, "the linker's flags, which go after the sources"),
    "--cmake-dir": (partial(files.build_folder, "cmake"), "the value for nonsmooth_DIR"),
    "--pkgconfig-dir": (partial(files.build_folder, "pkgconfig"), "for PKG_CONFIG_PATH"),
    "--fortran-module": (partial(files.fortran_source, "nonsmooth"), "a source file to compile"),
    "--fortran-mpi-module": (partial(files.fortran_source, "nonsmooth_mpi"), "one more, for MPI"),
}


def main() -> None:
    """Print the answers on one line, in the order of the questions."""
    parser = argparse.ArgumentParser("python -m nonsmooth", description=__doc__)
    for flag, (answer, meaning) in _CHOICES.items():
        parser.add_argument(flag, action="append_const", dest="asked", const=answer, help=meaning)
    if not (asked := parser.parse_args().asked):
        parser.error("give at least one of these options")
    try:
        words = [word for answer in asked for word in answer()]
    except files.NotEmbeddable as error:
        parser.exit(1, f"nonsmooth: {error}\n")
    is_one_path = len(words) == 1 and not words[0].startswith("-")
    print(words[0] if is_one_path else shlex.join(words))


if __name__ == "__main__":
    main()
