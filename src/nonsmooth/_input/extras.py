"""Importing an optional library when it is first needed."""

from importlib import import_module
from typing import Any


def require(module: str, extra: str) -> Any:
    """The module, or an error that says how to get it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        library = module.partition(".")[0]
        raise ModuleNotFoundError(
            f"this needs {library}; install it, or nonsmooth with the extra [{extra}]", name=library
        ) from error
