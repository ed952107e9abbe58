"""The small problems that need tables of constants, which are not part of this package."""

import json
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from nonsmooth.problems._complex_step import (
    Stepped,
    absolute,
    differentiated,
    largest,
    plain,
    positive_part,
)
from nonsmooth.problems._problem import Array, Evaluation, Formula

DATA_VARIABLE = "NONSMOOTH_PROBLEM_DATA"

Tables = dict[str, Array]


def _read_tables(name: str) -> Tables:
    folder = os.environ.get(DATA_VARIABLE)
    if not folder:
        raise FileNotFoundError(
            f"{name} needs tables of constants: set {DATA_VARIABLE} to the folder of small.json"
        )
    path = Path(folder, "small.json")
    if not path.is_file():
        raise FileNotFoundError(f"{name} needs {path}, which is missing: check {DATA_VARIABLE}")
    try:
        records = {record["name"]: record for record in json.loads(path.read_bytes())["problems"]}
        tables = {key: np.array(rows, np.float64) for key, rows in records[name]["data"].items()}
        return {key: tables[key] for key in _PROBLEMS[name][0]}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"{path} does not hold the tables of {name}: {error!r}") from error


def _shor(tables: Tables, x: Stepped) -> Stepped:
    squared_distances = ((x - tables["centres"][:, :, None]) ** 2).sum(axis=1)
    return largest(*(tables["weights"][:, None] * squared_distances))


def _transportation_dual(tables: Tables, x: Array) -> Evaluation:
    demand, supply = tables["demand"], tables["supply"]
    margins = x[:, None] - tables["cost"]
    shipped = np.bincount(margins.argmax(axis=0), demand, minlength=x.size)
    return demand @ margins.max(axis=0) - supply @ x, shipped - supply


def _colville(tables: Tables, x: Stepped) -> Stepped:
    objective = tables["d"] @ x**3 + (x * (tables["C"] @ x)).sum(axis=0) + tables["e"] @ x
    return objective + 50 * positive_part(largest(*(tables["b"][:, None] - tables["A"] @ x)))


def _shell_dual(tables: Tables, x: Stepped) -> Stepped:
    u, v = x[:5], x[5:]
    coupled = tables["C"] @ u
    objective = 2 * absolute(tables["d"] @ u**3) + (u * coupled).sum(axis=0) - tables["b"] @ v
    excess = tables["A"].T @ v - 2 * coupled - 3 * tables["d"][:, None] * u**2
    violations = np.concatenate([excess - tables["e"][:, None], -x])
    return objective + 100 * positive_part(violations).sum(axis=0)


_STEINER_END = np.array([5.5, -1.0])


def _steiner(tables: Tables, x: Stepped) -> Stepped:
    def length(offsets: Stepped) -> Stepped:
        return np.sqrt((offsets**2).sum(axis=0))

    points = x.reshape(2, 6, -1)  # coordinate, point, direction of the step
    ends = length(points[:, 0]) + length(points[:, -1] - _STEINER_END[:, None])
    ties = tables["anchor_weights"] @ length(points - tables["anchors"].T[:, :, None])
    return ends + ties + tables["link_weights"] @ length(np.diff(points, axis=1))


def _steiner_start(tables: Tables) -> Array:
    anchors = np.vstack([tables["anchors"], _STEINER_END])
    points = np.zeros((7, 2))
    for j in range(6):
        points[j + 1] = (points[j] + anchors[j] + anchors[j + 1]) / 3
    return points[1:].T.ravel()


def _transformer(tables: Tables, x: Stepped) -> Stepped:
    """The worst reflection. The phasors are kept in real pairs, since the step uses i."""
    voltage_re, voltage_im, current_re, current_im = 10.0, 0.0, 1.0, 0.0
    for length, impedance in x.reshape(3, 2, -1)[::-1]:
        angle = np.pi / 2 * tables["frequencies"][:, None] * length
        cos, sin = np.cos(angle), np.sin(angle)
        voltage_re, voltage_im, current_re, current_im = (
            cos * voltage_re - sin * impedance * current_im,
            cos * voltage_im + sin * impedance * current_re,
            cos * current_re - sin / impedance * voltage_im,
            cos * current_im + sin / impedance * voltage_re,
        )
    reflected = (voltage_re - current_re) ** 2 + (voltage_im - current_im) ** 2
    incident = (voltage_re + current_re) ** 2 + (voltage_im + current_im) ** 2
    return largest(*np.sqrt(reflected / incident))


def _digital_filter(tables: Tables, x: Stepped) -> Stepped:
    t = tables["grid"][:, None]
    first, second = x[0:8:2, None], x[1:8:2, None]
    gains = (first + (1 + second) * np.cos(np.pi * t)) ** 2
    gains += ((1 - second) * np.sin(np.pi * t)) ** 2
    gains += 1e-30 * (plain(gains) == 0)
    amplitude = x[8] * np.sqrt(gains[0] * gains[2] / (gains[1] * gains[3]))
    return largest(*absolute(amplitude - np.abs(1 - 2 * t)))


_COLVILLE_KEYS = ("A", "b", "C", "d", "e")

# name: the tables that it needs, its function of the tables and x
_PROBLEMS: dict[str, tuple[tuple[str, ...], Callable[[Tables, Stepped], Stepped]]] = {
    "Shor": (("centres", "weights"), _shor),
    "TR48": (("cost", "demand", "supply"), _transportation_dual),
    "Colville1": (_COLVILLE_KEYS, _colville),
    "ShellDual": (_COLVILLE_KEYS, _shell_dual),
    "Steiner2": (("anchors", "anchor_weights", "link_weights"), _steiner),
    "TRANSF": (("frequencies",), _transformer),
    "Filter": (("grid",), _digital_filter),
}


def load(name: str, x0: ArrayLike | None) -> tuple[Formula, ArrayLike]:
    """Return a problem's formula and its start. Steiner2 derives its start from its tables."""
    tables = _read_tables(name)
    function = partial(_PROBLEMS[name][1], tables)
    formula = function if name == "TR48" else differentiated(function)
    return formula, _steiner_start(tables) if x0 is None else x0
