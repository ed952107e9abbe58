"""Compute the Lovász number of a graph: the least largest eigenvalue of a family of matrices.

The matrices are symmetric, with ones everywhere but at the graph's edges, where they are free.
At the minimum several eigenvalues coincide, and that is a kink.
"""

import numpy as np

import nonsmooth

NODES = 29  # a prime of the form 4k + 1

# The Paley graph joins two numbers whose difference is a square. Its Lovász number is known.
squares = np.arange(1, NODES) ** 2 % NODES
differences = np.arange(NODES) - np.arange(NODES)[:, None]
rows, columns = np.nonzero(np.isin(differences, squares))


def largest_eigenvalue(entries):
    matrix = np.ones((NODES, NODES))
    matrix[rows, columns] = matrix[columns, rows] = entries
    values, vectors = np.linalg.eigh(matrix)
    return values[-1], 2 * vectors[rows, -1] * vectors[columns, -1]


start = np.random.default_rng(0).standard_normal(len(rows))
result = nonsmooth.minimize(largest_eigenvalue, start)

print(f"{result.status.name} after {result.nfev} evaluations, with {len(rows)} variables")
print(f"Lovász number {result.fun:.5f}; in theory sqrt({NODES}) = {np.sqrt(NODES):.5f}")
