"""Constraints bound to a run: their rows, their penalty, and the rounds that raise its weights.

May import: _core, _methods.auto, _methods.multipliers, _methods.sqp, _input, _values, _terms.
"""
