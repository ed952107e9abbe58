"""Choose the portfolio that loses least on its worst days, for a given mean return.

The risk is the conditional value at risk: the mean loss over the worst 5% of the days (Rockafellar
and Uryasev, "Optimization of conditional value-at-risk"). The returns are simulated.
"""

import numpy as np

import nonsmooth
from nonsmooth import Constraint

ASSETS, DAYS, WORST = 40, 1000, 50
SECTOR_LIMIT, TURNOVER_LIMIT = 0.35, 0.8

random = np.random.default_rng(0)
sectors = np.arange(4)[:, None] == np.arange(ASSETS) % 4
returns = 0.01 * random.standard_t(4, (DAYS, 1)) * random.uniform(0.3, 1.5, ASSETS)  # the market
returns += 0.005 * random.standard_normal((DAYS, 4)) @ sectors
returns += 0.01 * random.standard_t(4, (DAYS, ASSETS))
means = random.uniform(1e-4, 8e-4, ASSETS)
returns += means - returns.mean(axis=0)
held = np.full(ASSETS, 1 / ASSETS)
wanted = 1.2 * means @ held


def risk(weights):
    """The value, and a subgradient."""
    worst = returns[np.argsort(returns @ weights)[:WORST]].mean(axis=0)
    return -worst @ weights, -worst


def turnover(weights):
    """A constraint may have kinks too."""
    return np.abs(weights - held).sum(), np.sign(weights - held)


constraints = [
    Constraint(np.ones(ASSETS), lower=1, upper=1),
    Constraint(means, lower=wanted),
    Constraint(sectors, upper=SECTOR_LIMIT),
    Constraint(turnover, upper=TURNOVER_LIMIT),
]
result = nonsmooth.minimize(risk, held, bounds=(0, 0.1), constraints=constraints)
_, (of_return,), _, (of_turnover,) = result.multipliers

print(f"{result.status.name} after {result.nfev} evaluations, violation {result.violation:.0e}")
print(f"risk {risk(held)[0]:.3%} -> {result.fun:.3%}, in {np.sum(result.x > 1e-4)} assets")
print(f"0.01% more daily return would add {-of_return * 1e-4:.3%} to the risk")
print(f"10% more turnover would take off {of_turnover * 0.1:.3%}")

greedy = Constraint(means, lower=2 * wanted)
refusal = nonsmooth.minimize(risk, held, bounds=(0, 0.1), constraints=[constraints[0], greedy])
print(f"\nFor twice the return: {refusal.message}")
