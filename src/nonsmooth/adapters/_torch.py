"""PyTorch functions and modules."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from nonsmooth._input.extras import require
from nonsmooth._run.result import Result
from nonsmooth.adapters._structure import DETACHED, Leaves, Structure, minimize_structure


def minimize_torch(fun: Callable[..., Any], x0: Any, *, args: Any = (), **keywords: Any) -> Result:
    """Minimise a PyTorch function, with subgradients from autograd.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns a tensor with one element. ``x`` is like `x0`.
    x0 : Tensor, list, tuple or dict of Tensor, or Module
        The start, in float64 or float32. Tensors are left as they are. Of a module, the
        parameters that require a gradient are the variables: `fun` gets the module itself,
        which is left at the best point, even after an exception.
    args : tuple, optional
        Further arguments of `fun`.
    **keywords
        Those of `nonsmooth.minimize`. ``bounds`` is a pair of scalars, or a `Bounds` whose sides
        are scalars or like `x0`; a dict, for a module by parameter name, may leave names out.
        ``tol`` is 1e-4 by default if any variable is in single precision.

    Returns
    -------
    Result
        Its ``x``, ``jac`` and ``certificate.subgradient`` are like `x0`; for a module they are
        dicts by parameter name.

    Examples
    --------
    >>> import torch
    >>> from nonsmooth.adapters import minimize_torch
    >>> result = minimize_torch(lambda x: (x - 2).abs().sum(), torch.zeros(3), bounds=(-1, 1))
    >>> result.x
    tensor([1., 1., 1.])
    """
    torch = require("torch", "torch")
    if not callable(fun):
        raise TypeError(f"fun must be a callable, not {fun!r:.60}")
    args = args if isinstance(args, tuple) else (args,)
    if not isinstance(x0, torch.nn.Module):
        return minimize_structure(_Tensors(torch, lambda x: fun(x, *args), x0), **keywords)

    parameters = _Parameters(torch, lambda _: fun(x0, *args), x0)
    try:
        result = minimize_structure(parameters, **keywords)
    except BaseException as error:
        partial = getattr(error, "partial_result", None)
        parameters.load(parameters.split(partial.flat.x) if partial else parameters.start)
        raise
    parameters.load(parameters.split(result.flat.x))
    return result


class _Tensors(Structure):
    def __init__(self, torch: Any, fun: Callable[[Any], Any], x0: Any) -> None:
        self._torch, self._fun, self._x0 = torch, fun, x0
        self._is_attached = False  # f has depended on a variable, at some point
        if isinstance(x0, Mapping):
            self._tensors = dict(x0)
        else:
            self._tensors = dict(enumerate(x0 if isinstance(x0, list | tuple) else [x0]))
        for key, tensor in self._tensors.items():
            if not torch.is_tensor(tensor) or tensor.dtype not in (torch.float32, torch.float64):
                name = "x0" if tensor is x0 else f"x0[{key!r}]"
                found = tensor.dtype if torch.is_tensor(tensor) else type(tensor).__name__
                raise TypeError(f"{name} must be a float64 or float32 tensor, not {found}")
        super().__init__([_to_numpy(tensor).copy() for tensor in self._tensors.values()])

    def evaluate(self, leaves: Leaves) -> tuple[Any, Leaves]:
        return self._differentiate([tensor.requires_grad_() for tensor in self._from_numpy(leaves)])

    def build(self, leaves: Leaves) -> Any:
        return self._arrange(self._from_numpy(leaves))

    def spread(self, side: Any) -> Sequence[Any]:
        if isinstance(side, Mapping):
            if unknown := [key for key in side if key not in self._tensors]:
                raise ValueError(
                    f"bounds name {unknown[0]!r}, which is not in {list(self._tensors)}"
                )
            sides = [side.get(key) for key in self._tensors]
        elif isinstance(side, list | tuple) and not self._torch.is_tensor(self._x0):
            if len(side) != len(self._tensors):
                raise ValueError(f"bounds have {len(side)} parts, but x0 has {len(self._tensors)}")
            sides = list(side)
        else:
            sides = [side] * len(self._tensors)
        return [_to_numpy(side) if self._torch.is_tensor(side) else side for side in sides]

    def _differentiate(self, tensors: list[Any]) -> tuple[Any, Leaves]:
        torch = self._torch
        with torch.enable_grad():
            f = self._fun(self._arrange(tensors))
            if not torch.is_tensor(f) or f.numel() != 1:
                raise TypeError(f"fun must return a tensor with one element, not {f!r:.60}")
            if not f.isfinite():
                return f.item(), self.start  # outside the domain, where g is not used
            slopes = torch.autograd.grad(f, tensors, allow_unused=True) if f.requires_grad else ()
        self._is_attached = self._is_attached or any(slope is not None for slope in slopes)
        if not (slopes and self._is_attached):
            raise ValueError(DETACHED)
        return f.item(), [
            np.zeros_like(like) if slope is None else _to_numpy(slope.to_dense())
            for slope, like in zip(slopes, self.start, strict=True)
        ]

    def _from_numpy(self, leaves: Leaves) -> list[Any]:
        pairs = zip(leaves, self._tensors.values(), strict=True)
        return [self._torch.from_numpy(leaf).to(like.device) for leaf, like in pairs]

    def _arrange(self, tensors: list[Any]) -> Any:
        if isinstance(self._x0, Mapping):
            return dict(zip(self._tensors, tensors, strict=True))
        if isinstance(self._x0, list | tuple):
            return getattr(self._x0, "_make", type(self._x0))(tensors)  # _make: a named tuple
        return tensors[0]


class _Parameters(_Tensors):
    """The module's own parameters hold each trial point, so tied weights and hooks work."""

    def __init__(self, torch: Any, fun: Callable[[Any], Any], module: Any) -> None:
        trained = {name: value for name, value in module.named_parameters() if value.requires_grad}
        super().__init__(torch, fun, trained)
        _require_own_memory(trained)

    def evaluate(self, leaves: Leaves) -> tuple[Any, Leaves]:
        self.load(leaves)
        return self._differentiate(list(self._tensors.values()))

    def load(self, leaves: Leaves) -> None:
        with self._torch.no_grad():
            for parameter, leaf in zip(self._tensors.values(), leaves, strict=True):
                parameter.copy_(self._torch.from_numpy(leaf))


def _require_own_memory(parameters: dict[str, Any]) -> None:
    """Views of one buffer are fine, as long as they do not overlap."""
    by_storage: dict[int, list[str]] = {}
    for name, value in parameters.items():
        by_storage.setdefault(value.untyped_storage().data_ptr(), []).append(name)
    for names in by_storage.values():
        for first, second in combinations(names, 2):
            if np.intersect1d(_places(parameters[first]), _places(parameters[second])).size:
                raise ValueError(
                    f"the parameters {first!r} and {second!r} share their memory, so they are not "
                    "separate variables; to tie them, use one Parameter in both places"
                )


def _places(tensor: Any) -> Any:
    """Of its entries, in its storage."""
    indices = np.indices(tuple(tensor.shape), sparse=True)
    steps = zip(tensor.stride(), indices, strict=True)
    return tensor.storage_offset() + sum(stride * index for stride, index in steps)


def _to_numpy(tensor: Any) -> Any:
    return tensor.detach().cpu().resolve_conj().resolve_neg().numpy()
