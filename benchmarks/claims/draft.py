"""A model as it is drawn."""

import itertools
import math
import random
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import dimod

from dwave_admm_composite.model.building import empty_cqm

from .exact import NO_INTEGER_BOUND, NO_REAL_BOUND


class Case(NamedTuple):
    """A model, and the point it was built around. That may miss an equality by rounding."""

    kind: str
    cqm: dimod.ConstrainedQuadraticModel
    planted: dict | None
    meant: dict | None  # the objective's terms in fractions, where expanding squares rounded them


class Square(NamedTuple):
    """`weight * (slopes @ x - target)**2`, in exact numbers."""

    weight: Fraction
    slopes: dict
    target: Fraction


@dataclass
class Variable:
    vartype: str
    value: float
    lower: float
    upper: float


@dataclass
class Constraint:
    terms: dict
    sense: str
    rhs: float
    weight: float | None = None
    penalty: str = "linear"


class Draft:
    """A model being drawn. Terms map a label, or a pair of labels, to a coefficient."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.variables = {}
        self.costs = {}
        self.squares = []
        self.rows = []
        self.is_planted = True

    def chance(self, probability):
        return self.rng.random() < probability

    def number(self, low=0.1, high=9.9):
        return round(self.rng.uniform(low, high), 2)

    def signed(self):
        return self.rng.choice([-1, 1]) * self.number()

    def power(self, low, high):
        return 10.0 ** self.rng.randint(low, high)

    def add(self, vartype, value=0, lower=0, upper=math.inf, cost=0):
        label = f"{vartype[0].lower()}{len(self.variables)}"
        self.variables[label] = Variable(vartype, value, lower, upper)
        if cost:
            self.costs[label] = cost
        return label

    def of_type(self, *vartypes):
        return [v for v, variable in self.variables.items() if variable.vartype in vartypes]

    def require(self, terms, sense, rhs):
        self.rows.append(Constraint(terms, sense, rhs))

    def plant(self, terms, sense, room=0):
        """Add a row that the planted point meets with some room, rounding its side outward."""
        total = Fraction(0)
        for key, bias in terms.items():
            values = [Fraction(self.variables[v].value) for v in _labels(key)]
            total += Fraction(bias) * math.prod(values)
        way = {"<=": 1, ">=": -1, "==": 0}[sense]
        rhs = float(total) + way * room
        if way * (Fraction(rhs) - total) < 0:
            rhs = math.nextafter(rhs, way * math.inf)
        self.require(terms, sense, rhs)

    def objective(self, number):
        """Expand the squares in floats or fractions. Either way round, a product is a term."""
        terms = {_labels(key): number(bias) for key, bias in self.costs.items()}
        for weight, slopes, target in self.squares:
            parts = [((v,), slope) for v, slope in slopes.items()] + [((), -target)]
            for (u, first), (v, second) in itertools.product(parts, repeat=2):
                term = number(weight) * (number(first) * number(second))
                terms[u + v] = terms.get(u + v, 0) + term
        return terms

    def case(self, kind):
        planted = {v: variable.value for v, variable in self.variables.items()}
        meant = self.objective(Fraction) if self.squares else None
        return Case(kind, self.build(), planted if self.is_planted else None, meant)

    def build(self):
        cqm = empty_cqm()
        for v, variable in self.variables.items():
            widest = NO_REAL_BOUND if variable.vartype == "REAL" else NO_INTEGER_BOUND
            lower, upper = max(variable.lower, -widest), min(variable.upper, widest)
            if variable.vartype in ("BINARY", "SPIN"):
                cqm.add_variable(variable.vartype, v)
            else:
                cqm.add_variable(variable.vartype, v, lower_bound=lower, upper_bound=upper)
        cqm.set_objective(_listed(self.objective(float)))
        for index, row in enumerate(self.rows):
            options = {"label": f"c{index}", "weight": row.weight, "penalty": row.penalty}
            cqm.add_constraint_from_iterable(_listed(row.terms), row.sense, row.rhs, **options)
        return cqm


def _labels(key):
    return key if isinstance(key, tuple) else (key,)


def _listed(terms):
    return [(*_labels(key), bias) for key, bias in terms.items()]
