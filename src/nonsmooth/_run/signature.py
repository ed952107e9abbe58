"""The C signature of a compiled objective, and whether its data suits it."""

import ctypes
import re
from functools import cache

import numpy as np

EXPECTED = "double (ptrdiff_t n, const double *x, double *g, void *data)"

# Bytes and void say nothing of what they point to.
_UNTYPED = {"void", "char", "unsigned char", "signed char", "c_char", "c_byte", "c_ubyte"}
_SIGNED_SIZES = ("ptrdiff_t", "ssize_t", "intptr_t", "Py_ssize_t", "npy_intp")
_KINDS: dict[str, type] = {
    "float": ctypes.c_float,
    "double": ctypes.c_double,
    "long double": ctypes.c_longdouble,
    "size_t": ctypes.c_size_t,
    **dict.fromkeys(_SIGNED_SIZES, ctypes.c_ssize_t),
    **{
        name: getattr(ctypes, "c_" + name.replace("unsigned ", "u").replace(" ", ""))
        for signed in ("short", "int", "long", "long long")
        for name in (signed, f"unsigned {signed}")
    },
    **{
        f"{sign}int{bits}_t": getattr(ctypes, f"c_{sign}int{bits}")
        for sign in ("", "u")
        for bits in (16, 32, 64)
    },
}
_TYPE_WORDS = {word for name in (*_KINDS, *_UNTYPED) for word in name.split()}


@cache
def data_type(signature: str) -> str | None:
    """What the last argument points to, or None if that is left open. Names may stand in it."""
    plain = re.sub(r"\b(const|restrict|__restrict|struct)\b|\(\s*\*\s*\w*\s*\)", " ", signature)
    match = re.fullmatch(r"\s*double\b\s*\w*\s*\(([^()]*)\)\s*", plain)
    arguments = [_without_name(each) for each in match[1].split(",")] if match else []
    if len(arguments) == 4 and arguments[1:3] == ["double *"] * 2 and arguments[3].endswith(" *"):
        size = dtype_of(arguments[0])
        if size is not None and size.kind in "iu" and size.itemsize == np.intp().itemsize:
            target = arguments[3].removesuffix(" *")
            return None if target in _UNTYPED else target
    raise TypeError(f"a compiled fun must have the signature {EXPECTED}, not {signature}")


def dtype_of(name: str) -> "np.dtype[np.generic] | None":
    """None unless this names a number in C, in ctypes or in NumPy."""
    kind = _KINDS.get(name) or getattr(ctypes if name.startswith("c_") else np, name, None)
    try:
        dtype: np.dtype[np.generic] = np.dtype(kind)
    except TypeError:
        return None
    return dtype if kind is not None and dtype.kind in "iufc" else None


def _without_name(argument: str) -> str:
    words = argument.replace("*", " * ").split()
    if len(words) > 1 and words[-1] != "*" and words[-1] not in _TYPE_WORDS:
        words.pop()
    return " ".join(words)
