"""Whether some hard rows can hold together. HiGHS searches, and we branch where it is misled."""

import enum
import math
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..completion.completer import make_completer
from ..model.compile import without_fixed
from ..model.parts import Domains
from ..model.presolve.big_m import without_big_m
from ..model.presolve.tightening import FAR_BOUND, tightened
from ..model.problem import Problem
from ..model.ranges import never_holds
from ..solvers.expansion import with_bits
from ..solvers.highs.mip import LEAN, solve_mip
from ..solvers.linearisation import linearised
from ..solvers.program import Answer, Verdict
from .convex import convex_bound

REACH = 8  # of a second search, as a multiple of the first one's values
MOST_IN_BITS = 4096  # values of an integer in a product; a wider one is branched on
MOST_NODES = 2000
NARROWEST = 1e-9  # of its size, a real's range that is still split


class Holds(enum.Enum):
    """Whether some rows can hold together."""

    YES = enum.auto()  # a sample that we have checked meets them
    NO = enum.auto()
    UNKNOWN = enum.auto()


def holds(problem: Problem, clock: Clock) -> Holds:
    """Search depth first. A node is split if its MIP's answer breaks a row of the problem."""
    if (verdict := _by_convexity(problem, _has_wide_product(problem), clock)) is not Holds.UNKNOWN:
        return verdict
    nodes, verdict = [problem.domains], Holds.NO
    for _ in range(MOST_NODES):
        if not nodes or clock.is_up:
            break
        node = _narrowed(problem, nodes.pop())
        answer = _relaxed_answer(node, clock)
        if answer.verdict is Verdict.INFEASIBLE:
            continue
        x = _nearest_zero(node.domains) if answer.x is None else answer.x  # a huge M may fail it
        if _leads_to_a_sample(node, x, clock):
            return Holds.YES
        is_broken = node.violations(x[np.newaxis])[0] > 0
        if (settled := _by_convexity(node, is_broken, clock)) is Holds.YES:
            return Holds.YES
        if settled is Holds.NO:
            continue
        nodes += (halves := _halves(node, x, is_broken))
        verdict = verdict if halves else Holds.UNKNOWN
    return Holds.UNKNOWN if nodes else verdict


def _narrowed(problem: Problem, domains: Domains) -> Problem:
    """Take the bounds that the rows imply, which cut a big M and close a product's range."""
    return replace(problem, domains=tightened(problem.rows, domains, domains.span > 0))


def _relaxed_answer(node: Problem, clock: Clock) -> Answer:
    """Search the MIP. Its rows with a real use their tolerance only if they must."""
    part, x = without_fixed(node), node.domains.lower.copy()
    if never_holds(part.rows, part.domains).any():
        return Answer(Verdict.INFEASIBLE, None, np.zeros(0), 0.0)
    is_open, (row, u, v, _) = part.domains.has_open_end, part.rows.residual.products
    is_closed = np.bincount(row, is_open[u] | is_open[v], len(part.rows)) == 0
    part = replace(part, rows=part.rows.take(np.flatnonzero(is_closed)))
    if not (len(part.rows) and len(part.domains)):
        answer = Answer(Verdict.OPTIMAL, _nearest_zero(part.domains), np.zeros(0), 0.0)
    elif (answer := _searched(part, clock, False)).x is None and part.domains.is_real.any():
        answer = _searched(part, clock, True)
    if answer.x is None:
        return answer
    x[node.domains.span > 0] = answer.x[: len(part.domains)]
    return answer._replace(x=x)


def _searched(problem: Problem, clock: Clock, is_lenient: bool) -> Answer:
    cut = replace(problem, rows=without_big_m(problem.rows, problem.domains, problem.rows.is_hard))
    cut, x = with_bits(cut, _nearest_zero(cut.domains), MOST_IN_BITS)
    rows, domains = cut.rows, cut.domains
    program, _ = linearised(cut, x, rows.weight)
    allowance = (rows.tolerance + rows.rounding_error) * (is_lenient | ~cut.has_dependent)
    allowance = np.pad(allowance, (0, len(program.floor) - len(rows)))
    program = program._replace(floor=program.floor - allowance, ceiling=program.ceiling + allowance)
    step = np.pad(domains.step * ~domains.is_real, (0, len(program.costs) - len(domains)))
    return solve_mip(program, step, None, 0, clock, math.inf, math.inf, LEAN)


def _nearest_zero(domains: Domains) -> Array:
    return np.asarray(np.clip(domains.step - 1, domains.lower, domains.upper))


def _leads_to_a_sample(node: Problem, x: Array, clock: Clock) -> bool:
    """Complete an answer. Failing that, search near it, where a huge M can be cut down."""
    if _can_be_completed(node, x, clock):
        return True
    domains, reach = node.domains, np.ceil(REACH * (np.abs(x) + np.abs(x).mean() + 1))
    lower, upper = np.maximum(domains.lower, -reach), np.minimum(domains.upper, reach)
    if np.array_equal(upper - lower, domains.upper - domains.lower):
        return False
    near = _relaxed_answer(_narrowed(node, replace(domains, lower=lower, upper=upper)), clock).x
    return near is not None and _can_be_completed(node, near, clock)


def _has_wide_product(problem: Problem) -> Array:
    (row, u, v, _), is_wide = problem.rows.residual.products, ~problem.domains.is_two_valued
    has_one: Array = np.bincount(row, is_wide[u] & is_wide[v], len(problem.rows)) > 0
    return has_one


def _by_convexity(node: Problem, is_chosen: Array, clock: Clock) -> Holds:
    """Minimise the sum of some quadratic inequalities, which splitting would take long over."""
    rows, domains = node.rows, node.domains
    is_chosen = is_chosen & rows.residual.is_quadratic & ~rows.is_equality
    if not is_chosen.any():
        return Holds.UNKNOWN
    total = replace(
        node, objective=rows.residual.total(1.0 * is_chosen), offset=0.0, original_rows=None
    )
    least, _, _, point, multipliers = convex_bound(total, clock)
    if least > (is_chosen + np.abs(multipliers)) @ (rows.tolerance + rows.rounding_error):
        return Holds.NO
    if point is None:
        return Holds.UNKNOWN
    point = np.where(domains.is_real, point, np.round(point))
    is_found = domains.hold(point[np.newaxis])[0] and _can_be_completed(node, point, clock)
    return Holds.YES if is_found else Holds.UNKNOWN


def _can_be_completed(node: Problem, x: Array, clock: Clock) -> bool:
    part, x = without_fixed(node), x[node.domains.span > 0]
    if not _is_feasible(part, x) and (completer := make_completer(part, clock)):
        x = completer.complete(x)
    return _is_feasible(part, x)


def _is_feasible(problem: Problem, x: Array) -> bool:
    return bool(problem.score(x[np.newaxis]).is_feasible[0])


def _halves(node: Problem, x: Array, is_broken: Array) -> list[Domains]:
    """Split a variable of a broken row: a side of a product, or else the one with the biggest M."""
    domains, rows = node.domains, node.rows.take(np.flatnonzero(is_broken))
    _, u, v, _ = rows.residual.products
    can_split = np.where(domains.is_real, domains.span > NARROWEST * (1 + np.abs(x)), domains.span)
    can_split = (can_split > 0) & (np.abs(x) < FAR_BOUND)
    is_product = (domains.span[u] > 0) & (domains.span[v] > 0)
    sides = np.unique([u[is_product], v[is_product]])
    sides = sides[can_split[sides]]
    if len(sides):  # a switch settles its product at once; other ranges must all shrink
        variable = sides[np.lexsort((-domains.span[sides], ~domains.is_two_valued[sides]))[0]]
    else:
        sizes = np.ones(len(rows)) @ abs(rows.residual.linear) * (can_split & ~domains.is_real)
        if not sizes.any():
            return []
        variable = sizes.argmax()
    return _split(domains, int(variable), float(x[variable]))


def _split(domains: Domains, variable: int, value: float) -> list[Domains]:
    """Halve a range, or cut an open end off beyond a value. The part with that value is last."""
    is_low, is_high = (side[variable] for side in domains.is_open)
    low, high, step = domains.lower[variable], domains.upper[variable], domains.step[variable]
    middle = (low + high) / 2
    if is_low or is_high:
        middle = value + (1 if is_high else -1) * REACH * (abs(value) + 1)
    above = middle
    if not domains.is_real[variable]:
        middle = low if step == 2 else math.floor(middle)
        above = middle + step
    is_split = np.arange(len(domains)) == variable
    halves = [
        replace(domains, upper=np.where(is_split, middle, domains.upper)),
        replace(domains, lower=np.where(is_split, above, domains.lower)),
    ]
    return halves[::-1] if value <= middle else halves
