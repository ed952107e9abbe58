"""Binding terms to a run, and choosing the stages that suit their form."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np

from nonsmooth._core.driver import Driver
from nonsmooth._core.space import Space
from nonsmooth._input.arrays import Shape
from nonsmooth._input.options import Settings
from nonsmooth._methods.multipliers.multipliers import Multipliers
from nonsmooth._methods.multipliers.orthant import Orthant
from nonsmooth._methods.multipliers.proximal_gradient import ProximalGradient
from nonsmooth._run.declared import Declared
from nonsmooth._run.opening import Opening
from nonsmooth._terms.forms import Entrywise, Form, Place, form_of
from nonsmooth._terms.proximal import proximal_of
from nonsmooth._terms.residuals import Residuals
from nonsmooth.terms._term import Term

# The default method takes the terms as a black box where it ends in a full metric, which no units
# or correlations of A's columns mislead: always up to the first of these sizes, and up to the
# second where it is slow, as it is on a tall, dense A.
_FEW_VARIABLES, _FEW_COLUMNS = 158, 999

# Evaluations for each variable, after which it gets its turn up to the second size in any case.
_BUDGET = 15

_PAIRS = 5  # of the L-BFGS around envelopes; they change too soon for more to pay


def read_terms(terms: Any) -> list[Term]:
    if terms is None:
        return []
    is_several = isinstance(terms, Iterable) and not isinstance(terms, str)
    given = list(terms) if is_several else [terms]
    for index, term in enumerate(given):
        if not isinstance(term, Term):
            raise TypeError(f"terms[{index}] must be from nonsmooth.terms, not {term!r:.60}")
    return given


def bind(
    terms: Sequence[Term],
    driver: Driver,
    shape: Shape,
    threads: int | None,
    sizes: Sequence[int] | None,
) -> list[Form]:
    """To the start. `sizes` are those of the terms' r, where they are known."""
    space, x, forms = driver.space, np.asarray(driver.points.trial.x), []
    for index, (term, size) in enumerate(zip_longest(terms, sizes or ())):
        name = f"terms[{index}] ({type(term).__name__})"
        if space.ranks > 1 and not (term.A is None and term._weighs_entries):
            raise ValueError(f"{name}: with comm, only L1, Hinge and Pinball on x itself work")
        residuals = Residuals(term, name, shape, x, size)
        space_of = (lambda _: space) if space.ranks > 1 else partial(Space, threads=threads)
        forms.append(form_of(term, Place(name, residuals, shape, space_of)))
    return forms


def declare(driver: Driver, forms: list[Form], settings: Settings, is_bounded: bool) -> Declared:
    """Its driver is a new one if the method can make use of the terms' form."""
    n, has_tall = driver.space.n_total, any(form.residuals.is_tall_and_dense for form in forms)
    if settings.method != "auto" or n <= _FEW_VARIABLES:
        return Declared(driver, forms)
    proximal = None if is_bounded else proximal_of(forms, n)
    if proximal is None and has_tall and n <= _FEW_COLUMNS:
        return Declared(driver, forms)
    points = driver.points
    entrywise = (each for each in forms if isinstance(each, Entrywise) and each.residuals.is_on_x)
    exact = next(entrywise, None)
    orthant = None
    if exact is not None:
        orthant = Orthant(points, exact.residuals.b, exact.weights, exact.low, exact.high)
    options, smooths = settings.options, len(forms) > (exact is not None)
    memory = _PAIRS if smooths and "memory" not in settings.chosen else options["memory"]
    steps = options["first_step"], options["max_step"]
    budget = _BUDGET * n if n <= _FEW_COLUMNS else math.inf
    method = Multipliers(driver.method, orthant, smooths, memory, budget, *steps)
    if proximal is None:
        return Declared(Driver(method), forms, method, exact)
    opener = ProximalGradient(method, proximal.weight, not proximal.is_exact)
    driver = Driver(opener)
    return Declared(driver, forms, method, exact, Opening(driver, opener, proximal))
