"""Checking what users pass: arrays, bounds and options.

May import: _core, _methods.
"""
