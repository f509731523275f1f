"""Two vans deliver to eight customers, each of whom is at home for a while only."""

import itertools
import math

import dimod
from dwave.samplers import SimulatedAnnealingSampler

from dwave_admm_composite import ADMMInequalityComposite

VANS, UNLOADING, DAY = 2, 10, 240  # times are minutes from the morning's start
PLACES = {  # east, north, and the earliest and latest arrival
    "depot": (0, 0, 0, DAY),
    "bakery": (12, 5, 0, 40),
    "school": (25, -8, 60, 100),
    "garage": (-10, 18, 0, 60),
    "clinic": (-22, 4, 100, 150),
    "market": (8, 24, 30, 70),
    "hotel": (-6, -20, 120, 180),
    "library": (18, -22, 90, 130),
    "station": (-25, -12, 150, 200),
}
customers = [name for name in PLACES if name != "depot"]
minutes = {
    (a, b): round(math.dist(PLACES[a][:2], PLACES[b][:2]))
    for a, b in itertools.permutations(PLACES, 2)
}
drives = {arc: dimod.Binary(arc) for arc in minutes}
arrival = {
    name: dimod.Real(name, lower_bound=max(early, minutes["depot", name]), upper_bound=late)
    for name, (_, _, early, late) in PLACES.items()
    if name != "depot"
}

cqm = dimod.ConstrainedQuadraticModel()
cqm.set_objective(dimod.quicksum(minutes[arc] * drives[arc] for arc in minutes))
for name in customers:
    cqm.add_constraint(dimod.quicksum(drives[a, name] for a in PLACES if a != name) == 1)
    cqm.add_constraint(dimod.quicksum(drives[name, b] for b in PLACES if b != name) == 1)
cqm.add_constraint(dimod.quicksum(drives["depot", name] for name in customers) <= VANS)
for a, b in itertools.permutations(customers, 2):  # these also rule out a loop without the depot
    cqm.add_constraint(
        arrival[b] - arrival[a] + 2 * DAY * (1 - drives[a, b]) >= UNLOADING + minutes[a, b]
    )

best = ADMMInequalityComposite(SimulatedAnnealingSampler()).sample_cqm(cqm, seed=1).first
following = {a: b for a, b in minutes if a != "depot" and best.sample[a, b]}
for first in customers:
    if best.sample["depot", first]:
        stops, stop = [], first
        while stop != "depot":
            stops.append(f"{stop} at {best.sample[stop]:g}")
            stop = following[stop]
        print("van:", ", ".join(stops))
print(f"driving: {best.energy:g} minutes")
