"""What bundle methods share: the cuts, their model, and its quadratic program.

May import: _core, _linalg.
"""
