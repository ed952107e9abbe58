"""What a checkpoint says about a run: the problem, the settings and the state."""

import io
import json
import math
from dataclasses import replace
from typing import IO, Any

import numpy as np

from nonsmooth._checkpoint import format1
from nonsmooth._checkpoint.archive import VERSION, Archive, Block, Member, write_archive
from nonsmooth._checkpoint.contents import Contents
from nonsmooth._checkpoint.parts import parts, read_state, write_state
from nonsmooth._constraints.rows import Rows
from nonsmooth._core.untrapped import Untrapped
from nonsmooth._cuts.store import CutStore
from nonsmooth._input.arrays import Array, Shape
from nonsmooth._input.bounds import Bounds, require_box
from nonsmooth._input.options import Limits, Settings, read_limits, read_settings, require_feature
from nonsmooth._run.binding import Declarations
from nonsmooth._run.ranks import ALONE, Ranks
from nonsmooth._run.run import Run

NewLimits = tuple[float | None, float | None, float | None]  # None keeps the saved one

_TO_NEXT_FORMAT = {1: format1.convert}


def write_run(file: IO[bytes], run: Run, asked: bool, token: str = "") -> None:
    """The token tells the files of one save from those of another."""
    scalars, blocks = read_state(run.driver, "state")
    for name in "differences", "declared", "rounds", "thinning":
        if part := getattr(run, name):
            more_scalars, more_blocks = read_state(part, name)
            scalars, blocks = scalars | more_scalars, blocks | more_blocks
    settings, limits = run.settings, run.limits
    header = {
        "method": settings.method,
        "tol": settings.tol,
        "difference_step": settings.difference_step,
        "constraint_tol": settings.constraint_tol,
        "as_published": settings.as_published,
        "options": settings.options,
        "prox": settings.prox,
        "chosen": sorted(settings.chosen),
        "limits": [limits.max_evaluations, limits.max_iterations, limits.max_seconds],
        "shape": run.shape,
        "payload_shape": run.payload_shape,
        "terms": run.declared.signature() if run.declared else [],
        "constraints": _row_counts(run),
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
    if run.rounds:
        problem |= {"rows/lower": run.rounds.rows.lower, "rows/upper": run.rounds.rows.upper}
    write_archive(file, {name: Block.of(array) for name, array in problem.items()} | blocks)


class SavedRun:
    """An open checkpoint in the present format, whose header has been checked."""

    def __init__(self, file: IO[bytes], label: str) -> None:
        self.archive = archive = Archive(file, label)
        with archive.reading():
            self._contents = contents = _converted(archive)
            take = contents.header.pop
            values = {
                name: take(name) for name in ("difference_step", "constraint_tol", "as_published")
            }
            values |= take("options")
            settings = read_settings(take("method"), take("tol"), values, bool(take("prox")))
            self.settings = replace(settings, chosen=frozenset(take("chosen")))
            self.limits = read_limits(*take("limits"))
            self.shape = self._shape(take("shape"), "state/points/trial/x")
            self._rows = [int(count) for count in take("constraints")]
            self.payload_shape: Shape | None = take("payload_shape")
            if self.payload_shape is not None:
                require_feature(self.settings.method, "payloads", "a payload")
                self.payload_shape = self._shape(
                    self.payload_shape, "state/points/trial/payload", sum(self._rows)
                )
            self._terms = [(str(kind), int(size)) for kind, size in take("terms")]
            self.asked, self.token = bool(take("asked")), str(take("token"))
            self.rank, self.ranks = int(take("rank")), int(take("ranks"))
            self.evaluations = int(contents.scalars["state/evaluations"])  # type: ignore[arg-type]
            self._sides = contents.arrays.pop("lower"), contents.arrays.pop("upper")

    def load(
        self, limits: NewLimits, threads: int | None, ranks: Ranks, given: Declarations
    ) -> Run:
        with ranks.together():
            self._require_kinds(given)
            if self.settings.prox:
                raise self.archive.refusal("is from a run with prox, which only minimize resumes")
            pairs = zip(limits, self.limits, strict=True)
            chosen = read_limits(*(saved if new is None else new for new, saved in pairs))
        return self._restored(self._new_run(chosen, threads, ranks, given))

    def resume(self, run: Run, threads: int | None) -> Run:
        """The saved run with the limits of a new one, which must be of the same problem."""
        with run.ranks.together():
            self._require_problem_of(run)
        if run.settings != self.settings:  # a default has changed since
            run = self._new_run(run.limits, threads, run.ranks, run.given)
        return self._restored(run)

    def _new_run(
        self, limits: Limits, threads: int | None, ranks: Ranks, given: Declarations
    ) -> Run:
        """A run of the saved problem, at no point in particular."""
        with ranks.together(), self.archive.reading():
            lower, upper = map(self._side, self._sides)
            if lower.size or upper.size:
                require_box(lower, upper)
        bounds = Bounds(lower, upper) if lower.size else None
        x0, sizes = np.broadcast_to(0.0, self.shape), [size for _, size in self._terms]
        given = given._replace(term_sizes=sizes, constraint_sizes=self._rows)
        return Run(x0, bounds, self.settings, limits, threads, ranks, given)

    def _require_kinds(self, given: Declarations) -> None:
        refusal, saved = self.archive.refusal, [kind for kind, _ in self._terms]
        if saved != (kinds := [type(term).__name__ for term in given.terms]):
            raise refusal(f"is from a run with terms of the kinds {saved}, not {kinds}")
        if len(self._rows) != (count := len(given.constraints)):
            raise refusal(f"is from a run with {len(self._rows)} constraints, not {count}")

    def _require_problem_of(self, run: Run) -> None:
        refusal = self.archive.refusal
        self._require_kinds(run.given)
        if self.shape != run.shape:
            raise refusal(f"is from a problem of another size: {self.shape}, not {run.shape}")
        sides = zip(("lower", "upper"), self._sides, (run.box.lower, run.box.upper), strict=True)
        for name, member, side in sides:
            with self.archive.reading():
                saved = self._side(member)
            if not np.array_equal(saved, np.asarray(side)):
                raise refusal(f"is from a problem with another box: the {name} bounds differ")
        theirs, ours = _flat(self.settings), _flat(run.settings)
        binding = {"method", "prox", "as_published"} | self.settings.chosen | run.settings.chosen
        for name in theirs:
            if name in binding and theirs[name] != ours[name]:
                raise refusal(f"is from a run with {name}={theirs[name]!r}, not {ours[name]!r}")

    def _restored(self, run: Run) -> Run:
        """Overwrite the state of a new run of the same problem; its limits stay."""
        with run.ranks.together():
            if run.declared and (ours := run.declared.signature()) != self._terms:
                raise self.archive.refusal(
                    f"is from terms of other sizes: {self._terms}, not {ours}"
                )
            if (counts := _row_counts(run)) != self._rows:
                raise self.archive.refusal(
                    f"is from constraints with other numbers of rows: {self._rows}, not {counts}"
                )
            if run.rounds:
                self._require_intervals_of(run.rounds.rows)
        with run.ranks.together(), self.archive.reading():
            if self.payload_shape is not None:
                run.carry_payloads(self.payload_shape)
            write_state(run.driver, "state", self._contents)
            if "differences/calls" in self._contents.scalars:
                write_state(run.begin_differences(), "differences", self._contents)
            if run.declared and run.thinning:
                write_state(run.declared, "declared", self._contents)
                write_state(run.thinning, "thinning", self._contents)
            if run.rounds:
                write_state(run.rounds, "rounds", self._contents)
                run.rounds.resume()
            self._contents.require_used_up()
            _require_payloads_of_one_size(run)
            if run.box.bounded:
                _require_inside(run)
            if run.differences and not run.is_thinning:
                run.differences.resume()
        run.set_limits(run.limits)
        return run

    def _require_intervals_of(self, rows: Rows) -> None:
        for name, side in ("lower", rows.lower), ("upper", rows.upper):
            saved = np.empty(rows.size)
            with self.archive.reading():
                self._contents.arrays.pop(f"rows/{name}").fill(Block.of(saved))
            if not np.array_equal(saved, side):
                raise self.archive.refusal(f"is from constraints with other {name} bounds")

    def _shape(self, claimed: Any, witness: str, others: int = 0) -> Shape:
        """The witness is an array of that size, and so many other entries."""
        shape = tuple(claimed)
        whole = len(shape) <= 32 and all(type(each) is int and 0 <= each < 2**48 for each in shape)
        if not whole or (math.prod(shape) + others,) != self._contents.arrays[witness].shape:
            raise ValueError(f"{witness} does not have the shape {claimed!r:.60}")
        np.broadcast_to(0.0, shape)  # an empty shape may still be too long for NumPy
        return shape

    def _side(self, member: Member) -> Array:
        side = np.empty(math.prod(self.shape) if member.shape != (0,) else 0)
        member.fill(Block.of(side))
        return side


def to_bytes(run: Run, asked: bool) -> bytes:
    if run.ranks.size > 1:
        raise TypeError("a solver with comm cannot be pickled or copied; use its method save")
    file = io.BytesIO()
    write_run(file, run, asked)
    return file.getvalue()


def from_bytes(data: bytes, given: Declarations) -> tuple[Run, bool]:
    with Untrapped():
        saved = SavedRun(io.BytesIO(data), "the pickled solver")
        return saved.load((None, None, None), None, ALONE, given), saved.asked


def _converted(archive: Archive) -> Contents:
    arrays = dict(archive.members)
    header = dict(json.loads(arrays.pop("header").read().item()))
    contents = Contents(header, dict(header.pop("scalars")), arrays)
    for version in range(archive.version, VERSION):
        _TO_NEXT_FORMAT[version](contents)
    return contents


def _row_counts(run: Run) -> list[int]:
    if run.rounds is None:
        return [0] * len(run.given.constraints)
    return [block.size for block in run.rounds.rows.blocks]


def _flat(settings: Settings) -> dict[str, Any]:
    return {
        "method": settings.method,
        "prox": settings.prox,
        "as_published": settings.as_published,
        "tol": settings.tol,
        "difference_step": settings.difference_step,
        "constraint_tol": settings.constraint_tol,
        **settings.options,
    }


def _require_payloads_of_one_size(run: Run) -> None:
    """A store of cuts cannot check this itself, since it does not know the points."""
    size = len(run.driver.points.trial.payload)
    for path, part in parts(run.driver, "state"):
        if isinstance(part, CutStore) and len(part) and part.payload_size != size:
            raise ValueError(f"{path} does not have the payload's size")


def _require_inside(run: Run) -> None:
    x = np.asarray(run.driver.points.trial.x)
    waiting = not run.done or run.driver.is_cut_short()
    if waiting and not ((np.asarray(run.box.lower) <= x) & (x <= np.asarray(run.box.upper))).all():
        raise ValueError("its next point is outside the box")
