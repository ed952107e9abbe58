"""Checkpoints on disk: one file a rank, replaced so that a whole set is always there."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from nonsmooth._checkpoint.drafts import Draft, drafts_of, publish
from nonsmooth._checkpoint.saved_run import NewLimits, SavedRun, write_run
from nonsmooth._core.untrapped import Untrapped
from nonsmooth._run.binding import NOTHING, Declarations
from nonsmooth._run.ranks import Ranks
from nonsmooth._run.run import Run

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
    """No rank replaces its file until all have written their drafts. Rank 0 holds its draft from
    first to last, so two jobs that save to one path take turns."""
    ranks = run.ranks
    token = ranks.gather(os.urandom(16).hex())[0]
    with ExitStack() as at_end, ExitStack() as on_failure:
        for turn in ranks.rank == 0, ranks.rank > 0:
            with ranks.together():
                if turn:
                    draft = Draft(own_file(path, ranks), token)
                    at_end.callback(draft.close)
                    on_failure.callback(draft.discard)
        with ranks.together():
            write_run(draft.file, run, asked, token if ranks.size > 1 else "")
            draft.finish()
        if ranks.size > 1:
            on_failure.pop_all()  # from here on, the drafts may be needed to complete the set
        with ranks.together():
            draft.publish()
        on_failure.pop_all()


def load(
    path: FilePath,
    limits: NewLimits,
    threads: int | None,
    ranks: Ranks,
    given: Declarations = NOTHING,
) -> tuple[Run, bool]:
    """The saved run, and whether its point had been asked for."""
    with _opened(path, ranks) as saved:
        return saved.load(limits, threads, ranks, given), saved.asked


def resume(run: Run, path: FilePath, threads: int | None) -> Run:
    with _opened(path, run.ranks) as saved:
        return saved.resume(run, threads)


@contextmanager
def _opened(path: FilePath, ranks: Ranks) -> Iterator[SavedRun]:
    with ranks.together():
        target = own_file(path, ranks)
    if ranks.size > 1:
        _complete_set(target, ranks)
    with ExitStack() as stack, Untrapped():
        with ranks.together():
            if ranks.size > 1 and not target.exists():
                raise ValueError(f"the checkpoint '{target}' is missing from its set")
            saved = SavedRun(stack.enter_context(target.open("rb")), f"the checkpoint '{target}'")
            if (saved.rank, saved.ranks) != (ranks.rank, ranks.size):
                raise saved.archive.refusal(
                    f"is that of rank {saved.rank} of {saved.ranks} ranks, "
                    f"not of rank {ranks.rank} of {ranks.size}"
                )
        if len(set(ranks.gather((saved.token, saved.evaluations)))) > 1:
            raise saved.archive.refusal(
                "is in a mixed set: the ranks' files are of different saves or evaluations"
            )
        yield saved


def _complete_set(target: Path, ranks: Ranks) -> None:
    """Finish a save that was killed when only some ranks had published their drafts."""
    with ranks.together():
        drafts = drafts_of(target)
    if not ranks.any(bool(drafts)):
        return
    published = set(ranks.gather(_token(target))) - {None}
    with ranks.together():
        for draft in drafts:
            if _token(draft) in published:
                publish(draft, target)


def _token(path: Path) -> str | None:
    with suppress(OSError, ValueError), path.open("rb") as file:
        return SavedRun(file, str(path)).token
    return None


def _of_rank(path: Path, rank: int) -> Path:
    return path.with_name(f"{path.stem}.rank{rank}{path.suffix}")
