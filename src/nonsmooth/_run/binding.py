"""Binding terms and constraints to a run, and choosing the stages that suit their form."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from nonsmooth._constraints.block import Block
from nonsmooth._constraints.penalty import Penalty
from nonsmooth._constraints.rounds import Rounds
from nonsmooth._constraints.rows import Rows
from nonsmooth._constraints.stages import Augmenting, Linearising, Stage
from nonsmooth._core.box import Box
from nonsmooth._core.driver import Driver
from nonsmooth._core.space import Space
from nonsmooth._input.arrays import Array, Shape
from nonsmooth._input.constraints import Constraint, read_constraints
from nonsmooth._input.options import Settings, require_feature
from nonsmooth._methods.auto.auto import Auto
from nonsmooth._methods.multipliers.multipliers import Multipliers
from nonsmooth._methods.multipliers.orthant import Orthant
from nonsmooth._methods.multipliers.proximal_gradient import ProximalGradient
from nonsmooth._methods.sqp.sqp import SQP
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

# The variables, and the entries of the Jacobian, up to which SQP's dense algebra opens a run.
_DENSE_VARIABLES, _DENSE_ENTRIES = 500, 1e6

_PAIRS = 5  # of the L-BFGS around envelopes; they change too soon for more to pay


class Declarations(NamedTuple):
    """What the caller says about a problem, beside its objective and its box. A checkpoint holds
    only the numbers of their rows."""

    terms: Sequence[Term] = ()
    constraints: Sequence[Constraint] = ()
    term_sizes: Sequence[int] = ()
    constraint_sizes: Sequence[int] = ()


NOTHING = Declarations()


def read_declarations(terms: Any, constraints: Any) -> Declarations:
    if terms is None and constraints is None:
        return NOTHING
    return Declarations(_read_terms(terms), read_constraints(constraints))


def _read_terms(terms: Any) -> list[Term]:
    if terms is None:
        return []
    is_several = isinstance(terms, Iterable) and not isinstance(terms, str)
    given = list(terms) if is_several else [terms]
    for index, term in enumerate(given):
        if not isinstance(term, Term):
            raise TypeError(f"terms[{index}] must be from nonsmooth.terms, not {term!r:.60}")
    return given


def bind(given: Declarations, driver: Driver, shape: Shape, threads: int | None) -> list[Form]:
    """The terms, to the start."""
    space, x, forms = driver.space, np.asarray(driver.points.trial.x), []
    for index, (term, size) in enumerate(zip_longest(given.terms, given.term_sizes)):
        name = f"terms[{index}] ({type(term).__name__})"
        if space.ranks > 1 and not (term.A is None and term._weighs_entries):
            raise ValueError(f"{name}: with comm, only L1, Hinge and Pinball on x itself work")
        residuals = Residuals(term, name, shape, x, size)
        space_of = (lambda _: space) if space.ranks > 1 else partial(Space, threads=threads)
        forms.append(form_of(term, Place(name, residuals, shape, space_of)))
    return forms


def bind_rows(
    given: Declarations, driver: Driver, box: Box, shape: Shape, settings: Settings
) -> Rows:
    """The constraints, to the start."""
    require_feature(settings.method, "constraints", "constraints")
    if driver.space.ranks > 1:
        raise ValueError("constraints cannot be used with comm; bounds can")
    x, pairs = (
        np.asarray(driver.points.trial.x),
        zip_longest(given.constraints, given.constraint_sizes),
    )
    blocks = [
        Block(constraint, f"constraints[{index}]", shape, x, size)
        for index, (constraint, size) in enumerate(pairs)
    ]
    return Rows(blocks, box, np.asarray(driver.stopping.x_start), settings.difference_step)


def constrain(
    driver: Driver, forms: list[Form], settings: Settings, box: Box, rows: Rows
) -> Declared:
    """With a new driver, and rounds before it."""
    n, default, penalty = driver.space.n, driver.method, Penalty(rows, settings.constraint_tol)
    assert isinstance(default, Auto)
    driver.points.carry_multipliers(rows.size)
    is_dense = n <= _DENSE_VARIABLES and n * rows.size <= _DENSE_ENTRIES
    stage: Stage
    if is_dense and (not forms or n <= _FEW_VARIABLES or _has_tall(forms)):
        intervals = penalty.lower, penalty.upper, penalty.weights, penalty.start_excess, rows.units
        steps = settings.options["first_step"], settings.options["max_step"]
        stage = Linearising(SQP(default, default.equilibration(), *intervals, *steps), penalty)
        declared = Declared(Driver(stage.method), forms)
    else:
        method, exact = _multipliers(driver, forms, settings, rows.units)
        declared = Declared(Driver(method), forms, method, exact, penalty=penalty)
        stage = Augmenting(method, penalty, declared.composite)
    declared.rounds = Rounds(declared.driver, box, penalty, stage, settings.tol)
    return declared


def declare(driver: Driver, forms: list[Form], settings: Settings, is_bounded: bool) -> Declared:
    """Its driver is a new one if the method can make use of the terms' form."""
    n, entry = driver.space.n_total, settings.entry
    if not (forms and entry.proximal_terms) or (entry.full_metric and n <= _FEW_VARIABLES):
        return Declared(driver, forms)
    proximal = None if is_bounded else proximal_of(forms, n)
    if entry.full_metric and proximal is None and _has_tall(forms) and n <= _FEW_COLUMNS:
        return Declared(driver, forms)
    method, exact = _multipliers(driver, forms, settings)
    if proximal is None:
        return Declared(Driver(method), forms, method, exact)
    opener = ProximalGradient(method, proximal.weight, not proximal.is_exact)
    driver = Driver(opener)
    return Declared(driver, forms, method, exact, Opening(driver, opener, proximal))


def _has_tall(forms: list[Form]) -> bool:
    return any(form.residuals.is_tall_and_dense for form in forms)


def _multipliers(
    driver: Driver, forms: list[Form], settings: Settings, units: Array | None = None
) -> tuple[Multipliers, Form | None]:
    """The stage, and the term on x that it keeps exact. Constraints come with the units."""
    points, n = driver.points, driver.space.n_total
    entrywise = (each for each in forms if isinstance(each, Entrywise) and each.residuals.is_on_x)
    exact = next(entrywise, None)
    orthant = None
    if exact is not None:
        orthant = Orthant(points, exact.residuals.b, exact.weights, exact.low, exact.high)
    options, smooths = settings.options, len(forms) > (exact is not None)
    has_envelopes = smooths or units is not None
    memory = _PAIRS if has_envelopes and "memory" not in settings.chosen else options["memory"]
    steps = options["first_step"], options.get("max_step", math.inf)
    budget = _BUDGET * n if n <= _FEW_COLUMNS else math.inf
    return Multipliers(driver.method, orthant, smooths, memory, budget, *steps, units), exact
