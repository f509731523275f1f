"""How to switch off each mechanism, and the families whose structure it is for."""

import math
from typing import NamedTuple

import numpy as np

from dwave_admm_composite.admm.adaptive.guess import first_guess


class Switch(NamedTuple):
    changes: dict  # what to put in place of names in the package
    families: list
    calls: int = 40
    polish: bool = False  # it hides most of what the rule does
    pairs: int = 24  # a small or rare gain needs more
    has_pilot: bool = True  # not where luck decides which instances a run solves


def _textbook_steps(rule, gap):
    return rule._penalties.rho / np.sqrt(rule._shapes.overlap)


def _without_multipliers(problem, clock):
    return first_guess(problem, clock)[0], np.zeros(len(problem.rows))


def _unchanged(first, *_):
    return first


def _nothing(*_):
    return []


def _of_the_polish(changes, family, **others):
    return Switch(changes, [family], calls=15, polish=True, **others)


RULE, PENALTIES, SEARCH = (f"admm.adaptive.{name}" for name in ("rule", "penalties", "search"))
SWITCHES = {
    "adapting steps": Switch({f"{RULE}.Adaptive._step_sizes": _textbook_steps}, ["qap"]),
    "greedy multipliers": Switch({f"{RULE}.first_guess": _without_multipliers}, ["scp"]),
    "adapting rho": Switch({f"{PENALTIES}.RATE": 0}, ["qap"]),
    "counting rows": Switch({f"{PENALTIES}.AIM_COUNTING": 0.3}, ["qplib"], calls=80),
    "crowding": Switch({f"{PENALTIES}.VARIABLES_PER_ROW": 0}, ["mis"]),
    "tightening": Switch({f"{PENALTIES}.TIGHTENING": 1}, ["qplib"], calls=80),
    "a closer fit": Switch(
        {f"{PENALTIES}.FAILURE_GROWTH": 1}, ["equalities"], calls=300, pairs=288
    ),
    "margins": Switch({f"{PENALTIES}.MARGIN_STEP": 0}, ["facility"]),
    "kicks": Switch({f"{PENALTIES}.KICK": 1}, ["mkp"], pairs=96),
    "two-valued rows": Switch({"admm.adaptive.shapes.SAME": 0}, ["mis"]),
    "cutting big-M": Switch({"solve.plan.without_big_m": _unchanged}, ["facilities"]),
    "restarts": Switch(
        {f"{RULE}.RESTART_AFTER": math.inf},
        ["qcp"],
        calls=200,
        polish=True,
        pairs=56,
        has_pilot=False,
    ),
    "one temperature": Switch({f"{SEARCH}.RESPONSE": 0}, ["warehouse"]),
    "a least temperature": Switch({f"{SEARCH}.COLDEST": 0}, ["qplib"], calls=80),
    "reheating": Switch({f"{SEARCH}.REHEATED_SHARE": 0}, ["facility"]),
    "fresh anneals": Switch({f"{SEARCH}.REHEATED_SHARE": 1}, ["mis"], pairs=96),
    "chains past two moves": _of_the_polish({"polish.tables.MAX_CHAIN": 2}, "gap"),
    "switches and swaps": _of_the_polish({"polish.descent.Descent._exchange": _nothing}, "qap"),
    "detours": _of_the_polish({"polish.detours.Perturbation.explore": _nothing}, "qap"),
    "held levers": _of_the_polish(
        {"polish.detours.HELD_SHARE": 0}, "facility", pairs=56, has_pilot=False
    ),
    "forcing": _of_the_polish({"polish.polisher.BACKTRACKING_SHARE": 0}, "miplib", pairs=96),
    "walks and dives": _of_the_polish({"followers.finisher.MOST_SEARCHES": 0}, "jobshop"),
}
