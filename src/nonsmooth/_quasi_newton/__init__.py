"""What quasi-Newton methods share: pairs with R^-1, L-BFGS, the Wolfe search, a test for kinks.

May import: _core.
"""
