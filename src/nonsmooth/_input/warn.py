"""Warnings that point at the caller's own line."""

import sys
import warnings
from types import FrameType

_LIBRARIES = ("nonsmooth", "scipy")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
