"""From format 1, which named the state by the attributes of release 0.1.0, to format 2.

It speaks of stored names alone and imports no method, so it stays right when those change.
"""

import math
import re
from typing import Any

from nonsmooth._checkpoint.contents import Contents

# For each path, and wherever it ends so: the name of what follows it. All others stay.
_RENAMED = {
    "state": {"far_away2": "unbounded_distance2"},
    "model": {
        "reach": "proximal_parameter",
        "predicted": "predicted_decrease",
        "blurred": "ill_conditioned",
    },
    "reach": {"length": "value", "widenings": "enlargements"},
    "patience": {"f_mark": "progress/mark", "window": "progress/evaluations"},
    "quasi_newton": {
        "settling": "falling_back",
        "calm": "since_rejection",
        "f_mark": "progress/mark",
        "window": "progress/evaluations",
        "steps": "trapezoid/steps",
        "roughness": "trapezoid/error",
    },
    "envelope": {"level": "model_value"},
    "metric": {"newest_on_loan": "newest_provisional"},
    "search": {"insisted": "extra_interpolation_above"},
    "differences": {"probe": "point", "f": "f_start"},
}
_RENAMED["bundle"] = {
    "reach": "proximal_parameter",
    "patience": "effort",
    "evidence": "verification/certificate",
    "probe_end": "verification/last_iteration",
}
_RENAMED["method"] = _RENAMED["bundle"] | {
    "scouting": "early_bundle",
    "wide_scale": "restart_scale",
    "f_mark": "progress/mark",
    "fruitless": "progress/evaluations",
    "window": "progress/evaluations",
    "idle": "progress/evaluations",
    "probing": "verifying",
    "testing": "verifying",
    "escaping": "perturbing",
    "quiet": "small_variations",
}

# State that came with the full metric and the tests at the end of a run.
_NEWER = ("verifier", "verifying", "pace", "stopping/resolution", "method/wall", "method/f_wall")
_NEWER_IN_BUNDLE = ("share", "whitening", "probes", "model/full_metric", "model/room")

# The defaults that are not None. A file does not say which settings its caller chose.
_DEFAULTS = {
    "tol": 1e-6,
    "max_step": math.inf,
    "update": "broyden",
    "representation": "direct",
    "root": "minus",
    "scaling": "guarded",
    "start_scaling": "full",
    "projection": "blend",
    "secant_factor": 1.0,
}
_METHOD_DEFAULTS: dict[str, dict[str, float]] = {
    "auto": {"memory": 20, "distance_weight": 0.0},
    "bundle": {"distance_weight": 0.0},
    "projective": {"memory": 10},
    "moreau-yosida": {"memory": 5},
}


def convert(contents: Contents) -> None:
    _unpack_cuts(contents)
    contents.scalars = {_renamed(path): value for path, value in contents.scalars.items()}
    contents.arrays = {_renamed(path): value for path, value in contents.arrays.items()}
    _count_from_last_progress(contents)
    _list_chosen_settings(contents)
    _add_the_end_of_a_run(contents)
    _convert_differences(contents)
    if contents.header["method"] in ("lmbm", "vm-bundle"):
        _convert_null_step_method(contents)
    if "state/method/inner" in contents.scalars:  # of moreau-yosida without a prox
        contents.scalars["state/method/share"] = 1.0
    contents.header |= {"terms": [], "constraints": [], "constraint_tol": None}
    contents.header["as_published"] = False


def _renamed(path: str) -> str:
    names = path.replace("/packed/", "/").split("/")
    pairs = zip(["", *names], names, strict=False)
    return "/".join(_RENAMED.get(owner, {}).get(name, name) for owner, name in pairs)


def _unpack_cuts(contents: Contents) -> None:
    """The cuts' sizes move to the header, and their payloads become flat."""
    for path in list(contents.arrays):
        if store := re.fullmatch("(.*/packed)/sizes", path):
            payloads = contents.arrays[f"{store[1]}/payloads"]
            contents.scalars[path] = contents.arrays.pop(path).read().tolist()
            _, contents.scalars[f"{store[1]}/payload_size"] = payloads.shape
            contents.arrays[f"{store[1]}/payloads"] = payloads.flat()


def _count_from_last_progress(contents: Contents) -> None:
    """The projective method kept when it last made progress, not how long ago."""
    scalars: dict[str, Any] = contents.scalars
    if contents.header["method"] == "projective":
        since = scalars["state/method/evaluations"] - scalars.pop("state/method/last_progress")
        scalars["state/method/progress/evaluations"] = since


def _list_chosen_settings(contents: Contents) -> None:
    header = contents.header
    defaults = _DEFAULTS | _METHOD_DEFAULTS.get(header["method"], {})
    settings = {name: header[name] for name in ("tol", "difference_step")} | header["options"]
    header["chosen"] = [name for name, value in settings.items() if value != defaults.get(name)]


def _add_the_end_of_a_run(contents: Contents) -> None:
    """A run goes on by the new rules, from where the old ones had brought it."""
    scalars: dict[str, Any] = contents.scalars
    contents.newer |= {f"state/{name}" for name in _NEWER}
    scalars["state/stopping/first_promise"] = scalars["state/stopping/first_change"]
    scalars["state/stopping/nonconvex"] = False
    scalars["state/stopping/noise"] = 0.0
    for bundle in ("state/method", "state/method/bundle"):
        if f"{bundle}/nonconvex" in scalars:
            _convert_bundle(contents, bundle)


def _convert_bundle(contents: Contents, bundle: str) -> None:
    scalars: dict[str, Any] = contents.scalars
    contents.newer |= {f"{bundle}/{name}" for name in _NEWER_IN_BUNDLE}
    scalars["state/stopping/nonconvex"] = scalars.pop(f"{bundle}/nonconvex")
    del scalars[f"{bundle}/effort/work_mark"]
    streak = scalars.pop(f"{bundle}/proximal_parameter/streak")
    f = scalars["state/points/best_f"]
    scale = max(min(1 + abs(f), scalars["state/stopping/f_start"] - f), 0)
    converted = {
        "proximal_parameter/after_serious": streak > 0,
        "effort/local": False,
        "effort/f_restart": f,
        "effort/largest": 0.0,
        "verification/least_decrease": 10.0 * contents.header["tol"] * scale,
    }
    scalars |= {f"{bundle}/{name}": value for name, value in converted.items()}


def _convert_null_step_method(contents: Contents) -> None:
    """What is not the papers' has moved into parts of its own."""
    scalars: dict[str, Any] = contents.scalars
    for name in "restart_scale", "radius":
        scalars[f"state/method/units/{name}"] = scalars.pop(f"state/method/{name}")
    peaks = contents.arrays.pop("state/method/equilibration/peaks")
    is_sought, from_hull = (
        scalars.pop(f"state/method/{name}") for name in ("verifying", "from_hull")
    )
    if contents.header["method"] == "lmbm":
        _convert_lmbm(contents, from_hull)
        return
    contents.arrays["state/method/evidence/equilibration/peaks"] = peaks
    scalars["state/method/evidence/is_sought"] = is_sought
    scalars["state/method/corrections"] = int(scalars.pop("state/method/correcting"))
    scalars |= {"state/method/shortening": 1.0, "state/method/updated": False}


def _convert_lmbm(contents: Contents, from_hull: bool) -> None:
    """The verifier does the work of its hull and of its steps uphill. A point that waits for one
    of those passes for a trial of the line search, which trusts only what it evaluates."""
    scalars: dict[str, Any] = contents.scalars
    del scalars["state/method/perturbing"], scalars["state/method/f_round"]
    scalars["state/method/small_variations"] = scalars["state/method/trapezoid/steps"] = 0
    scalars["state/method/trapezoid/error"] = 0.0
    (cuts,) = contents.arrays["state/method/cuts/errors"].shape
    contents.header["options"]["bundle_size"] = cuts  # whose default followed n
    if from_hull and "state/method/metric/cauchy/held_gain" in scalars:
        # The run has ended with a cut that has the bounds folded in, so none may count again.
        scalars["state/method/metric/cauchy/held_gain"] = 0.0
        free = "state/method/metric/memory/free"
        contents.arrays[free] = contents.arrays[free].ones()


def _convert_differences(contents: Contents) -> None:
    """An unfinished difference starts again. Its calls stay counted, and its point still waits."""
    scalars: dict[str, Any] = contents.scalars
    if "differences/calls" not in scalars:
        return
    newer = "known", "replay", "claim", "f_resumed", "f_mark", "idle"
    contents.newer |= {f"differences/{name}" for name in newer}
    for name in "precision", "index", "last_f":
        del scalars[f"differences/{name}"]
    del contents.arrays["differences/g"]
    if scalars["differences/calls"] == 0:
        del contents.arrays["differences/point"]
        contents.newer.add("differences/point")
    if scalars["state/evaluations"]:
        scalars["differences/f_start"] = scalars["state/stopping/f_start"]
