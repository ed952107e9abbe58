"""Subgradients from values alone. docs/values.md describes the method.

May import: _core, _input.
"""
