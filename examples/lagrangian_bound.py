"""Bound a set-cover problem from below, and recover the solution of its relaxation.

    minimise costs . z  subject to  covers @ z >= 1,  z binary

Put a price on each element instead of requiring that it be covered, and the problem falls apart:
take every set that earns more than it costs. The best prices give the bound.
"""

import numpy as np

import nonsmooth

random = np.random.default_rng(0)
covers = (random.random((200, 1000)) < 0.04).astype(float)  # elements by sets
costs = random.integers(1, 101, 1000)


def minus_bound(prices):
    profits = prices @ covers - costs
    taken = (profits > 0).astype(float)
    return profits @ taken - prices.sum(), covers @ taken - 1, taken  # the third is the payload


result = nonsmooth.minimize(minus_bound, np.zeros(len(covers)), bounds=(0, None))
shares = result.recovered  # the choices along the way, averaged into a fractional cover

# Round it: take the sets by falling share, if they cover anything new.
cover = np.zeros(len(costs))
for candidate in np.argsort(-shares):
    cover[candidate] = covers[covers @ cover == 0, candidate].any()

print(f"{result.status.name} after {result.nfev} evaluations")
print(f"No cover costs less than {-result.fun:.3f}")
print(f"The fractional cover costs {costs @ shares:.3f}; least coverage {min(covers @ shares):.5f}")
print(f"Rounding it gives a cover that costs {costs @ cover:.0f}")
