"""How to switch off each mechanism."""

from contextlib import ExitStack, contextmanager
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from dwave_admm_composite.admm.adaptive.guess import first_guess
from dwave_admm_composite.search.operator import Prior


class Switch(NamedTuple):
    changes: dict  # what to put in place of names in the package
    polish: bool = False  # it hides most of what the rule does


@contextmanager
def switched(changes):
    """Make a switch's changes for a while."""
    with ExitStack() as stack:
        for target, value in changes.items():
            stack.enter_context(patch(f"dwave_admm_composite.{target}", value))
        yield


def _textbook_steps(rule, gap):
    return rule._penalties.rho / np.sqrt(rule._shapes.overlap)


def _without_multipliers(problem, clock):
    return first_guess(problem, clock)[0], np.zeros(len(problem.rows))


def _unchanged(first, *_):
    return first


def _without(operator):
    return Switch({f"polish.{operator}.claim": lambda *_: Prior(0.0)}, polish=True)


RULE, PENALTIES, SEARCH = (f"admm.adaptive.{name}" for name in ("rule", "penalties", "search"))
SWITCHES = {
    "adapting steps": Switch({f"{RULE}.Adaptive._step_sizes": _textbook_steps}),
    "greedy multipliers": Switch({f"{RULE}.first_guess": _without_multipliers}),
    "adapting rho": Switch({f"{PENALTIES}.RATE": 0}),
    "counting rows": Switch({f"{PENALTIES}.AIM_COUNTING": 0.3}),
    "crowding": Switch({f"{PENALTIES}.VARIABLES_PER_ROW": 0}),
    "tightening": Switch({f"{PENALTIES}.TIGHTENING": 1}),
    "margins": Switch({f"{PENALTIES}.MARGIN_STEP": 0}),
    "kicks": Switch({f"{PENALTIES}.KICK": 1}),
    "two-valued rows": Switch({"admm.adaptive.shapes.SAME": 0}),
    "cutting big-M": Switch({"solve.plan.without_big_m": _unchanged}),
    "one temperature": Switch({f"{SEARCH}.RESPONSE": 0}),
    "a least temperature": Switch({f"{SEARCH}.COLDEST": 0}),
    "reheating": Switch({f"{SEARCH}.REHEATED_SHARE": 0}),
    "fresh anneals": Switch({f"{SEARCH}.REHEATED_SHARE": 1}),
    "rewriting": Switch({"polish.rivals.rewritten": lambda *_: None}, polish=True),
    "hardening": Switch({"polish.rivals.hardened": lambda *_: None}, polish=True),
    "ejection chains": Switch({"incremental.tables.MAX_CHAIN": 2}, polish=True),
    "perturbation": _without("local.perturbation.Perturbation"),
    "backtracking": _without("local.backtracking.Backtracking"),
    "annealing": _without("local.annealing.Annealing"),
    "rounding": _without("local.rounding.Rounding"),
    "critical path": _without("local.walk.Walk"),
    "neighbourhoods": _without("lns.search.NeighbourhoodSearch"),
    "first solution": _without("lns.search.FirstSolution"),
}
