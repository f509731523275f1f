"""The truth about a tiny CQM, in exact fractions, with no tolerance and no other solver.

Each float is taken at its exact value, and dimod's widest bounds mean that there is none.
The discrete variables that stand in products are enumerated. The rest is branch and bound over a
simplex or, once all are enumerated, a convex QP.
"""

import enum
import heapq
import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import dimod

from . import lemke

NO_REAL_BOUND = 1e30
NO_INTEGER_BOUND = 2**53 - 1
MOST_NODES = 300
LAST_BITS = Fraction(1, 2**48)


class Verdict(enum.StrEnum):
    BOUNDED = "bounded"
    UNBOUNDED = "unbounded"
    INFEASIBLE_RELAXATION = "infeasible relaxation"
    INFEASIBLE_DISCRETE = "infeasible by integrality"
    UNKNOWN = "unknown"


class Truth(NamedTuple):
    """What is proved. Any `point` holds exactly, and is optimal if the verdict is `BOUNDED`.

    `rounding` is how far the last bits of the terms can move the energy: those of the objective,
    and those of each binding row at its dual price.
    """

    verdict: Verdict
    point: dict | None = None
    energy: Fraction | None = None
    rounding: Fraction = Fraction(0)


class Row(NamedTuple):
    """`lower <= sum of terms <= upper`. The terms map tuples of labels to coefficients."""

    terms: dict
    lower: Fraction | None
    upper: Fraction | None
    weight: Fraction | None = None
    power: int = 1

    def violation(self, point):
        total = sum(_values(self.terms, point))
        return abs(total - _clip(total, self.lower, self.upper))


class Model:
    """A CQM in fractions. A missing bound is `None`, and a real variable has a step of 0.

    Args:
        meant: Terms to take for the objective, in place of the CQM's rounded ones.
    """

    def __init__(self, cqm, meant=None):
        steps = {dimod.REAL: 0, dimod.INTEGER: 1, dimod.BINARY: 1, dimod.SPIN: 2}
        self.step = {v: steps[cqm.vartype(v)] for v in cqm.variables}
        self.bounds = {v: _bounds(cqm, v) for v in cqm.variables}
        self.objective = meant or _terms(cqm.objective)
        rows = [_row(constraint) for constraint in cqm.constraints.values()]
        self.hard = [row for row in rows if row.weight is None]
        self.soft = [row for row in rows if row.weight is not None]

    @property
    def is_curved(self):
        return any(len(key) == 2 and not any(map(self.step.get, key)) for key in self.objective)

    def admits(self, point):
        """Say whether each value is within its bounds and of its vartype."""
        for v, (lower, upper) in self.bounds.items():
            value, step = point[v], self.step[v]
            if value != _clip(value, lower, upper):
                return False
            if abs(value) > (NO_INTEGER_BOUND if step else NO_REAL_BOUND):
                return False
            if step and value != _floor(value, step):
                return False
        return True

    def holds(self, point):
        return self.admits(point) and not any(row.violation(point) for row in self.hard)

    def energy(self, point):
        penalties = (row.weight * row.violation(point) ** row.power for row in self.soft)
        return sum(_values(self.objective, point)) + sum(penalties)

    def size(self, point):
        """Return the sum of the sizes of the energy's terms."""
        total = _size(self.objective, point)
        for row in self.soft:
            if row.violation(point):
                total += row.weight * (_size(row.terms, point) + row.violation(point)) ** row.power
        return total

    def witness(self, point):
        """Return what a point that holds exactly proves by itself."""
        return Truth(Verdict.UNKNOWN, point, self.energy(point), LAST_BITS * self.size(point))


def exactly(sample):
    """Return a sample's values as fractions."""
    return {v: Fraction(float(value)) for v, value in sample.items()}


def solve(model):
    """Return the `Truth`. After `MOST_NODES` nodes it is `UNKNOWN`, with the best point found."""
    linear = [row for row in model.hard if all(len(key) < 2 for key in row.terms)]
    if not Simplex(model.bounds, linear, {}).make_feasible():
        return Truth(Verdict.INFEASIBLE_RELAXATION)

    best = Truth(Verdict.UNKNOWN)
    is_complete = True
    for fixed in _assignments(model):
        found = (_convex_program if model.is_curved else _branch_and_bound)(model, fixed)
        if found.verdict is Verdict.UNKNOWN:
            is_complete = False
        if found.point is None:
            continue
        if not model.admits(found.point):  # Beyond what dimod can write.
            is_complete = False
        elif found.verdict is Verdict.UNBOUNDED:
            return found
        elif best.point is None or found.energy < best.energy:
            best = found
    if not is_complete:
        return best._replace(verdict=Verdict.UNKNOWN)
    if best.point is None:
        return Truth(Verdict.INFEASIBLE_DISCRETE)
    return best


class Simplex:
    """A tableau over bounded variables. Bland's rule, lowest index first, prevents cycling.

    The variables are the columns, then one for the sum of each row, and last the objective.
    `tableau[b][n]` is the rate at which basic variable b moves with nonbasic variable n.
    """

    def __init__(self, bounds, rows, costs):
        self.index = {v: j for j, v in enumerate(bounds)}
        self.bounds = list(bounds.values())
        self.value = [_clip(Fraction(0), *pair) for pair in self.bounds]
        self.tableau = {}
        for row in [*rows, Row(costs, None, None)]:
            rates = {self.index[key[0]]: bias for key, bias in row.terms.items() if key and bias}
            self.tableau[len(self.value)] = rates
            self.value.append(row.terms.get((), 0) + sum(rates[j] * self.value[j] for j in rates))
            self.bounds.append((row.lower, row.upper))
        self.goal = len(self.value) - 1

    def make_feasible(self):
        """Move to a feasible point, and say whether there is one."""
        if any(None not in pair and pair[0] > pair[1] for pair in self.bounds):
            return False
        for j, pair in enumerate(self.bounds):
            if j not in self.tableau:
                self._move(j, _clip(self.value[j], *pair) - self.value[j])
        while True:
            for basic in sorted(self.tableau):
                gap = _clip(self.value[basic], *self.bounds[basic]) - self.value[basic]
                if gap:
                    break
            else:
                return True
            entering = self._entering(basic, is_rising=gap > 0)
            if entering is None:
                return False
            self._move(entering, gap / self.tableau[basic][entering])
            self._pivot(basic, entering)

    def minimise(self):
        """Move from a feasible point to the best one, and say whether there is one."""
        while (entering := self._entering(self.goal, is_rising=False)) is not None:
            way = -1 if self.tableau[self.goal][entering] > 0 else 1
            rates = {b: row[entering] for b, row in self.tableau.items() if entering in row}
            rates[entering] = 1
            stops = []
            for j, rate in rates.items():
                end = self._end(j, is_rising=rate * way > 0)
                if end is not None:
                    stops.append((abs((end - self.value[j]) / rate), j))
            if not stops:
                return False
            distance, leaving = min(stops)
            self._move(entering, way * distance)
            if leaving != entering:
                self._pivot(leaving, entering)
        return True

    def _end(self, j, is_rising):
        lower, upper = self.bounds[j]
        return upper if is_rising else lower

    def _entering(self, basic, is_rising):
        for j, rate in sorted(self.tableau[basic].items()):
            if self.value[j] != self._end(j, is_rising=(rate > 0) == is_rising):
                return j
        return None

    def _move(self, nonbasic, change):
        if not change:
            return
        self.value[nonbasic] += change
        for basic, rates in self.tableau.items():
            if nonbasic in rates:
                self.value[basic] += rates[nonbasic] * change

    def _pivot(self, leaving, entering):
        old = self.tableau.pop(leaving)
        pivot = old.pop(entering)
        new = {j: -rate / pivot for j, rate in old.items()}
        new[leaving] = 1 / pivot
        for rates in self.tableau.values():
            if factor := rates.pop(entering, 0):
                for j, rate in new.items():
                    rates[j] = rates.get(j, 0) + factor * rate
                    if not rates[j]:
                        del rates[j]
        self.tableau[entering] = new


def _assignments(model):
    """Yield each setting of the discrete variables that are not left to branch and bound."""
    keys = [key for row in model.soft if row.power == 2 for key in row.terms]
    keys += [model.step] if model.is_curved else []
    for terms in [model.objective, *(row.terms for row in model.hard + model.soft)]:
        keys += [key for key in terms if len(key) == 2]
    domains = {}
    for v in filter(model.step.get, dict.fromkeys(itertools.chain(*keys))):
        lower, upper = model.bounds[v]
        domains[v] = range(math.ceil(lower), math.floor(upper) + 1, model.step[v])
    for values in itertools.product(*domains.values()):
        yield dict(zip(domains, map(Fraction, values), strict=True))


def _linear_program(model, fixed):
    """Return the bounds, rows and costs that are left. A soft row gains two priced columns."""
    bounds = {v: pair for v, pair in model.bounds.items() if v not in fixed}
    costs = _substitute(model.objective, fixed)
    rows = [_tighten(row, _substitute(row.terms, fixed), model.step) for row in model.hard]
    for row in model.soft:
        if row.power == 2:
            continue  # All its variables are fixed, so it is a constant.
        terms = _substitute(row.terms, fixed)
        for sign in (1, -1):
            excess = object()
            bounds[excess] = (Fraction(0), None)
            terms[excess,] = Fraction(sign)
            costs[excess,] = row.weight
        rows.append(row._replace(terms=terms))
    return bounds, rows, costs


def _convex_program(model, fixed):
    bounds, rows, costs = _linear_program(model, fixed)
    lp = Simplex(bounds, rows, {})
    if not lp.make_feasible():
        return Truth(Verdict.INFEASIBLE_DISCRETE)
    best = lemke.minimiser(bounds, rows, costs)
    point = ({v: lp.value[j] for v, j in lp.index.items()} if best is None else best) | fixed
    found = model.witness({v: point[v] for v in model.step})
    return found._replace(verdict=Verdict.UNBOUNDED if best is None else Verdict.BOUNDED)


def _branch_and_bound(model, fixed):
    """Search best first. With a ray in the relaxation, any feasible point proves unboundedness."""
    bounds, rows, costs = _linear_program(model, fixed)
    lp = Simplex(bounds, rows, costs)
    order = itertools.count()
    queue = [(-math.inf, next(order), lp.bounds)]
    best = Truth(Verdict.INFEASIBLE_DISCRETE)
    cutoff = math.inf
    has_ray = False
    for _ in range(MOST_NODES):
        if not queue or queue[0][0] >= cutoff:
            return best
        _, _, lp.bounds = heapq.heappop(queue)
        if not lp.make_feasible():
            continue
        has_ray = has_ray or not lp.minimise()
        least = -math.inf if has_ray else lp.value[lp.goal]
        if least >= cutoff:
            continue
        point = {v: lp.value[j] for v, j in lp.index.items()} | fixed
        split = [v for v, step in model.step.items() if step and point[v] != _floor(point[v], step)]
        if split:
            j, step = lp.index[split[0]], model.step[split[0]]
            lower, upper = lp.bounds[j]
            below = _floor(lp.value[j], step)
            for pair in [(lower, below), (below + step, upper)]:
                narrowed = [*lp.bounds[:j], pair, *lp.bounds[j + 1 :]]
                heapq.heappush(queue, (least, next(order), narrowed))
            continue
        found = model.witness({v: point[v] for v in model.step})
        if has_ray:
            return found._replace(verdict=Verdict.UNBOUNDED)
        rounding = found.rounding
        for j, row in enumerate(rows, start=len(bounds)):
            price = abs(lp.tableau[lp.goal].get(j, 0))
            rounding += LAST_BITS * price * _size(row.terms, point)
        best = found._replace(verdict=Verdict.BOUNDED, rounding=rounding)
        cutoff = least
    return best._replace(verdict=Verdict.UNKNOWN)


def _tighten(row, terms, step):
    """Round the sides of a row over discrete variables in to what its sum can reach."""
    biases = {key[0]: bias for key, bias in terms.items() if key and bias}
    if not biases or not all(step[v] for v in biases):
        return row._replace(terms=terms)
    scale = math.lcm(*(bias.denominator for bias in biases.values()))
    unit = Fraction(math.gcd(*(int(bias * scale) for bias in biases.values())), scale)
    offset = terms.get((), 0)
    lower, upper = row.lower, row.upper
    if lower is not None:
        lower = offset + unit * math.ceil((lower - offset) / unit)
    if upper is not None:
        upper = offset + unit * math.floor((upper - offset) / unit)
    return Row(terms, lower, upper)


def _substitute(terms, fixed):
    left = {}
    for key, bias in terms.items():
        free = tuple(v for v in key if v not in fixed)
        left[free] = left.get(free, 0) + bias * math.prod(fixed[v] for v in key if v in fixed)
    return left


def _values(terms, point):
    return [math.prod((point[v] for v in key), start=bias) for key, bias in terms.items()]


def _size(terms, point):
    return sum(map(abs, _values(terms, point)))


def _floor(value, step):
    """Round down to a whole number, or for a spin's step of 2 to an odd one."""
    return Fraction(1 + step * math.floor((value - 1) / step))


def _clip(value, lower, upper):
    if lower is not None and value < lower:
        return lower
    if upper is not None and value > upper:
        return upper
    return value


def _bounds(cqm, v):
    widest = NO_REAL_BOUND if cqm.vartype(v) is dimod.REAL else NO_INTEGER_BOUND
    ends = float(cqm.lower_bound(v)), float(cqm.upper_bound(v))
    return tuple(Fraction(end) if abs(end) < widest else None for end in ends)


def _terms(expression):
    terms = {(v,): bias for v, bias in expression.iter_linear()}
    terms |= {(u, v): bias for u, v, bias in expression.iter_quadratic()}
    terms[()] = expression.offset
    return {key: Fraction(float(bias)) for key, bias in terms.items() if bias}


def _row(constraint):
    lhs, sense = constraint.lhs, constraint.sense.value
    rhs = Fraction(float(constraint.rhs))
    row = Row(_terms(lhs), None if sense == "<=" else rhs, None if sense == ">=" else rhs)
    if not lhs.is_soft():
        return row
    power = 2 if lhs.penalty() == "quadratic" else 1
    return row._replace(weight=Fraction(float(lhs.weight())), power=power)
