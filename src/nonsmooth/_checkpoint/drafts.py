"""The file that a save writes first, and then renames to the checkpoint in one step."""

import glob
import os
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

LOCK_WAIT_SECONDS = 60.0  # for another run's save to the same path
_RETRY_SECONDS = 0.002
_SUFFIX = ".partial"


class Draft:
    """It has one writer: it is locked until it is closed, or else has a name of its own.

    The locked one has a fixed name, so that the next save takes over what a kill has left.
    """

    def __init__(self, target: Path, token: str) -> None:
        self._target, self._path = target, target.with_name(target.name + _SUFFIX)
        self._replaced = target.stat() if target.exists() else None
        mode = 0o600 if self._replaced else 0o666  # private until it gets the old file's mode
        locked = _open_locked(self._path, mode)
        if locked is None:
            self._path = target.with_name(f"{target.name}.{token}{_SUFFIX}")
        self._is_locked, self.file = locked is not None, locked or _open(self._path, mode)

    def finish(self) -> None:
        """Bring it to the disk, with the access rights of the file that it will replace."""
        self.file.flush()
        if self._replaced:
            if hasattr(os, "chown"):
                with suppress(OSError):  # only a member may give a file to a group
                    os.chown(self._path, -1, self._replaced.st_gid)
            with suppress(PermissionError):  # some file systems have no modes
                os.chmod(self._path, stat.S_IMODE(self._replaced.st_mode))
        os.fsync(self.file.fileno())
        if not self._is_locked:
            self.close()  # Windows renames no open file

    def publish(self) -> None:
        publish(self._path, self._target)

    def discard(self) -> None:
        """Once it is published, its name may be another run's."""
        if not self._is_locked:
            self.close()
        if not self._is_locked or _is_at(self.file, self._path):
            self._path.unlink(missing_ok=True)

    def close(self) -> None:
        with suppress(OSError):  # a write that has failed is tried once more
            self.file.close()


def drafts_of(target: Path) -> list[Path]:
    name = glob.escape(target.name)
    return [*target.parent.glob(name + _SUFFIX), *target.parent.glob(f"{name}.*{_SUFFIX}")]


def publish(draft: Path, target: Path) -> None:
    os.replace(draft, target)
    with suppress(OSError):  # not every system can flush a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _open(path: Path, mode: int) -> IO[bytes]:
    """Without emptying it, since it may be another writer's."""
    flags = os.O_CREAT | getattr(os, "O_NOFOLLOW", 0)
    return open(path, "r+b", opener=lambda name, given: os.open(name, given | flags, mode))


def _open_locked(path: Path, mode: int) -> IO[bytes] | None:
    """An empty file, or None if the file system has no locks."""
    if sys.platform == "win32":
        return None
    import fcntl

    deadline = time.monotonic() + LOCK_WAIT_SECONDS
    while time.monotonic() < deadline:
        file = _open(path, mode)
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(_RETRY_SECONDS)
        except OSError:
            file.close()
            path.unlink(missing_ok=True)
            return None
        else:
            if _is_at(file, path):  # else its last writer has just published it
                if not os.fstat(file.fileno()).st_size:
                    return file
                path.unlink()  # left by a kill, and perhaps open to other readers
        file.close()
    raise TimeoutError(f"another run has been writing '{path}' for too long")


def _is_at(file: IO[bytes], path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.lstat())
    except FileNotFoundError:
        return False
