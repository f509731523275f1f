"""The efficient frontier of portfolios with real weights and at most four assets."""

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from matplotlib.figure import Figure

from dwave_admm_composite import ADMMInequalityComposite

dimod.REAL_INTERACTIONS = True  # lets dimod multiply real variables
NUM_ASSETS, MOST_HELD, LEAST_WEIGHT, DAYS = 20, 4, 0.05, 250

# Made-up daily returns, in per cent: each asset follows the market and one of five sectors.
rng = np.random.default_rng(1)
market, sectors = rng.normal(size=DAYS), rng.normal(size=(5, DAYS))
volatility = rng.uniform(0.3, 1.2, (NUM_ASSETS, 1))
own = rng.normal(size=(NUM_ASSETS, DAYS))
covariance = np.cov(volatility * (market / 2 + sectors[np.arange(NUM_ASSETS) % 5] + own))
gain = volatility[:, 0] * rng.uniform(0.03, 0.1, NUM_ASSETS)

weight = np.array([dimod.Real(("weight", i), upper_bound=1) for i in range(NUM_ASSETS)])
hold = np.array([dimod.Binary(("hold", i)) for i in range(NUM_ASSETS)])
cqm = dimod.ConstrainedQuadraticModel()
cqm.set_objective(weight @ covariance @ weight)
cqm.add_constraint(weight.sum() == 1, label="budget")
cqm.add_constraint(hold.sum() <= MOST_HELD, label="assets")
for i in range(NUM_ASSETS):
    cqm.add_constraint(weight[i] - hold[i] <= 0, label=("only if held", i))
    cqm.add_constraint(weight[i] - LEAST_WEIGHT * hold[i] >= 0, label=("no crumbs", i))

sampler, sampleset, frontier = ADMMInequalityComposite(SimulatedAnnealingSampler()), None, []
for wanted in np.linspace(gain.min(), 0.95 * gain.max(), 8):
    cqm.add_constraint(gain @ weight >= wanted, label="gain")
    sampleset = sampler.sample_cqm(cqm, initial_samples=sampleset, patience=10, seed=1)
    cqm.remove_constraint("gain")
    shares = np.array([sampleset.first.sample["weight", i] for i in range(NUM_ASSETS)])
    risk, held = np.sqrt(sampleset.first.energy), np.flatnonzero(shares).tolist()
    frontier.append((risk, gain @ shares))
    print(f"gain {gain @ shares:.4f}% at a risk of {risk:.4f}%, from assets {held}")

figure = Figure(layout="constrained")
panel = figure.subplots()
panel.plot(*np.transpose(frontier), "o-", label=f"best of at most {MOST_HELD} assets")
panel.plot(np.sqrt(covariance.diagonal()), gain, ".", label="single assets")
panel.set(xlabel="risk: standard deviation (% a day)", ylabel="expected gain (% a day)")
panel.legend()
figure.savefig("frontier.png")
print("wrote frontier.png")
