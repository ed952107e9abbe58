"""What a method's folder declares about it, under the name ``ENTRY``."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from nonsmooth._core.method import Method


class Entry(NamedTuple):
    """A method is built as ``build(stopping, **options)``.

    Each option has its words in ``choices``, or a rule in ``_input.options.RULES``. ``build``
    raises ValueError for options that contradict each other. A default of None leaves the choice
    to the method.
    """

    build: Callable[..., Method]
    defaults: dict[str, Any]
    choices: Mapping[str, tuple[str, ...]] = {}
    bounds: bool = False
    comm: bool = False
    comm_with_bounds: bool = False
    constraints: bool = False
    payloads: bool = False
    proximal_terms: bool = False  # stages that use the prox of each term open its runs
    full_metric: bool = False  # it ends small problems in one, which can beat those stages
    warm_start: bool = False  # it has export_metric and import_metric
    dense: bool = False  # its memory grows as n squared, whatever the options
    build_with_prox: Callable[..., Method] | None = None  # in place of build, if prox is given
    # Built like the method, unless it returns None. It takes over when the method claims a minimum.
    build_verifier: Callable[..., Method | None] | None = None
    tol: float = 1e-6  # its default
    published: "Entry | None" = None  # for as_published; it has this entry's bounds and comm
