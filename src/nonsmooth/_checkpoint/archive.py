"""A NumPy archive with a version and a checksum, whose arrays are streamed, never copied."""

import hashlib
import io
import math
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import IO, Any, NamedTuple, Self

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from nonsmooth._input.arrays import Shape

VERSION = 2  # of the format
RELEASE = "0.2.0"  # as in meson.build

_MARK = "nonsmooth_checkpoint"  # the first array, which holds the version
_WRITER = "release"  # the second, in every format but 1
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
    version, release = np.array(VERSION, np.int64), np.array(RELEASE.encode())
    with zipfile.ZipFile(file, "w") as archive:
        archive.comment = _SEAL + _DIGEST_SIZE * b"0"
        for name, block in {_MARK: Block.of(version), _WRITER: Block.of(release), **blocks}.items():
            layout = {"descr": block.dtype.str, "fortran_order": False, "shape": block.shape}
            large = math.prod(block.shape) * block.dtype.itemsize > 2**30
            with archive.open(zipfile.ZipInfo(name + ".npy"), "w", force_zip64=large) as member:
                npy.write_array_header_1_0(member, layout)
                for chunk in block.chunks():
                    member.write(chunk)
    digest = _digest(file)
    file.write(digest)


@dataclass(frozen=True)
class Member:
    """An array in an open file. No size that it claims is believed before it has been compared
    with the file's own."""

    _zip: zipfile.ZipFile
    _name: str
    _file_size: int
    _flat: bool = False
    _ones: bool = False

    @property
    def shape(self) -> Shape:
        with self._open() as (_, _, shape):
            return shape

    def flat(self) -> "Member":
        return replace(self, _flat=True)

    def ones(self) -> "Member":
        """One of the same shape, that fills a block with ones."""
        return replace(self, _ones=True)

    def read(self) -> NDArray[Any]:
        with self._open() as (stream, dtype, shape):
            array = np.empty(shape, dtype)
            _read_into(stream, Block.of(array))
        return array

    def fill(self, block: Block) -> None:
        with self._open() as (stream, dtype, shape):
            if (dtype, shape) != (block.dtype, block.shape):
                raise ValueError(f"{self._name} is {dtype}{shape}, not {block.dtype}{block.shape}")
            _read_into(stream, block)
        for piece in block.pieces if self._ones else ():
            piece.fill(1)

    @contextmanager
    def _open(self) -> Iterator[tuple[IO[bytes], np.dtype[Any], Shape]]:
        name, info = self._name, self._zip.getinfo(self._name + ".npy")
        if info.compress_type != zipfile.ZIP_STORED or info.file_size > self._file_size:
            raise ValueError(f"{name} is compressed, or larger than the file")
        with self._zip.open(info) as stream:
            npy.read_magic(stream)
            shape, transposed, dtype = npy.read_array_header_1_0(stream)
            if transposed or dtype.kind not in "fiubS" or not dtype.itemsize:
                raise ValueError(f"{name} is not a plain array")
            if math.prod(shape) * dtype.itemsize != info.file_size - stream.tell():
                raise ValueError(f"{name} does not hold the {shape} entries that it claims")
            yield stream, dtype, (math.prod(shape),) if self._flat else shape


class Archive:
    """A file that is whole, unaltered and not too new. What it holds may still be nonsense."""

    def __init__(self, file: IO[bytes], label: str) -> None:
        self.label, self._size = label, file.seek(0, io.SEEK_END)
        try:
            self._zip = zipfile.ZipFile(file)
        except Exception as error:  # zipfile has many kinds
            raise self._diagnosis(file) from error
        names = [name.removesuffix(".npy") for name in self._zip.namelist()]
        self.members = {name: Member(self._zip, name, self._size) for name in names}
        if _MARK not in self.members:
            raise self._diagnosis(file)
        self.version, self.release = 0, "an unknown release"
        with suppress(Exception):  # the checksum will tell why
            self.version = int(self.members.pop(_MARK).read().item())
            writer = self.members.pop(_WRITER).read().item() if self.version > 1 else b"0.1.0"
            self.release = f"nonsmooth {writer.decode():.40}"
        if self.version > VERSION:
            raise self.refusal(
                f"is from a newer release, {self.release}: its format is version {self.version}, "
                f"and this release, {RELEASE}, reads up to {VERSION}"
            )
        if _digest(file) != file.read():
            raise self._diagnosis(file)
        if self.version < 1 or sum(info.file_size for info in self._zip.infolist()) > self._size:
            raise self.refusal("has been altered: its version or its sizes are impossible")

    def refusal(self, reason: str) -> ValueError:
        return ValueError(f"{self.label} {reason}")

    @contextmanager
    def reading(self) -> Iterator[None]:
        """A block in which any error is the file's fault. Since its checksum holds, it is as its
        writer meant it."""
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:
            reason = f"{error} is missing" if isinstance(error, KeyError) else error
            raise self.refusal(
                f"is from {self.release}, and this release, {RELEASE}, cannot resume it: {reason}"
            ) from error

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
