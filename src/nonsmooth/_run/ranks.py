"""The processes that share a run, and how they come to the same decisions."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from threading import Timer
from typing import Any, TypeVar

import numpy as np

from nonsmooth._input.arrays import Array

T = TypeVar("T")

# Other exceptions reach the other ranks as RuntimeError.
_SHARED_ERRORS = (ValueError, TypeError, MemoryError, OSError, KeyboardInterrupt)
_NOTHING = nullcontext()

# A rank whose objective has raised waits this long, plus ten evaluations, for the others.
WAIT_SECONDS = 60.0


class Ranks:
    """A single process. On several, each method is collective: all ranks call it together."""

    rank, size = 0, 1
    allreduce: Callable[[Array, bool], None] | None = None  # as Space takes it

    def gather(self, value: T) -> list[T]:
        """Every rank's value."""
        return [value]

    def any(self, flag: bool) -> bool:
        return flag

    def together(self) -> AbstractContextManager[None]:
        """A block that raises on all ranks if it raises on one. It must hold no collective."""
        return _NOTHING

    def watchdog(self, error: BaseException, seconds_each: float) -> AbstractContextManager[None]:
        """A block in which a rank that has failed waits for the others."""
        return _NOTHING

    def abort(self, reason: str, error: BaseException | None) -> None:
        """End the whole job. One rank may call it alone."""

    def share(self, error: BaseException | None) -> None:
        """On the ranks that have no exception of their own, raise the first of the others'."""
        own = None
        if error is not None:
            kind = next((kind for kind in _SHARED_ERRORS if isinstance(error, kind)), RuntimeError)
            own = kind(f"rank {self.rank} raised {type(error).__name__}: {error}")
        first = next(filter(None, self.gather(own)), None)
        if error is None and first is not None:
            raise first from None

    def require_same(self, value: object, name: str) -> None:
        values = self.gather(value)
        for rank, other in enumerate(values[1:], 1):
            if other != values[0]:
                raise ValueError(
                    f"{name} must be the same on all ranks, but rank 0 has {values[0]} "
                    f"and rank {rank} has {other}"
                )


ALONE = Ranks()


class Several(Ranks):
    """What follows from `allreduce` and `gather`."""

    def allreduce(self, values: Array, maxima: bool) -> None:
        raise NotImplementedError

    def any(self, flag: bool) -> bool:
        count = np.array([float(flag)])
        self.allreduce(count, False)
        return bool(count[0])

    @contextmanager
    def together(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self.any(True)
            self.share(error)
            raise
        if self.any(False):
            self.share(None)


class MpiRanks(Several):
    def __init__(self, comm: Any) -> None:
        from mpi4py import MPI

        self._comm, self.rank, self.size = _private_twin(comm), comm.Get_rank(), comm.Get_size()
        self._in_place, self._sum, self._max = MPI.IN_PLACE, MPI.SUM, MPI.MAX

    def allreduce(self, values: Array, maxima: bool) -> None:
        self._comm.Allreduce(self._in_place, values, self._max if maxima else self._sum)

    def gather(self, value: T) -> list[T]:
        return list(self._comm.allgather(value))

    @contextmanager
    def watchdog(self, error: BaseException, seconds_each: float) -> Iterator[None]:
        """If the objective raised ahead of its own communication, the others never come."""
        reason = "failed, and the others still wait for it"
        timer = Timer(WAIT_SECONDS + 10 * seconds_each, self.abort, (reason, error))
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def abort(self, reason: str, error: BaseException | None) -> None:
        logger = logging.getLogger("nonsmooth")
        logger.critical("rank %d %s; ending the job", self.rank, reason, exc_info=error)
        self._comm.Abort(1)


def read_comm(comm: Any) -> Ranks:
    if comm is None:
        return ALONE
    if not (hasattr(comm, "Allreduce") and comm and not comm.Is_inter()):
        raise TypeError(f"comm must be an intracommunicator of mpi4py, not {comm!r:.60}")
    return MpiRanks(comm) if comm.Get_size() > 1 else ALONE


def _private_twin(comm: Any) -> Any:
    """A duplicate, freed with the original, whose messages cannot meet the objective's."""
    twin = comm.Get_attr(_twin_key())
    if twin is None:
        twin = comm.Dup()
        comm.Set_attr(_twin_key(), twin)
    return twin


@cache
def _twin_key() -> int:
    from mpi4py import MPI

    return int(MPI.Comm.Create_keyval(delete_fn=lambda comm, key, twin: twin.Free()))
