"""The declared terms of a run, between the caller's objective and the driver."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any, ClassVar, NoReturn

import numpy as np

from nonsmooth._core.driver import Driver
from nonsmooth._core.method import Outcome
from nonsmooth._core.space import Space
from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array, Shape
from nonsmooth._input.options import Settings
from nonsmooth._methods.multipliers.multipliers import Multipliers
from nonsmooth._methods.multipliers.orthant import Orthant
from nonsmooth._terms.composite import Composite, Envelope
from nonsmooth._terms.forms import Entrywise, Form, Place, form_of
from nonsmooth._terms.residuals import Linearised, Residuals
from nonsmooth.terms._term import Term

# The default method takes the terms as a black box where it ends in a full metric, which no units
# or correlations of A's columns mislead: always up to the first of these sizes, and up to the
# second where it is slow, as it is on a tall, dense A.
_FEW_VARIABLES, _FEW_COLUMNS = 158, 999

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


def declare(driver: Driver, forms: list[Form], settings: Settings) -> "Declared":
    """Its driver is a new one if the method can make use of the terms' form."""
    n, has_tall = driver.space.n_total, any(form.residuals.is_tall_and_dense for form in forms)
    if settings.method != "auto" or n <= (_FEW_COLUMNS if has_tall else _FEW_VARIABLES):
        return Declared(driver, forms, None)
    points = driver.points
    entrywise = (each for each in forms if isinstance(each, Entrywise) and each.residuals.is_on_x)
    exact = next(entrywise, None)
    orthant = None
    if exact is not None:
        orthant = Orthant(points, exact.residuals.b, exact.weights, exact.low, exact.high)
    options, smooths = settings.options, len(forms) > (exact is not None)
    memory = _PAIRS if smooths and "memory" not in settings.chosen else options["memory"]
    steps = options["first_step"], options["max_step"]
    method = Multipliers(driver.method, orthant, smooths, memory, *steps)
    return Declared(Driver(method), forms, exact)


class Declared(Part):
    STORED: ClassVar = {"composite": "composite", "best_slope": "best_slope"}

    def __init__(self, driver: Driver, forms: list[Form], exact: Form | None) -> None:
        self.forms, self.driver = forms, driver
        self._method = driver.method if isinstance(driver.method, Multipliers) else None
        smooths, n = self._method is not None, len(driver.points.trial.x)
        self.composite = Composite([form for form in forms if form is not exact], smooths)
        self._exact = Composite([] if exact is None else [exact], False)
        self._g = np.zeros(n)
        self.best_slope = np.zeros(n if smooths else 0)  # of the caller's part, at the best point

    @property
    def smooths(self) -> bool:
        return self._method is not None and not self._method.is_plain

    @property
    def is_in_mid_step(self) -> bool:
        return self._method is not None and self._method.wants_update

    def signature(self) -> list[tuple[str, int]]:
        """What a checkpoint knows of the terms."""
        return [(form.kind, form.residuals.size) for form in self.forms]

    def take_as_black_box(self) -> None:
        """Before the first evaluation."""
        if self._method is not None:
            self._method.is_plain = True

    def exactly(self, x: Array, f: float, g: Array | None) -> tuple[float, Array]:
        """The whole objective, from the caller's part. The subgradient is only lent."""
        return self._exactly(x, self.composite.linearise(x), f, g)

    def whole_value(self, x: Array, f: float, is_start: bool) -> float:
        whole, _ = self.exactly(x, f, None)
        if is_start and not math.isfinite(whole):
            self._refuse_start(x)
        return whole

    def keep_best_slope(self, g: Array) -> None:
        if self.best_slope.size:
            self.best_slope[:] = g

    def subgradient_at_best(self) -> Array | None:
        """None if the driver's is one."""
        if not (self._method is not None and (self.smooths or self._method.is_restarting)):
            return None
        x = np.asarray(self.driver.points.best_point().x)
        return self.exactly(x, 0, self.best_slope)[1].copy()

    def tell(self, f: float, g: Array) -> bool:
        """As Driver.tell, given the caller's part alone."""
        driver, method = self.driver, self._method
        x = np.asarray(driver.points.trial.x)
        at = self.composite.linearise(x)
        if method is None or method.is_plain or not driver.evaluations:
            whole, _ = self._exactly(x, at, f, g)
            if not (driver.evaluations or math.isfinite(whole)):
                self._refuse_start(x)
        else:
            whole, method.trial_smoothed, method.trial_gap = self._smoothly(method, x, at, f, g)
            method.lacks_penalty = not self.composite.penalties.all()
        if not driver.tell(whole, self._g, 1, method is not None and method.is_restarting):
            return False
        if method is None or (method.is_plain and not method.is_restarting):
            return True

        if driver.points.best_f == whole:
            self.keep_best_slope(g)
        if method.wants_update:
            if method.iterations:
                self.composite.update(method.penalty_factor())
            self.composite.find_penalties(at)
            _, smoothed, gap = self._smoothly(method, x, at, f, g)
            method.take_update(smoothed, gap, self._g)
        if method.is_restarting and driver.outcome == Outcome.STALLED:
            driver.reopen()
        return True

    def _exactly(
        self, x: Array, at: list[Linearised], f: float, g: Array | None
    ) -> tuple[float, Array]:
        self._g[:] = 0 if g is None else g
        with np.errstate(all="ignore"):  # what is not finite marks a point outside the domain
            f += self.composite.add_exactly(at, self._g)
            f += self._exact.add_exactly(self._exact.linearise(x), self._g)
        return f, self._g

    def _smoothly(
        self, method: Multipliers, x: Array, at: list[Linearised], f: float, g: Array
    ) -> Envelope:
        self._g[:] = g
        if method.orthant is not None:
            f += method.orthant.add(x, self._g)
        with np.errstate(all="ignore"):
            value, smoothed, gap = self.composite.add_smoothly(at, self._g)
        return Envelope(f + value, f + smoothed, gap)

    def _refuse_start(self, x: Array) -> NoReturn:
        for form in self.forms:
            with np.errstate(all="ignore"):
                value = form.split(form.residuals.at(x).r, None, 0, np.zeros(form.size)).value
            if not math.isfinite(value):
                raise ValueError(f"{form.name} is {value} at x0; it must be finite")
        raise ValueError("the sum of the terms overflows at x0; it must be finite")
