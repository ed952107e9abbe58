"""The sums of terms whose prox is cheap: one norm of x, or entrywise terms on narrow rows."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nonsmooth._input.arrays import Array
from nonsmooth._terms.forms import Entrywise, Form, Jumps, Norm
from nonsmooth._terms.interior import MOST_WIDTH, BandedProx
from nonsmooth._terms.residuals import Linearised


class Proximal(NamedTuple):
    # Of x, its steps, an accuracy and a slope, as `BandedProx`.
    shrink: Callable[[Array, Array, float, Array], tuple[float, float]]
    weight: float  # the least slope with which the terms can hold a variable
    is_exact: bool  # it leaves no gap, and its zeros are exact, but it needs equal steps


class _Band(NamedTuple):
    """Rows, as `BandedProx` takes them."""

    first: NDArray[np.int64]
    entries: Array
    b: Array
    low: Array
    high: Array


def proximal_of(forms: Sequence[Form], n: int) -> Proximal | None:
    only = forms[0]
    if len(forms) > 1 or not isinstance(only, Norm):
        return _banded(forms, n)
    if only.weight > 0 and only.residuals.is_on_x and not only.residuals.b.any():
        return Proximal(partial(_shrink_norm, only), only.weight, True)
    return None


def _shrink_norm(norm: Norm, x: Array, steps: Array, _: float, slope: Array) -> tuple[float, float]:
    z, step, slope[:] = np.empty(x.size), steps[0], 0
    x[:] = step * norm.excess(x / step, z)
    norm.pull_back(Linearised(x, None), z, slope)
    return float(np.einsum("i,i", slope, x)), 0.0  # BLAS would sum by threads


def _banded(forms: Sequence[Form], n: int) -> Proximal | None:
    """None if no row couples variables, since orthants are cheaper then. None too if a variable is
    in no row, since these steps learn no units."""
    if all(isinstance(form, Entrywise) and form.residuals.is_on_x for form in forms):
        return None
    bands = []
    for form in forms:
        if (band := _band_of(form, n)) is None:
            return None
        bands.append(band)
    width = max(band.entries.shape[1] for band in bands)
    fields = zip(*(_widened(band, width, n) for band in bands), strict=True)
    whole = _Band._make(map(np.concatenate, fields))
    kept = np.flatnonzero(whole.low < whole.high)
    order = kept[np.argsort(whole.first[kept], kind="stable")]
    whole = _Band._make(field[order] for field in whole)

    holds = np.zeros(n)
    for k, column in enumerate(whole.entries.T):
        np.maximum.at(holds, whole.first + k, np.abs(column) * (whole.high - whole.low) / 2)
    if width == 1 or not holds.all():
        return None
    return Proximal(BandedProx(n, *whole), float(holds.min()), False)


def _band_of(form: Form, n: int) -> _Band | None:
    if isinstance(form, Jumps) and form.size == n:  # there is one axis
        weights = np.full(n - 1, form.weight)
        first, entries = np.arange(n - 1, dtype=np.int64), np.tile([-1.0, 1.0], (n - 1, 1))
        return _Band(first, entries, np.zeros(n - 1), -weights, weights)
    if not isinstance(form, Entrywise) or (rows := _narrow_rows(form.residuals.A, n)) is None:
        return None
    b, weights = (np.broadcast_to(each, form.size) for each in (form.residuals.b, form.weights))
    return _Band(*rows, b, form.low * weights, form.high * weights)


def _narrow_rows(matrix: Any, n: int) -> tuple[NDArray[np.int64], Array] | None:
    """The first column of each row and the entries from there on, if those are few."""
    if matrix is None:
        return np.arange(n, dtype=np.int64), np.ones((n, 1))
    if isinstance(matrix, np.ndarray):
        most = MOST_WIDTH * len(matrix)
        if np.count_nonzero(matrix[0]) > MOST_WIDTH or np.count_nonzero(matrix) > most:
            return None
        rows, columns = matrix.nonzero()
        values = matrix[rows, columns]
    elif hasattr(matrix, "tocoo") and matrix.nnz <= MOST_WIDTH * matrix.shape[0]:
        triplets = matrix.tocoo()
        rows, columns, values = triplets.row, triplets.col, triplets.data
    else:
        return None
    first = np.full(matrix.shape[0], n - 1, np.int64)
    np.minimum.at(first, rows, columns.astype(np.int64))
    places = columns - first[rows]
    if (width := places.max(initial=0) + 1) > MOST_WIDTH:
        return None
    entries = np.zeros((first.size, width))
    np.add.at(entries, (rows, places), values)
    return first, entries


def _widened(band: _Band, width: int, n: int) -> _Band:
    """With zeros after each row, or before it at the end of x."""
    first, entries = np.minimum(band.first, n - width), np.zeros((band.first.size, 2 * width))
    places = (band.first - first)[:, None] + np.arange(band.entries.shape[1])
    np.put_along_axis(entries, places, band.entries, axis=1)
    return band._replace(first=first, entries=entries[:, :width])
