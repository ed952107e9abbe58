"""JAX functions of a pytree."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from nonsmooth._input.extras import require
from nonsmooth._run.result import Result
from nonsmooth.adapters._structure import (
    DETACHED,
    Leaves,
    Linearisation,
    Structure,
    minimize_structure,
)


def minimize_jax(
    fun: Callable[..., Any], x0: Any, *, args: Any = (), jit: bool = True, **keywords: Any
) -> Result:
    """Minimise a JAX function of a pytree, with subgradients from ``jax.grad``.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns a scalar. ``x`` is like `x0`.
    x0 : pytree
        The start, with leaves in float64 or float32. JAX makes them all float32 unless its option
        ``jax_enable_x64`` is set.
    args : tuple, optional
        Further arguments of `fun`. They are not traced.
    jit : bool, optional
        Compile `fun` and its subgradient. Turn it off if `fun` branches on values in Python.
    **keywords
        Those of `nonsmooth.minimize`. ``bounds`` is a pair of scalars, or a `Bounds` whose sides
        are pytrees like `x0`, in which None or a scalar may stand for a whole subtree.
        The function of a constraint takes ``x`` and returns an array, and is differentiated too.
        ``tol`` and ``constraint_tol`` are 1e-4 by default if any variable is in single precision.

    Returns
    -------
    Result
        Its ``x``, ``jac`` and ``certificate.subgradient`` are pytrees like `x0`.

    Examples
    --------
    >>> import jax.numpy as jnp
    >>> from nonsmooth.adapters import minimize_jax
    >>> def distance(x):
    ...     return jnp.abs(x["weights"] - 2).sum() + jnp.abs(x["bias"] + 2)
    >>> result = minimize_jax(distance, {"weights": jnp.zeros(2), "bias": 0.0}, bounds=(-1, 1))
    >>> result.x["weights"].tolist(), float(result.x["bias"])
    ([1.0, 1.0], -1.0)
    """
    jax = require("jax", "jax")
    if not callable(fun):
        raise TypeError(f"fun must be a callable, not {fun!r:.60}")
    args = args if isinstance(args, tuple) else (args,)
    return minimize_structure(_Pytree(jax, lambda x: fun(x, *args), x0, jit), **keywords)


class _Pytree(Structure):
    def __init__(self, jax: Any, fun: Callable[[Any], Any], x0: Any, jit: bool) -> None:
        self._jax, self._x0 = jax, x0
        located, self._tree = jax.tree_util.tree_flatten_with_path(x0)
        start = []
        for path, leaf in located:
            array = np.asarray(leaf)
            if array.dtype not in (np.float32, np.float64):
                name = "x0" + jax.tree_util.keystr(path)
                raise TypeError(f"{name} must be in float64 or float32, not {array.dtype}")
            start.append(array.astype(jax.dtypes.canonicalize_dtype(array.dtype)))
        super().__init__(start)
        self._fun = lambda leaves: fun(self._tree.unflatten(leaves))
        self._compiled: Callable[[Any], Any] = jax.jit if jit else lambda function: function
        self._is_new, self._both = True, self._compiled(jax.value_and_grad(self._fun))

    def evaluate(self, leaves: Leaves) -> tuple[Any, Leaves]:
        f, slopes = self._both(leaves)
        subgradients = [np.asarray(slope) for slope in slopes]
        if self._is_new and not any(map(np.any, subgradients)):
            self._require_attached(self._fun, leaves, "fun")
        self._is_new = False
        return float(f), subgradients

    def linearising(
        self, function: Callable[[Any], Any], name: str
    ) -> Callable[[Leaves], Linearisation]:
        jax = self._jax

        def rows(leaves: Leaves) -> Any:
            return jax.numpy.asarray(function(self._tree.unflatten(leaves)))

        def pulled(leaves: Leaves, weights: Any) -> Any:
            return jax.vjp(rows, leaves)[1](weights)[0]

        def pushed(leaves: Leaves, step: Leaves) -> Any:
            """By reverse mode twice, since a custom_vjp has no forward mode."""
            weights = jax.numpy.zeros_like(rows(leaves))
            return jax.vjp(partial(pulled, leaves), weights)[1](step)[0]

        values, push, pull = map(self._compiled, (rows, pushed, pulled))
        self._require_attached(rows, list(self.start), name)
        return lambda leaves: Linearisation(
            np.asarray(values(leaves)), partial(push, leaves), partial(pull, leaves)
        )

    def _require_attached(self, function: Callable[[Any], Any], leaves: Leaves, name: str) -> None:
        """Some operation of the derivative must read the change of a variable."""
        _, derivative = self._jax.linearize(function, leaves)
        program = self._jax.make_jaxpr(derivative)(leaves).jaxpr
        read = [*program.outvars, *(each for step in program.eqns for each in step.invars)]
        if not any(each is change for each in read for change in program.invars):
            raise ValueError(DETACHED.format(name))

    def build(self, leaves: Leaves) -> Any:
        return self._tree.unflatten([self._jax.numpy.asarray(leaf) for leaf in leaves])

    def spread(self, side: Any) -> Sequence[Any]:
        trees = self._jax.tree_util
        if trees.treedef_is_leaf(self._tree):
            return [side]
        parts, prefix = trees.tree_flatten(side, is_leaf=lambda part: part is None)
        try:
            subtrees = prefix.flatten_up_to(self._x0)
        except ValueError as error:
            raise ValueError(f"bounds do not have the structure of x0: {error}") from None
        pairs = zip(parts, subtrees, strict=True)
        return [part for part, subtree in pairs for _ in trees.tree_leaves(subtree)]
