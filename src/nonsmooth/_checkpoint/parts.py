"""The state of a tree of Parts, as named scalars and arrays. See _core/state.pxd."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nonsmooth._checkpoint.archive import Archive, Block
from nonsmooth._core.state import Part, Rows

_LARGEST_COUNT = 2**62  # so that counting on cannot overflow


def read_state(root: Part, name: str) -> tuple[dict[str, Any], dict[str, Block]]:
    """The scalars, and views of the arrays."""
    scalars, blocks = {}, {}
    for prefix, part in _parts(root, name):
        for attribute, value in _fields(part):
            if isinstance(value, Block):
                blocks[f"{prefix}/{attribute}"] = value
            else:
                scalars[f"{prefix}/{attribute}"] = value
        if hasattr(part, "export_state"):
            for key, array in part.export_state().items():
                blocks[f"{prefix}/packed/{key}"] = Block.of(np.asarray(array, order="C"))
    return scalars, blocks


def write_state(root: Part, name: str, scalars: dict[str, Any], archive: Archive) -> None:
    """Overwrite a tree that was built with the saved options. After an error, discard it."""
    parts = list(_parts(root, name))
    for prefix, part in parts:
        for attribute, value in _fields(part):
            path = f"{prefix}/{attribute}"
            if isinstance(value, Block):
                archive.fill(path, value)
                continue
            saved = scalars[path]
            if type(saved) is not type(value) or (
                type(saved) is int and abs(saved) > _LARGEST_COUNT
            ):
                raise ValueError(f"{path} is {saved!r:.40}")
            setattr(part, attribute, saved)
        if hasattr(part, "import_state"):
            folder = f"{prefix}/packed/"
            paths = [path for path in archive.names if path.startswith(folder)]
            part.import_state({path.removeprefix(folder): archive.array(path) for path in paths})
    for prefix, part in parts:
        if not part.valid():
            raise ValueError(f"{prefix} holds a count or an index that is out of range")


def _parts(part: Part, prefix: str) -> Iterator[tuple[str, Part]]:
    """Each Part after those that it owns, whose validity its own test may rely on."""
    for attribute, value in _attributes(part):
        if isinstance(value, Part):
            yield from _parts(value, f"{prefix}/{attribute}")
    yield prefix, part


def _fields(part: Part) -> Iterator[tuple[str, bool | int | float | Block]]:
    for attribute, value in _attributes(part):
        if isinstance(value, Rows):
            rows = [value[index] for index in range(len(value))]
            yield attribute, Block(np.dtype(float), (len(rows), len(rows[0]) if rows else 0), rows)
        elif isinstance(value, bool | int | float):
            if _is_writable(part, attribute):
                yield attribute, value
        elif not isinstance(value, Part):
            yield attribute, Block.of(np.asarray(memoryview(value)))


def _attributes(part: Part) -> Iterator[tuple[str, Any]]:
    for attribute in dir(part):
        if not attribute.startswith("_"):
            value = getattr(part, attribute, None)
            if value is not None and not callable(value):
                yield attribute, value


def _is_writable(part: Part, attribute: str) -> bool:
    try:
        setattr(part, attribute, getattr(part, attribute))
    except AttributeError:
        return False
    return True
