"""Qubits with and without slack variables. A knapsack's BQM is a complete graph either way."""

import bisect
from functools import cache, partial

import dimod

from dwave_admm_composite import clique_embedding, random_qkp

from ..solvers import mock_qpu
from ..tables import markdown, run_all

MOST_ITEMS = 256


@cache
def slack_variables(n, instances):
    """Return the most variables that `dimod.cqm_to_bqm` needs over the instances of a size."""
    # The density changes neither the weights nor the capacity.
    return max(len(dimod.cqm_to_bqm(random_qkp(n, 0, seed), 1)[0]) for seed in range(instances))


def qubits(size, qpu):
    """Return the qubits of a clique, or None if it does not fit."""
    try:
        return sum(map(len, clique_embedding(random_qkp(size, 1, seed=0), qpu).values()))
    except ValueError:
        return None


def rows_for(topology, study):
    """Return one topology's two rows."""
    qpu, rows = mock_qpu(topology, study.topologies[topology]), []
    fits = partial(qubits, qpu=qpu)
    largest = bisect.bisect(range(1, MOST_ITEMS), False, key=lambda size: fits(size) is None)
    forms = {"no slack": lambda n: n, "slack": lambda n: slack_variables(n, study.instances)}
    for form, variables in forms.items():
        counts = [fits(variables(n)) or "does not fit" for n in study.sizes]
        most = next(n for n in range(largest, 0, -1) if variables(n) <= largest)
        rows.append([f"{topology} ({len(qpu.nodelist):,} qubits)", form, *counts, most])
    return rows


def report(study, folder, jobs):
    """Return the table."""
    pairs = run_all(rows_for, [(topology, study) for topology in study.topologies], jobs, "qubits")
    header = ["topology", "form", *(f"N={n}" for n in study.sizes), "largest N"]
    return "Qubits\n\n" + markdown(header, [row for pair in pairs for row in pair])
