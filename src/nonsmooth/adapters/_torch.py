"""PyTorch functions and modules."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nonsmooth._input.extras import require
from nonsmooth._run.result import Result
from nonsmooth.adapters._structure import (
    DETACHED,
    Leaves,
    Linearisation,
    Structure,
    minimize_structure,
)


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
        The function of a constraint takes ``x`` and returns a tensor, and is differentiated too.
        ``tol`` and ``constraint_tol`` are 1e-4 by default if any variable is in single precision.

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

    parameters = _Parameters(torch, lambda x: fun(x, *args), x0)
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
        self.torch, self._fun, self._x0 = torch, fun, x0
        self.loads = 0  # of new values into tensors that a graph may hold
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
        torch = self.torch
        tensors, f = self.call(self._fun, leaves)
        if not torch.is_tensor(f) or f.numel() != 1:
            raise TypeError(f"fun must return a tensor with one element, not {f!r:.60}")
        if not f.isfinite():
            return f.item(), self.start  # outside the domain, where g is not used
        slopes = torch.autograd.grad(f, tensors, allow_unused=True) if f.requires_grad else ()
        self._is_attached = self._is_attached or any(slope is not None for slope in slopes)
        if not (slopes and self._is_attached):
            raise ValueError(DETACHED.format("fun"))
        return f.item(), self.as_leaves(slopes)

    def linearising(
        self, function: Callable[[Any], Any], name: str
    ) -> Callable[[Leaves], Linearisation]:
        def linearised(leaves: Leaves) -> Linearisation:
            graph = _Graph(self, function, name, leaves)
            return Linearisation(_to_numpy(graph.values).copy(), graph.push, graph.pull)

        return linearised

    def call(self, function: Callable[[Any], Any], leaves: Leaves) -> tuple[list[Any], Any]:
        """The variables, and what the function has made of them."""
        tensors = [tensor.requires_grad_() for tensor in self._from_numpy(leaves)]
        with self.torch.enable_grad():
            return tensors, function(self._arrange(tensors))

    def as_leaves(self, slopes: Sequence[Any]) -> Leaves:
        return [
            np.zeros_like(like) if slope is None else _to_numpy(slope.to_dense())
            for slope, like in zip(slopes, self.start, strict=True)
        ]

    def build(self, leaves: Leaves) -> Any:
        return self._arrange(self._from_numpy(leaves))

    def spread(self, side: Any) -> Sequence[Any]:
        if isinstance(side, Mapping):
            if unknown := [key for key in side if key not in self._tensors]:
                raise ValueError(
                    f"bounds name {unknown[0]!r}, which is not in {list(self._tensors)}"
                )
            sides = [side.get(key) for key in self._tensors]
        elif isinstance(side, list | tuple) and not self.torch.is_tensor(self._x0):
            if len(side) != len(self._tensors):
                raise ValueError(f"bounds have {len(side)} parts, but x0 has {len(self._tensors)}")
            sides = list(side)
        else:
            sides = [side] * len(self._tensors)
        return [_to_numpy(side) if self.torch.is_tensor(side) else side for side in sides]

    def _from_numpy(self, leaves: Leaves) -> list[Any]:
        pairs = zip(leaves, self._tensors.values(), strict=True)
        return [self.torch.from_numpy(leaf).to(like.device) for leaf, like in pairs]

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
        self._module = module
        _require_own_memory(trained)

    def call(self, function: Callable[[Any], Any], leaves: Leaves) -> tuple[list[Any], Any]:
        self.load(leaves)
        with self.torch.enable_grad():
            return list(self._tensors.values()), function(self._module)

    def load(self, leaves: Leaves) -> None:
        self.loads += 1
        with self.torch.no_grad():
            for parameter, leaf in zip(self._tensors.values(), leaves, strict=True):
                parameter.copy_(self.torch.from_numpy(leaf))


class _Graph:
    """Of a constraint's function at a point. It is built again if the variables have moved on."""

    def __init__(
        self, structure: _Tensors, function: Callable[[Any], Any], name: str, leaves: Leaves
    ) -> None:
        self._structure, self._function, self._name, self._leaves = (
            structure,
            function,
            name,
            leaves,
        )
        self._torch = structure.torch
        self._build()

    def pull(self, weights: NDArray[Any]) -> Leaves:
        return self._structure.as_leaves(self._backward(self._like(weights, self.values)))

    def push(self, step: Leaves) -> NDArray[Any]:
        """The backward pass is linear in its weights, so its own is the forward one. Without a
        second backward pass, it takes a first one for each row."""
        torch = self._torch
        weights = torch.zeros_like(self.values, requires_grad=True)
        try:
            with torch.enable_grad():
                pairs = zip(self._backward(weights), step, strict=True)
                rise = sum((g * self._like(d, g)).sum() for g, d in pairs if g is not None)
            return np.asarray(_to_numpy(torch.autograd.grad(rise, weights, retain_graph=True)[0]))
        except RuntimeError:
            return np.array([self._rise_of(row, step) for row in range(weights.numel())])

    def _rise_of(self, row: int, step: Leaves) -> float:
        weights = (np.arange(self.values.numel()) == row).reshape(self.values.shape)
        return float(sum(map(np.vdot, self.pull(weights), step)))

    def _build(self) -> None:
        self._tensors, self.values = self._structure.call(self._function, self._leaves)
        self._loads = self._structure.loads
        if not self._torch.is_tensor(self.values):
            raise TypeError(f"{self._name} must return one tensor, not {self.values!r:.60}")
        if self.values.isfinite().all() and not self.values.requires_grad:
            raise ValueError(DETACHED.format(self._name))

    def _backward(self, weights: Any) -> Any:
        if self._loads != self._structure.loads:
            self._build()
        keep = {"retain_graph": True, "create_graph": weights.requires_grad}
        slopes = self._torch.autograd.grad(
            self.values, self._tensors, weights, allow_unused=True, **keep
        )
        if all(slope is None for slope in slopes):
            raise ValueError(DETACHED.format(self._name))
        return slopes

    def _like(self, array: NDArray[Any], tensor: Any) -> Any:
        return self._torch.as_tensor(array, dtype=tensor.dtype, device=tensor.device)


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
