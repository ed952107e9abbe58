"""The state of a tree of Parts, as scalars and arrays under their stored names."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nonsmooth._checkpoint.archive import Block
from nonsmooth._checkpoint.contents import Contents, Scalar
from nonsmooth._core.state import Part, Pieces, Rows

_LARGEST_COUNT = 2**62  # so that counting on cannot overflow


def read_state(root: Part, name: str) -> tuple[dict[str, Scalar], dict[str, Block]]:
    """The scalars, and views of the arrays."""
    scalars, blocks = {}, {}
    for path, _, _, value in _fields(root, name):
        if isinstance(value, Block):
            blocks[path] = value
        else:
            scalars[path] = value
    return scalars, blocks


def write_state(root: Part, name: str, contents: Contents) -> None:
    """Overwrite a tree that was built with the saved options. After an error, discard it."""
    for path, part, attribute, value in _fields(root, name):
        if contents.predates(path):
            continue
        if isinstance(value, Block):
            contents.arrays.pop(path).fill(value)
            continue
        saved = contents.scalars.pop(path)
        if type(saved) is not type(value) or not _is_countable(saved):
            raise ValueError(f"{path} is {saved!r:.40}")
        setattr(part, attribute, saved)
    for path, part in parts(root, name):
        if not part.valid():
            raise ValueError(f"{path} holds a count or an index that is out of range")


def parts(part: Part, prefix: str) -> Iterator[tuple[str, Part]]:
    """Each Part after those that it owns, whose validity its own test may rely on."""
    for name, attribute in stored_names(type(part)).items():
        if isinstance(value := getattr(part, attribute), Part):
            yield from parts(value, f"{prefix}/{name}")
    yield prefix, part


def stored_names(kind: type) -> dict[str, str]:
    """The attribute for each name, with those of the base classes first."""
    tables = [vars(each).get("STORED", {}) for each in reversed(kind.__mro__)]
    return {name: attribute for table in tables for name, attribute in table.items()}


def _fields(part: Part, prefix: str) -> Iterator[tuple[str, Part, str, Scalar | Block]]:
    """Each attribute is read only when its turn comes, since earlier ones may set its size."""
    for name, attribute in stored_names(type(part)).items():
        path, value = f"{prefix}/{name}", getattr(part, attribute)
        if isinstance(value, Part):
            yield from _fields(value, path)
        elif isinstance(value, bool | int | float | list):
            yield path, part, attribute, value
        elif value is not None:
            yield path, part, attribute, _block(value)


def _block(value: Any) -> Block:
    if isinstance(value, Pieces):
        return Block(value.dtype, (sum(view.size for view in value.views),), value.views)
    if isinstance(value, Rows):
        rows = [value[index] for index in range(len(value))]
        return Block(np.dtype(float), (len(rows), len(rows[0]) if rows else 0), rows)
    return Block.of(np.asarray(memoryview(value)))


def _is_countable(saved: Scalar) -> bool:
    if isinstance(saved, list):
        return all(type(each) is int and _is_countable(each) for each in saved)
    return type(saved) is not int or abs(saved) <= _LARGEST_COUNT
