"""Lays a problem out for the evaluator, and reads samples back from it."""

from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import NONE, Array, Sparse
from ...jit import interpreted
from ...model.expressions import entry_positions, entry_rows
from ...model.problem import Problem
from ...model.structure.dependents import pushing_rows
from ...model.structure.slacks import NO_SLACKS, Slacks
from . import records
from .records import Evaluator
from .trial import go_to

LEAST_GAIN = 1e-9  # in objective scales; anything smaller may be rounding
HEADROOM = 1.3  # of the horizon, over a sample's latest time
FULL_SHARE = 0.4  # of all pairs, from which whole rows of products are quicker
CHOICE_WORK = 20_000
MOST_PROPAGATIONS = 12  # in one trial


class Layout:
    """An evaluator, with the way to and from the problem's samples.

    Args:
        is_pushed: The variables that it keeps as low as their rows allow.
        slacks: The variables that it folds into their rows' costs.
        is_compiled: If not, it goes to a sample in plain Python.
    """

    def __init__(
        self,
        problem: Problem,
        is_pushed: Array,
        slacks: Slacks = NO_SLACKS,
        is_compiled: bool = True,
    ) -> None:
        self.problem, self._slacks, self._is_compiled = problem, slacks, is_compiled
        self.evaluator = e = _evaluator(problem, is_pushed, slacks)
        self.is_decision = ~is_pushed & (self.variables["lower"] < self.variables["upper"])
        self._first_slopes = e.entries["slope"].copy()
        self.begin(problem.domains.lower)

    @property
    def variables(self) -> Array:
        """Their records. A view that was kept would become a copy in another process."""
        return self.evaluator.variables[:-1]

    @property
    def nodes(self) -> Array:
        """Likewise."""
        return self.evaluator.nodes[:-1]

    @property
    def progress(self) -> Any:
        """The evaluator's counters and settings."""
        return self.evaluator.progress[0]

    @property
    def work(self) -> int:
        """The work so far. It counts operations, so that a seed repeats."""
        return int(self.progress["work"])

    @property
    def has_endless_loop(self) -> bool:
        """Whether some pushed variables push themselves, as of the last `begin`."""
        return bool(self.nodes["is_frozen"].any())

    def seed(self, rng: np.random.Generator) -> None:
        """Draw a state for the kernels' random numbers."""
        self.progress["seed"] = rng.integers(1, 2**63)

    def begin(self, x: Array) -> None:
        """Go to a sample from nothing, which sheds rounding errors and takes up new bounds."""
        e, problem = self.evaluator, self.problem
        is_pushed, lower = self.variables["is_pushed"], self.variables["lower"]
        e.x[:] = 0
        e.slope[:-1] = problem.objective.linear_of_one
        e.entries["slope"] = self._first_slopes
        e.rows["residual"] = problem.rows.residual.constant
        e.rows["violation"] = e.rows["cost"] = 0
        least = e.slope[:-1] @ np.where(is_pushed, lower, 0)
        e.sums[:] = (problem.objective.constant[0] + least, -least, 0, 0, 0)
        self.nodes["ceiling"] = self.variables["upper"]
        self._go_to(x, True)
        self.progress["work"] += len(e.entries) + 10 * len(e.rows)

    def go_to(self, x: Array) -> None:
        """Go to a sample from the present one."""
        self._go_to(x, False)

    def reweigh(self, factors: Array | float) -> None:
        """Give each row its first weight times a factor as its weight."""
        rows = self.evaluator.rows
        rows["weight"] = rows["first_weight"] * factors
        self.evaluator.sums["penalty"] = rows["weight"] @ (
            rows["violation"] + rows["jolt"] * (rows["violation"] > 0)
        )

    def lower_horizon(self) -> None:
        """Let a horizon near the present times stand in for far bounds, so that big Ms switch off.

        From then on, a move that crosses it or closes an endless loop is void.
        """
        is_pushed, x, rows = self.variables["is_pushed"], self.evaluator.x[:-1], self.evaluator.rows
        self.progress["is_strict"] = not self.has_endless_loop
        if is_pushed.any() and not rows["violation"][rows["arc"] == NONE].any():
            earliest = self.variables["lower"][is_pushed].max()
            horizon = np.ceil(earliest + HEADROOM * (x[is_pushed] - earliest).max() + 1)
            self.nodes["ceiling"] = np.minimum(self.variables["upper"], max(horizon, earliest))
            self._go_to(x, True)

    def sample(self, x: Array | None = None) -> Array:
        """Return the evaluator's sample, or a copy that was kept of one, with its slacks."""
        return self._slacks.filled(self.problem, (self.evaluator.x if x is None else x)[:-1].copy())

    def _go_to(self, x: Array, is_afresh: bool) -> None:
        kernel = go_to if self._is_compiled else interpreted(go_to)
        kernel(self.evaluator, x.astype(float), is_afresh)


def _evaluator(problem: Problem, is_pushed: Array, slacks: Slacks) -> Evaluator:
    size, count = len(problem.domains) + 1, len(problem.rows)
    support, is_pushing = problem.rows.residual.support, pushing_rows(problem, is_pushed)
    variables, rows = _variables(problem, is_pushed, slacks), _rows(problem)
    # A pushed variable acts on the rows that push through their arcs, and not through entries.
    is_arc_end = is_pushed[support.indices] & is_pushing[entry_rows(support)]
    entries, members = _entries(problem, np.where(is_arc_end, size, support.indices), variables)
    products = _products(problem)
    _set_ranges(variables, "product", products.indptr)
    arcs, nodes = _graph(entries, members[is_arc_end], rows, size)
    progress = np.zeros(1, records.PROGRESS)
    progress["trial"] = progress["visit"] = progress["seed"] = 1
    progress["price"] = progress["scale"] = problem.objective_scale
    progress["aim"], progress["choice_work"] = -np.inf, CHOICE_WORK
    progress["least_gain"] = LEAST_GAIN * problem.objective_scale
    return Evaluator(
        x=np.zeros(size),
        slope=np.zeros(size),
        pending=np.zeros(size),
        variables=variables,
        partners=products.indices.astype(np.uint32),
        biases=products.data.astype(float, copy=False),
        entries=entries,
        links=_links(problem, members, variables),
        rows=rows,
        members=members,
        slacks=_slacks(problem, slacks, rows),
        broken=np.zeros(count, np.uint32),
        nodes=nodes,
        arcs=arcs,
        adjacent=np.zeros((len(arcs), 2), np.uint32),
        queue=np.zeros((size, 3), np.uint32),
        changes=np.zeros(3 * size + MOST_PROPAGATIONS * (1 + is_pushed.sum()), records.CHANGE),
        touches=np.zeros(count, records.TOUCH),
        sums=np.zeros(2, records.SUMS),
        progress=progress,
    )


def _products(problem: Problem) -> Sparse:
    """Return the objective's products by variable. If many, every pair gets an entry."""
    own, size = problem.objective.products_of_one, len(problem.domains)
    if own.nnz > FULL_SHARE * size**2 / 2:
        dense, partners = own.toarray(), np.tile(np.arange(size, dtype=np.int32), size)
        entries = (dense + dense.T).ravel(), partners, size * np.arange(size + 1)
        return sparse.csr_array(entries, shape=own.shape)
    products = sparse.csr_array(own + own.T)
    products.sort_indices()
    return products


def _set_ranges(table: Array, name: str, starts: Array) -> None:
    count = len(starts) - 1
    table[f"first_{name}"][:count], table[f"last_{name}"][:count] = starts[:-1], starts[1:]


def _variables(problem: Problem, is_pushed: Array, slacks: Slacks) -> Array:
    domains, table = problem.domains, np.zeros(len(problem.domains) + 1, records.VARIABLE_RECORD)
    own = table[:-1]
    own["lower"], own["upper"], own["step"] = domains.lower, domains.upper, domains.step
    own["lower"][slacks.variable] = own["upper"][slacks.variable] = slacks.base
    own["curve"], own["is_pushed"] = problem.objective.products_of_one.diagonal(), is_pushed
    table["is_real"] = np.append(domains.is_real, True)
    return table


def _rows(problem: Problem) -> Array:
    rows, table = problem.rows, np.zeros(len(problem.rows), records.ROW)
    table["tolerance"], table["is_equality"] = rows.tolerance, rows.is_equality
    table["weight"] = table["first_weight"] = table["hardness"] = problem.hardness
    table["arc"] = table["slack"] = NONE
    _set_ranges(table, "member", rows.residual.support.indptr)
    return table


def _entries(problem: Problem, owner: Array, variables: Array) -> tuple[Array, Array]:
    """Return the entries in the order of their owners, and the place of each member among them."""
    residual, support = problem.rows.residual, problem.rows.residual.support
    order = np.argsort(owner, kind="stable")
    entries, members = np.zeros(len(order), records.ENTRY), np.zeros(len(order), np.uint32)
    members[order] = np.arange(len(order))
    entries["row"], entries["variable"] = entry_rows(support)[order], support.indices[order]
    linear, (row, u, v, bias) = residual.linear, residual.products
    places = entry_positions(support, entry_rows(linear), linear.indices)
    entries["slope"][members[places]] = linear.data
    entries["curve"][members[entry_positions(support, row[u == v], u[u == v])]] = bias[u == v]
    _set_ranges(variables, "entry", np.searchsorted(owner[order], np.arange(len(variables))))
    return entries, members


def _links(problem: Problem, members: Array, variables: Array) -> Array:
    support, (row, u, v, bias) = problem.rows.residual.support, problem.rows.residual.products
    mover, row, moved = np.append(u, v), np.append(row, row), np.append(v, u)
    order = np.flatnonzero(~variables["is_pushed"][mover])
    order = order[np.argsort(mover[order], kind="stable")]
    links = np.zeros(len(order), records.LINK)
    links["entry"] = members[entry_positions(support, row[order], moved[order])]
    links["bias"] = np.append(bias, bias)[order]
    _set_ranges(variables, "link", np.searchsorted(mover[order], np.arange(len(variables))))
    return links


def _slacks(problem: Problem, slacks: Slacks, rows: Array) -> Array:
    """Give two places to each row that has a slack. A soft row's penalty is one without end."""
    weight, is_squared = problem.rows.weight, problem.rows.is_squared
    soft = np.flatnonzero(~problem.rows.is_hard)
    elastic = np.union1d(soft, slacks.row)
    table = np.zeros(2 * len(elastic), records.SLACK_RECORD)
    table["row"], rows["slack"][elastic] = np.repeat(elastic, 2), 2 * np.arange(len(elastic))
    for place in rows["slack"][soft], rows["slack"][soft] + 1:
        table["room"][place] = np.inf
        table["price"][place] = weight[soft] * ~is_squared[soft]
        table["square_price"][place] = weight[soft] * is_squared[soft]
    place, size = rows["slack"][slacks.row] + (slacks.effect > 0), np.abs(slacks.effect)
    table["room"][place] = size * slacks.room
    table["grain"][place] = size * ~problem.domains.is_real[slacks.variable]
    curve = problem.objective.products_of_one.diagonal()[slacks.variable]
    slope = problem.objective.linear_of_one[slacks.variable] + 2 * curve * slacks.base
    table["price"][place] = slope * slacks.step / size
    table["square_price"][place] = curve * (slacks.step / size) ** 2
    return table


def _graph(entries: Array, ends: Array, rows: Array, size: int) -> tuple[Array, Array]:
    """Return the arcs and the nodes. A row with one pushed variable joins it to the zero."""
    pushing, first, counts = np.unique(entries["row"][ends], return_index=True, return_counts=True)
    one = entries["variable"][ends[first]]
    other = np.where(counts == 2, entries["variable"][ends[first + counts - 1]], size - 1)
    arcs, nodes = np.zeros((len(pushing), 2), records.ARC), np.zeros(size, records.NODE)
    arcs["target"], arcs["source"], arcs["sign"] = np.c_[one, other], np.c_[other, one], (1, -1)
    lengths = rows["last_member"][pushing] - rows["first_member"][pushing]
    for name, values in (
        ("row", pushing),
        ("entry", ends[first]),
        ("has_decision", lengths > counts),
    ):
        arcs[name] = values[:, np.newaxis]
    rows["arc"][pushing] = 2 * np.arange(len(pushing))
    degrees = np.bincount(arcs["target"].ravel(), minlength=size)
    nodes["first"], nodes["cause"] = np.cumsum(degrees) - degrees, NONE
    return arcs.ravel(), nodes
