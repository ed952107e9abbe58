"""Finding the C function and its data behind ctypes, cffi, Numba and SciPy objects."""

import ctypes
import sys
from types import FunctionType
from typing import Any

import numpy as np

from nonsmooth._run.loop import CompiledObjective
from nonsmooth._run.signature import data_type, dtype_of

_CTYPES_NAMES: dict[Any, str] = {
    ctypes.c_double: "double",
    ctypes.c_int: "int",
    ctypes.c_ssize_t: "ssize_t",
    ctypes.c_size_t: "size_t",
    ctypes.c_void_p: "void *",
    ctypes.POINTER(ctypes.c_double): "double *",
}


def read_compiled(fun: Any, args: tuple[Any, ...]) -> CompiledObjective | None:
    """None unless fun is a C function. Its libraries are looked at only if they are loaded."""
    if isinstance(fun, FunctionType):
        return None
    data = 0
    if _is_instance(fun, "scipy", "LowLevelCallable"):
        function, signature, data = _from_capsule(tuple.__getitem__(fun, 0))
    elif _is_instance(fun, "numba.core.ccallback", "CFunc"):
        function, signature = _from_ctypes(fun.ctypes)
    elif _is_instance(fun, "ctypes", "_CFuncPtr"):
        function, signature = _from_ctypes(fun)
    elif _is_cffi(fun):
        function, signature = _cffi_address(fun), _cffi().typeof(fun).cname
    else:
        return None
    wanted = data_type(signature)
    if not function:
        raise ValueError("fun is a null pointer")
    if len(args) + bool(data) > 1:
        raise ValueError("a compiled fun takes one pointer to its data, in args or as user_data")
    if wanted is not None and not data:
        _require_data_of_type(wanted, args)
    return CompiledObjective(function, _address(args[0]) if args else data, (fun, args))


def _require_data_of_type(wanted: str, args: tuple[Any, ...]) -> None:
    if not args:
        raise TypeError(
            f"the compiled fun reads its data as {wanted} *, but args is empty; "
            "if it does not use that pointer, give args=(None,)"
        )
    needed, given = dtype_of(wanted), _element_type(args[0])
    if needed is not None and given is not None and given != needed:
        raise TypeError(f"the compiled fun reads its data as {needed}, but args holds {given}")


def _element_type(data: Any) -> Any:
    """NumPy's name for it, if the data is an array of numbers or points to one."""
    if isinstance(data, np.ndarray):
        return None if data.dtype.kind == "V" else data.dtype
    if _is_cffi(data):
        kind = _cffi().typeof(data)
        while kind.kind in ("pointer", "array"):
            kind = kind.item
        return dtype_of(kind.cname)
    kind = type(getattr(data, "_obj", data))  # of ctypes.byref
    while isinstance(getattr(kind, "_type_", None), type):
        kind = kind._type_
    return dtype_of(kind.__name__) if kind.__module__ == "ctypes" else None


def _address(data: Any) -> int:
    if data is None:
        return 0
    if isinstance(data, np.ndarray):
        if not data.flags.c_contiguous:
            raise ValueError("the array in args must be C-contiguous, for a compiled fun")
        return int(data.ctypes.data)
    if _is_cffi(data):
        return _cffi_address(data)
    if isinstance(data, ctypes.c_void_p | ctypes._Pointer | type(ctypes.byref(ctypes.c_int()))):
        return ctypes.cast(data, ctypes.c_void_p).value or 0
    try:
        return ctypes.addressof(data)
    except TypeError:
        raise TypeError(
            "for a compiled fun, args must be a NumPy array, a ctypes object or a cffi pointer, "
            f"not {data!r:.60}"
        ) from None


def _from_ctypes(fun: Any) -> tuple[int, str]:
    def name(kind: Any) -> str:
        if kind in _CTYPES_NAMES:
            return _CTYPES_NAMES[kind]
        if hasattr(kind, "_dtype_"):  # NumPy's ndpointer
            if kind._dtype_ is None or kind._dtype_.kind == "V":
                return "void *"
            return "double *" if kind._dtype_ == np.float64 else f"{kind._dtype_.name} *"
        if hasattr(kind, "contents"):  # another pointer
            return f"{kind._type_.__name__} *"
        return str(getattr(kind, "__name__", kind))

    if fun._flags_ & ctypes.PyDLL._func_flags_ & ~ctypes.CDLL._func_flags_:
        raise TypeError("a compiled fun runs without the GIL: load it with CDLL, not PyDLL")
    arguments = ", ".join(map(name, fun.argtypes)) if fun.argtypes else "no argtypes"
    return ctypes.cast(fun, ctypes.c_void_p).value or 0, f"{name(fun.restype)} ({arguments})"


def _from_capsule(capsule: object) -> tuple[int, str, int]:
    def call(name: str, returns: Any, *more: bytes) -> Any:
        prototype = ctypes.PYFUNCTYPE(returns, ctypes.py_object, *len(more) * [ctypes.c_char_p])
        return prototype((name, ctypes.pythonapi))(capsule, *more)

    signature = call("PyCapsule_GetName", ctypes.c_char_p)
    function = call("PyCapsule_GetPointer", ctypes.c_void_p, signature)
    data = call("PyCapsule_GetContext", ctypes.c_void_p)
    return function, (signature or b"").decode(), data or 0


def _is_instance(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _is_cffi(value: object) -> bool:
    return _is_instance(value, "_cffi_backend", "_CDataBase")


def _cffi() -> Any:
    return sys.modules["_cffi_backend"].FFI()


def _cffi_address(pointer: Any) -> int:
    if _cffi().typeof(pointer).kind not in ("pointer", "array", "function"):
        raise TypeError(f"a compiled fun and its data must be pointers, not {pointer!r:.60}")
    return int(_cffi().cast("uintptr_t", pointer))
