"""Minimise functions with kinks, of up to millions of variables, within bounds."""

from nonsmooth._bounds import Bounds

__all__ = ["Bounds"]
