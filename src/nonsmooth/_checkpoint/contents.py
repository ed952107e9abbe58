"""What a checkpoint says about a run: the problem, the settings and the state."""

import io
import json
import math
from dataclasses import asdict
from typing import IO, Any

import numpy as np

from nonsmooth._arrays import Array, Shape
from nonsmooth._bounds import Bounds, require_box
from nonsmooth._checkpoint.archive import Archive, Block, write_archive
from nonsmooth._checkpoint.parts import read_state, write_state
from nonsmooth._core.method import Outcome
from nonsmooth._differences import Differences
from nonsmooth._options import Settings, read_limits, read_settings, require_feature
from nonsmooth._ranks import ALONE, Ranks
from nonsmooth._run import Run

NewLimits = tuple[float | None, float | None, float | None]  # None keeps the saved one


def write_run(file: IO[bytes], run: Run, asked: bool, token: str = "") -> None:
    """The token tells the files of one save from those of another."""
    scalars, blocks = read_state(run.driver, "state")
    if run.differences:
        more_scalars, more_blocks = read_state(run.differences, "differences")
        scalars, blocks = scalars | more_scalars, blocks | more_blocks
    header = {
        **asdict(run.settings),
        "limits": run.limits,
        "shape": run.shape,
        "payload_shape": run.payload_shape,
        "asked": asked,
        "rank": run.ranks.rank,
        "ranks": run.ranks.size,
        "token": token,
        "scalars": scalars,
    }
    problem = {
        "header": np.array(json.dumps(header).encode()),
        "lower": np.asarray(run.box.lower),
        "upper": np.asarray(run.box.upper),
    }
    write_archive(file, {name: Block.of(array) for name, array in problem.items()} | blocks)


class SavedRun:
    """An open checkpoint whose header has been checked."""

    def __init__(self, file: IO[bytes], label: str) -> None:
        self.archive = archive = Archive(file, label)
        with archive.reading():
            header = json.loads(archive.array("header").item())
            options = {"difference_step": header["difference_step"], **header["options"]}
            prox = bool(header.get("prox"))
            self.settings = read_settings(header["method"], header["tol"], options, prox)
            self.limits = read_limits(*header["limits"])
            self.shape = self._shape(header["shape"], "state/points/trial/x")
            self.payload_shape: Shape | None = None
            if header["payload_shape"] is not None:
                require_feature(self.settings.method, "payloads", "a payload")
                self.payload_shape = self._shape(
                    header["payload_shape"], "state/points/trial/payload"
                )
            self.asked, self.token = bool(header["asked"]), str(header["token"])
            self.rank, self.ranks = int(header["rank"]), int(header["ranks"])
            self.scalars = dict(header["scalars"])

    def new_run(self, limits: NewLimits, threads: int | None, ranks: Ranks) -> Run:
        """A run of the saved problem, at no point in particular."""
        with ranks.together():
            if self.settings.prox:
                raise self.archive.refusal("is from a run with prox, which only minimize resumes")
            pairs = zip(limits, self.limits, strict=True)
            chosen = read_limits(*(saved if new is None else new for new, saved in pairs))
            with self.archive.reading():
                lower, upper = self._side("lower"), self._side("upper")
                if lower.size or upper.size:
                    require_box(lower, upper)
        bounds = Bounds(lower, upper) if lower.size else None
        return Run(np.broadcast_to(0.0, self.shape), bounds, self.settings, chosen, threads, ranks)

    def require_problem_of(self, run: Run) -> None:
        refusal = self.archive.refusal
        if self.shape != run.shape:
            raise refusal(f"is from a problem of another size: {self.shape}, not {run.shape}")
        for name, side in ("lower", run.box.lower), ("upper", run.box.upper):
            with self.archive.reading():
                saved = self._side(name)
            if not np.array_equal(saved, np.asarray(side)):
                raise refusal(f"is from a problem with another box: the {name} bounds differ")
        theirs, ours = _flat(self.settings), _flat(run.settings)
        for name in theirs:
            if theirs[name] != ours[name]:
                raise refusal(f"is from a run with {name}={theirs[name]!r}, not {ours[name]!r}")

    def restore(self, run: Run) -> None:
        """Overwrite the state of a new run of the same problem; its limits stay."""
        with run.ranks.together(), self.archive.reading():
            if self.payload_shape is not None:
                run.driver.points.carry_payloads(math.prod(self.payload_shape))
                run.payload_shape = self.payload_shape
            write_state(run.driver, "state", self.scalars, self.archive)
            if "differences/calls" in self.scalars:
                run.differences = Differences(run.n, run.box, self.settings.difference_step, 0.0)
                write_state(run.differences, "differences", self.scalars, self.archive)
            self._require_payloads_of_one_size(run)
            if run.box.bounded:
                _require_inside(run)
        run.set_limits(run.limits)

    def _require_payloads_of_one_size(self, run: Run) -> None:
        """A store of cuts cannot check this itself, since it does not know the points."""
        for name in self.archive.names:
            if name.endswith("/packed/payloads"):
                count, size = self.archive.shape(name)
                if count and size != len(run.driver.points.trial.payload):
                    raise ValueError(f"{name} does not have the payload's size")

    def _shape(self, claimed: Any, witness: str) -> Shape:
        shape = tuple(claimed)
        whole = len(shape) <= 32 and all(type(each) is int and 0 <= each < 2**48 for each in shape)
        if not whole or (math.prod(shape),) != self.archive.shape(witness):
            raise ValueError(f"{witness} does not have the shape {claimed!r:.60}")
        np.broadcast_to(0.0, shape)  # an empty shape may still be too long for NumPy
        return shape

    def _side(self, name: str) -> Array:
        side = np.empty(math.prod(self.shape) if self.archive.shape(name) != (0,) else 0)
        self.archive.fill(name, Block.of(side))
        return side


def to_bytes(run: Run, asked: bool) -> bytes:
    if run.ranks.size > 1:
        raise TypeError("a solver with comm cannot be pickled or copied; use its method save")
    file = io.BytesIO()
    write_run(file, run, asked)
    return file.getvalue()


def from_bytes(data: bytes) -> tuple[Run, bool]:
    saved = SavedRun(io.BytesIO(data), "the pickled solver")
    run = saved.new_run((None, None, None), None, ALONE)
    saved.restore(run)
    return run, saved.asked


def _flat(settings: Settings) -> dict[str, Any]:
    fields = asdict(settings)
    options: dict[str, Any] = fields.pop("options")
    return fields | options


def _require_inside(run: Run) -> None:
    x = np.asarray(run.driver.points.trial.x)
    waiting = not run.done or run.driver.outcome >= Outcome.MAX_EVALUATIONS
    if waiting and not ((np.asarray(run.box.lower) <= x) & (x <= np.asarray(run.box.upper))).all():
        raise ValueError("its next point is outside the box")
