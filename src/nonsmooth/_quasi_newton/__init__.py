"""What quasi-Newton methods share: the pairs with R^-1, the L-BFGS product and the Wolfe search.

May import: _core.
"""
