"""Checkpoints on disk: one file a rank, replaced so that a whole set is always there."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from nonsmooth._checkpoint.contents import NewLimits, SavedRun, write_run
from nonsmooth._ranks import Ranks
from nonsmooth._run import Run

FilePath: TypeAlias = str | os.PathLike[str]


def own_file(path: FilePath, ranks: Ranks) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"a checkpoint's path must be a str or path-like, not {path!r:.60}")
    own = Path(path) if ranks.size == 1 else _of_rank(Path(path), ranks.rank)
    if own.exists() and not own.is_file():
        raise OSError(f"the checkpoint '{own}' is not a regular file")
    return own.resolve() if own.is_symlink() else own  # a save replaces the file, not the link


def exists(path: FilePath, ranks: Ranks) -> bool:
    """Whether there is something to resume. A run on other ranks is not silently started over."""
    with ranks.together():
        found = own_file(path, ranks).exists()
        other = _of_rank(Path(path), 0) if ranks.size == 1 else Path(path)
        if not found and other.is_file():
            raise ValueError(f"the checkpoint '{other}' is from another number of ranks")
    return ranks.any(found)


def save(run: Run, path: FilePath, asked: bool = False) -> None:
    """No rank replaces its file until all have written their drafts."""
    ranks = run.ranks
    token = ranks.gather(os.urandom(16).hex())[0] if ranks.size > 1 else ""
    with ExitStack() as on_failure:
        with ranks.together():
            target = own_file(path, ranks)
            with _draft(target).open("w+b") as file:
                on_failure.callback(_draft(target).unlink, missing_ok=True)
                write_run(file, run, asked, token)
                file.flush()
                os.fsync(file.fileno())
        if ranks.size > 1:
            on_failure.pop_all()  # from here on, the drafts may be needed to complete the set
        with ranks.together():
            _publish(target)


def load(path: FilePath, limits: NewLimits, threads: int | None, ranks: Ranks) -> tuple[Run, bool]:
    """The saved run, and whether its point had been asked for."""
    with _opened(path, ranks) as saved:
        run = saved.new_run(limits, threads, ranks)
        saved.restore(run)
    return run, saved.asked


def resume(run: Run, path: FilePath) -> None:
    """Put the saved state into a new run, if it is of the same problem."""
    with _opened(path, run.ranks) as saved:
        with run.ranks.together():
            saved.require_problem_of(run)
        saved.restore(run)


@contextmanager
def _opened(path: FilePath, ranks: Ranks) -> Iterator[SavedRun]:
    with ranks.together():
        target = own_file(path, ranks)
    if ranks.size > 1:
        _complete_set(target, ranks)
    with ExitStack() as stack:
        with ranks.together():
            if ranks.size > 1 and not target.exists():
                raise ValueError(f"the checkpoint '{target}' is missing from its set")
            saved = SavedRun(stack.enter_context(target.open("rb")), f"the checkpoint '{target}'")
            if (saved.rank, saved.ranks) != (ranks.rank, ranks.size):
                raise saved.archive.refusal(
                    f"is that of rank {saved.rank} of {saved.ranks} ranks, "
                    f"not of rank {ranks.rank} of {ranks.size}"
                )
        if len(set(ranks.gather(saved.token))) > 1:
            raise saved.archive.refusal(
                "is in a mixed set: the ranks' files are of different saves"
            )
        yield saved


def _complete_set(target: Path, ranks: Ranks) -> None:
    """Finish a save that was killed when only some ranks had published their drafts."""
    if not ranks.any(os.path.exists(_draft(target))):
        return
    published, drafted = ranks.gather(_token(target)), _token(_draft(target))
    with ranks.together():
        if drafted is not None and drafted in published:
            _publish(target)


def _token(path: Path) -> str | None:
    with suppress(OSError, ValueError), path.open("rb") as file:
        return SavedRun(file, str(path)).token
    return None


def _publish(target: Path) -> None:
    os.replace(_draft(target), target)
    with suppress(OSError):  # not every system can flush a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _draft(target: Path) -> Path:
    return target.with_name(target.name + ".partial")


def _of_rank(path: Path, rank: int) -> Path:
    return path.with_name(f"{path.stem}.rank{rank}{path.suffix}")
