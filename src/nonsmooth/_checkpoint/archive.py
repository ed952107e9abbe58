"""A NumPy archive with a version and a checksum, whose arrays are streamed, never copied."""

import hashlib
import io
import math
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any, NamedTuple, Self

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from nonsmooth._arrays import Shape

VERSION = 1

_MARK = "nonsmooth_checkpoint"  # the first array, which holds the version
_SEAL = b"sha256 "  # the zip comment: this, then the digest of every byte before the digest
_DIGEST_SIZE = 64
_CHUNK = 2**20  # bytes

# Of the zip format.
_NAME_OFFSET, _END_RECORD, _END_RECORD_SIZE = 30, b"PK\5\6", 22


class Block(NamedTuple):
    """An array that may lie in memory in several contiguous pieces."""

    dtype: np.dtype[Any]
    shape: Shape
    pieces: list[NDArray[Any]]

    @classmethod
    def of(cls, array: NDArray[Any]) -> Self:
        return cls(array.dtype, array.shape, [array])

    def chunks(self) -> Iterator[memoryview]:
        for piece in self.pieces:
            data = piece.reshape(-1).view(np.uint8).data
            for begin in range(0, len(data), _CHUNK):
                yield data[begin : begin + _CHUNK]


def write_archive(file: IO[bytes], blocks: Mapping[str, Block]) -> None:
    """The file must be empty, and open for reading too."""
    with zipfile.ZipFile(file, "w") as archive:
        archive.comment = _SEAL + _DIGEST_SIZE * b"0"
        for name, block in {_MARK: Block.of(np.array(VERSION, np.int64)), **blocks}.items():
            layout = {"descr": block.dtype.str, "fortran_order": False, "shape": block.shape}
            large = math.prod(block.shape) * block.dtype.itemsize > 2**30
            with archive.open(zipfile.ZipInfo(name + ".npy"), "w", force_zip64=large) as member:
                npy.write_array_header_1_0(member, layout)
                for chunk in block.chunks():
                    member.write(chunk)
    digest = _digest(file)
    file.write(digest)


class Archive:
    """A file that is whole, unaltered and not too new. What it holds may still be nonsense:
    no size that it claims is believed before it has been compared with the file's own."""

    def __init__(self, file: IO[bytes], label: str) -> None:
        self.label, self._size = label, file.seek(0, io.SEEK_END)
        try:
            self._zip = zipfile.ZipFile(file)
        except Exception as error:  # zipfile has many kinds
            raise self._diagnosis(file) from error
        self.names = {name.removesuffix(".npy") for name in self._zip.namelist()}
        if _MARK not in self.names:
            raise self._diagnosis(file)
        with self.reading():
            version = int(self.array(_MARK).item())
        if version > VERSION:
            raise self.refusal(
                f"is from a newer release: its format is version {version}, "
                f"and this release reads up to {VERSION}"
            )
        if _digest(file) != file.read():
            raise self._diagnosis(file)
        if version < 1 or sum(member.file_size for member in self._zip.infolist()) > self._size:
            raise self.refusal("has been altered: its version or its sizes are impossible")

    def refusal(self, reason: str) -> ValueError:
        return ValueError(f"{self.label} {reason}")

    @contextmanager
    def reading(self) -> Iterator[None]:
        """A block in which any error is the file's fault."""
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:
            reason = f"{error} is missing" if isinstance(error, KeyError) else error
            raise self.refusal(f"has been altered: {reason}") from error

    def array(self, name: str) -> NDArray[Any]:
        with self._open(name) as (member, dtype, shape):
            array = np.empty(shape, dtype)
            _read_into(member, Block.of(array))
        return array

    def fill(self, name: str, block: Block) -> None:
        with self._open(name) as (member, dtype, shape):
            if (dtype, shape) != (block.dtype, block.shape):
                raise ValueError(f"{name} is {dtype}{shape}, not {block.dtype}{block.shape}")
            _read_into(member, block)

    def shape(self, name: str) -> Shape:
        with self._open(name) as (_, _, shape):
            return shape

    @contextmanager
    def _open(self, name: str) -> Iterator[tuple[IO[bytes], np.dtype[Any], Shape]]:
        if name not in self.names:
            raise KeyError(name)
        info = self._zip.getinfo(name + ".npy")
        if info.compress_type != zipfile.ZIP_STORED or info.file_size > self._size:
            raise ValueError(f"{name} is compressed, or larger than the file")
        with self._zip.open(info) as member:
            npy.read_magic(member)
            shape, transposed, dtype = npy.read_array_header_1_0(member)
            if transposed or dtype.kind not in "fiubS" or not dtype.itemsize:
                raise ValueError(f"{name} is not a plain array")
            if math.prod(shape) * dtype.itemsize != info.file_size - member.tell():
                raise ValueError(f"{name} does not hold the {shape} entries that it claims")
            yield member, dtype, shape

    def _diagnosis(self, file: IO[bytes]) -> ValueError:
        """What is wrong with a file that is no zip, or whose checksum does not hold."""
        file.seek(0)
        head = file.read(_NAME_OFFSET + len(_MARK))
        file.seek(max(self._size - _END_RECORD_SIZE - len(_SEAL) - _DIGEST_SIZE, 0))
        tail = file.read()
        sealed = tail[_END_RECORD_SIZE:].startswith(_SEAL)
        ours = b"PK\3\4".startswith(head[:4]) and _MARK.encode().startswith(head[_NAME_OFFSET:])
        if not (ours or sealed):
            return self.refusal("is not a nonsmooth checkpoint")
        # NumPy, if it has written the arrays again, has left the end record with no comment.
        bare = tail[-_END_RECORD_SIZE:].startswith(_END_RECORD) and tail.endswith(b"\0\0")
        if sealed or bare or tail.startswith(_END_RECORD):
            return self.refusal("has been altered: its checksum does not match")
        return self.refusal("is truncated")


def _read_into(member: IO[bytes], block: Block) -> None:
    for chunk in block.chunks():
        chunk[:] = member.read(len(chunk))


def _digest(file: IO[bytes]) -> bytes:
    """Of all but the file's last 64 bytes; its position is left at those."""
    left, digest = file.seek(0, io.SEEK_END) - _DIGEST_SIZE, hashlib.sha256()
    file.seek(0)
    while left > 0 and (chunk := file.read(min(left, _CHUNK))):
        digest.update(chunk)
        left -= len(chunk)
    return digest.hexdigest().encode()
