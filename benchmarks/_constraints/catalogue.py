"""The 38 problems, by name."""

import zlib

import numpy as np

from _constraints.classic import CLASSIC
from _constraints.kinked import GENERATED, SCALABLE
from _constraints.problem import Problem

_MAKERS = {maker.__name__: maker for maker in (*CLASSIC, *SCALABLE, *GENERATED)}
NAMES = list(_MAKERS)


def build(name: str, seed: int = 0) -> Problem:
    """Only the generated ones depend on the seed."""
    maker = _MAKERS[name]
    if maker not in GENERATED:
        return maker()
    return maker(np.random.default_rng([seed, zlib.crc32(name.encode())]))
