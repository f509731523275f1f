"""Iterative refinement: solve for what is left of an answer's error, magnified.

It sees cents beside penalties of 1e12, which no single scaling does. After Gleixner, Steffy and
Wolter, INFORMS Journal on Computing 28, 2016.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...clock import Clock
from ...model.ranges import EPSILON, LONG_EPSILON
from ..program import Answer, Program, Verdict
from .session import Basis, Session

REFINEMENTS = 12
NOISE_ROUNDINGS = 2  # roundings of a sum's size, below which its error is none
CANCELLED = 1e-9  # a value that a correction shrinks to this share was nothing but noise
MOST_MAGNIFIED = 1e9  # magnified costs and bounds are cut here, as nothing so large takes part
AT_LOWER = 0  # in a basis


def refined(
    program: Program, answer: Answer, basis: Basis, options: Mapping[str, Any], clock: Clock
) -> Answer:
    """Improve an optimum for as long as that succeeds. Its arrays become long doubles."""
    state, work = _State(program, answer), answer.work
    session = None
    for _ in range(REFINEMENTS):
        if (correction := state.correction()) is None:
            break
        if session is None:
            session = Session(correction, options)
            session.set_basis(Basis(basis.columns + basis.rows, [AT_LOWER] * len(basis.rows)))
        session.change(correction)
        step = session.run(clock)
        work += step.work
        if step.x is None or step.verdict is not Verdict.OPTIMAL:
            break
        state.correct(correction, step.x, step.multipliers)
    return Answer(Verdict.OPTIMAL, state.z[: len(program.costs)], state.y, work)


class _State:
    """A point and multipliers for `[matrix, -I] @ z == 0`, where z holds x and the rows' values."""

    def __init__(self, program: Program, answer: Answer) -> None:
        assert answer.x is not None
        count = len(program.floor)
        self._matrix = sparse.hstack([program.matrix, -sparse.eye_array(count)], format="csr")
        self._exact, self._sizes = self._matrix.astype(np.longdouble), abs(self._matrix)
        self._costs = np.append(program.costs, np.zeros(count))
        self._lower = np.append(program.lower, program.floor)
        self._upper = np.append(program.upper, program.ceiling)
        self.y = answer.multipliers.astype(np.longdouble)
        values = program.matrix @ answer.x
        values = np.select([self.y > 0, self.y < 0], [program.ceiling, program.floor], values)
        z = np.append(answer.x, np.where(np.isfinite(values), values, program.matrix @ answer.x))
        self.z = np.clip(z, self._lower, self._upper).astype(np.longdouble)
        self._primal_zoom = self._dual_zoom = 1.0

    def correction(self) -> Program | None:
        """Return the program for the next step, or None if only rounding is left.

        One side is magnified at a time, so that the other is free to make a long step.
        """
        residuals, reduced = self._exact @ self.z, self._costs + self.y @ self._exact
        primal = _worst(residuals, EPSILON * (self._sizes @ np.abs(self.z)))
        is_wrong = np.where(reduced > 0, self.z > self._lower, self.z < self._upper)
        rounding = LONG_EPSILON * (np.abs(self._costs) + np.abs(self.y) @ self._sizes)
        dual = _worst(reduced * is_wrong, rounding)
        if not (primal or dual):
            return None
        is_primal = primal >= dual
        self._primal_zoom = 1 / primal if is_primal else 1.0
        self._dual_zoom = 1.0 if is_primal else 1 / dual
        lower, upper = (self._primal_zoom * (end - self.z) for end in (self._lower, self._upper))
        if is_primal:
            lower = np.where(lower < -MOST_MAGNIFIED, -np.inf, lower)
            upper = np.where(upper > MOST_MAGNIFIED, np.inf, upper)
        sides = (-self._primal_zoom * residuals).astype(float)
        costs = np.clip(self._dual_zoom * reduced, -MOST_MAGNIFIED, MOST_MAGNIFIED).astype(float)
        return Program(costs, self._matrix, sides, sides, lower.astype(float), upper.astype(float))

    def correct(self, correction: Program, step: Array, multipliers: Array) -> None:
        """Add the answer to the last correction."""
        z = np.clip(_sum(self.z, step / self._primal_zoom), self._lower, self._upper)
        ends = [step <= correction.lower, step >= correction.upper]
        self.z = np.select(ends, [self._lower, self._upper], z)
        self.y = _sum(self.y, multipliers / self._dual_zoom)


def _worst(errors: Array, rounding: Array) -> float:
    sizes = np.abs(errors)
    worst = float(sizes[sizes > NOISE_ROUNDINGS * rounding].max(initial=0))
    return worst if worst > 1e-200 else 0.0  # its inverse must not overflow


def _sum(values: Array, changes: Array) -> Array:
    total = values + changes
    return np.where(np.abs(total) < CANCELLED * np.abs(values), 0, total)
