"""Every kind of move: which variables have it, and how it is drawn."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array
from ...jit import inlined
from ...model.expressions import entry_rows
from ...model.problem import Problem
from ..assignment import Assignment
from ..chance import below
from ..disjunctions import Disjunctions
from ..evaluator.records import Evaluator
from .chains import follow_chain
from .clusters import Clusters, draw_cluster
from .matrix import Matrix, matrix_of
from .orders import Orders, draw_placement, draw_side, draw_task_swap, orders_of
from .sequences import draw_insert, draw_reversal, draw_trade
from .steps import any_step, draw_pair, draw_step
from .successors import draw_relocation, draw_two_opt, hand_over
from .swaps import draw_deal, draw_swap


class Kind(IntEnum):
    """A kind of move."""

    STEP, PAIR, CHAIN, SWAP, INSERT, REVERSAL, TRADE = range(7)
    RELOCATION, TWO_OPT, SIDE, PLACEMENT, TASK_SWAP, DEAL, CLUSTER = range(7, 14)


class Structures(NamedTuple):
    """What the moves have found in a model."""

    matrix: Matrix
    orders: Orders
    clusters: Clusters


def structures_of(problem: Problem, assignment: Assignment, found: Disjunctions) -> Structures:
    """Lay them out, with no clusters yet."""
    none = Clusters(*np.zeros((3, 0, len(problem.domains)), dtype=np.int32))
    return Structures(matrix_of(problem, assignment), orders_of(found, len(problem.domains)), none)


def kinds_of(problem: Problem, s: Structures, is_tied: Array) -> dict[Kind, Array]:
    """Return which variables have each kind, given those that attract another."""
    lines, tail, head = s.matrix.lines, s.matrix.cells["tail"], s.matrix.cells["head"]
    is_side, has_task = (s.orders.parts[name][:-1] != NONE for name in ("pair", "task"))
    is_crossed = (tail != NONE) & np.isin(tail, tail[head != s.matrix.depot])
    in_sequence = is_crossed & (lines["slot"][tail] != NONE)
    on_route = is_crossed & (lines["twin"] != NONE).any()
    in_rows = (problem.row_counts > 0) & ~is_side
    return {
        Kind.STEP: ~is_side,
        Kind.PAIR: in_rows & ~on_route,
        Kind.CHAIN: in_rows,
        Kind.SWAP: is_crossed,
        Kind.DEAL: is_crossed & ~(lines["is_single"][head] | in_sequence | on_route),
        Kind.INSERT: in_sequence,
        Kind.REVERSAL: in_sequence,
        Kind.TRADE: in_sequence,
        Kind.RELOCATION: on_route,
        Kind.TWO_OPT: on_route,
        Kind.SIDE: is_side,
        Kind.PLACEMENT: is_side | has_task,
        Kind.TASK_SWAP: is_side,
        Kind.CLUSTER: is_tied,
    }


def kept_rows(problem: Problem, s: Structures) -> Array:
    """Return which rows the moves can always keep, so that a search need never break them."""
    rows, cells, lines = problem.rows, s.matrix.cells, s.matrix.lines
    support = rows.residual.support
    row, lengths = entry_rows(support), np.diff(support.indptr)

    def all_have(values: Array) -> Array:
        own, first = values[support.indices], values[support.indices[support.indptr[row]]]
        are_alike: Array = np.bincount(row, (own != first) | (own == NONE), len(rows)) == 0
        return are_alike

    counts = abs(rows.residual.linear) @ problem.domains.step == lengths * problem.row_scales
    on_routes = all_have(np.where(cells["tail"] == NONE, NONE, 0)) & (lines["twin"] != NONE).any()
    tails, heads = (np.where(cells[n] == s.matrix.depot, NONE, cells[n]) for n in ("tail", "head"))
    is_line = all_have(tails) | (rows.is_equality & (all_have(heads) | on_routes))
    is_kept: Array = (counts & is_line & (lengths > 1)) | all_have(s.orders.parts["pair"])
    return is_kept


@inlined
def draw(e: Evaluator, s: Structures, kind: int, v: int, limit: float) -> None:
    """Apply a move of a kind around a variable. A chain goes on until it is below a limit."""
    m = s.matrix
    if kind == Kind.STEP:
        draw_step(e, m, v)
    elif kind == Kind.PAIR:
        draw_pair(e, m, v)
    elif kind == Kind.CHAIN:
        follow_chain(e, v, any_step(e, v), limit)
    elif kind == Kind.SWAP:
        draw_swap(e, m, v)
    elif kind == Kind.DEAL:
        draw_deal(e, m, v)
    elif kind == Kind.INSERT:
        draw_insert(e, m, v)
    elif kind == Kind.REVERSAL:
        draw_reversal(e, m, v)
    elif kind == Kind.TRADE:
        draw_trade(e, m, v)
    elif kind == Kind.RELOCATION:
        draw_relocation(e, m, v)
    elif kind == Kind.TWO_OPT:
        draw_two_opt(e, m, v)
    elif kind == Kind.SIDE:
        draw_side(e, s.orders, v)
    elif kind == Kind.PLACEMENT:
        draw_placement(e, s.orders, m, v)
    elif kind == Kind.TASK_SWAP:
        draw_task_swap(e, s.orders, v)
    elif len(s.clusters.first):
        draw_cluster(e, s.clusters, m, v, below(e, len(s.clusters.first)))
    if m.num_vehicles > 1 and kind != Kind.CHAIN:
        hand_over(e, m)
    e.progress[0].is_void |= e.progress[0].num_changes == 0
