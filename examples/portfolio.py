"""A portfolio of whole lots, with a budget, a quadratic risk limit and a soft income target."""

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from dwave_admm_composite import ADMMInequalityComposite

ASSETS = ["bonds", "utilities", "retail", "energy", "software"]
PRICE = np.array([100, 80, 60, 120, 150])  # per lot, as are the next three
GAIN = np.array([3.0, 4.4, 4.8, 11.0, 19.5])
DIVIDEND = np.array([3.0, 3.2, 1.2, 4.2, 0.0])
VOLATILITY = np.array([3.0, 8.0, 10.0, 27.0, 48.0])
CORRELATION = 0.3
BUDGET, RISK_LIMIT, INCOME_TARGET = 5000, 450, 140

covariance = np.outer(VOLATILITY, VOLATILITY) * np.where(np.eye(len(ASSETS)), 1, CORRELATION)
lots = np.array([dimod.Integer(asset, upper_bound=30) for asset in ASSETS])

cqm = dimod.ConstrainedQuadraticModel()
cqm.set_objective(-(GAIN @ lots))
cqm.add_constraint(PRICE @ lots <= BUDGET, label="budget")
cqm.add_constraint(lots @ covariance @ lots <= RISK_LIMIT**2, label="risk")
cqm.add_constraint(DIVIDEND @ lots >= INCOME_TARGET, label="income", weight=0.5)

sampleset = ADMMInequalityComposite(SimulatedAnnealingSampler()).sample_cqm(cqm, seed=1)

held = np.array([sampleset.first.sample[asset] for asset in ASSETS])
print("lots:", dict(zip(ASSETS, held.tolist(), strict=True)))
print(f"expected gain: {GAIN @ held:.1f}")
print(f"cost: {PRICE @ held} of {BUDGET}")
print(f"risk: {np.sqrt(held @ covariance @ held):.1f} of {RISK_LIMIT}")
print(f"income: {DIVIDEND @ held:.1f}, with a target of {INCOME_TARGET}")
