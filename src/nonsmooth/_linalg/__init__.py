"""Factors of small matrices, which follow them as they change.

May import: _core.
"""
