"""Followers completed by an LP, and a polish that dives through it."""

import numpy as np

from ..arrays import Array
from ..model.problem import Problem
from .lp import LinearProgram, Solution, Verdict

WHOLE = 1e-7  # a value this close to one of its variable's counts as that
LEAST_GAIN = 1e-7  # relative
NODES = 60  # solves in one dive, beyond those on its way down
FIRST_PART, GROWTH = 20, 1.15  # of the variables that a dive frees
SPREADING = 3  # steps from variable to row to variable
RESCALINGS = 8
SLOPE_SHARE, NEAR_SHARE = 0.3, 0.5
REWEIGHT = 0.05


class Dives:
    """Frees the variables that the child changed and those near them, and rounds them one by one."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng, self.lp = problem, rng, LinearProgram(problem)
        domains = self._domains = problem.domains
        self._can_move = ~domains.follows & ~self.lp.is_held
        self._costs = problem.objective.linear.toarray()[0]
        self._support = problem.rows.residual.support
        self._root: Array | None = None
        self._parts = np.full(2, float(FIRST_PART))
        self.is_proven = False

    def complete(self, x: Array) -> Array:
        """Return a sample with its followers replaced. If they cannot hold, they come close."""
        found = self._solved(x, self._domains.follows)
        return (
            np.where(self._domains.follows, self._domains.centre, x) if found is None else found.x
        )

    def prices(self, x: Array) -> Array:
        """Return the rows' dual values in the completion of a sample."""
        found = self._solved(x, self._domains.follows)
        return np.zeros(len(self._problem.rows)) if found is None else self.lp.multipliers()

    def relaxed(self, x: Array) -> Array:
        """Return the optimum of the linear relaxation, with the held variables at a point."""
        found = self._solved(x, ~self.lp.is_held)
        self._root = x if found is None else found.x
        return self._root

    def improved(self, x: Array, anchor: Array, work: int) -> tuple[Array, int]:
        """Search from a completed sample and the best one so far. Return a sample and the work."""
        before, scored = self.lp.work, self._problem.score(np.stack([anchor, x]))
        energy = float(np.where(scored.is_feasible, scored.energy, np.inf).min())
        is_changed = x != anchor
        base = x if scored.is_feasible[1] and scored.energy[1] <= energy else anchor
        if energy == np.inf:
            base = x
        if self._can_move.any():
            cutoff = (
                energy - LEAST_GAIN * (abs(energy) + self._problem.sigma)
                if energy < np.inf
                else energy
            )
            kind = int(self._rng.random() < NEAR_SHARE)
            free = self._part(base, is_changed, kind, energy == np.inf)
            found = None
            if self._rng.random() < SLOPE_SHARE:
                found = self._rescaled(base, self._part(base, is_changed, kind, False, 4), cutoff)
            else:
                found, is_done = self._dive(base, x, free, cutoff)
                self._parts[kind] = np.clip(
                    self._parts[kind] * GROWTH ** (1 if is_done else -1),
                    4,
                    self._can_move.sum() + 4,
                )
            x = x if found is None else self.complete(found)
        return x, self.lp.work - before

    def _solved(self, x: Array, free: Array) -> Solution | None:
        verdict = self.lp.solve(*self._bounds(x, free))
        self.is_proven = verdict is not Verdict.FAILED
        if verdict is Verdict.INFEASIBLE:
            verdict = self.lp.solve_elastic()
        return self.lp.solution() if verdict is Verdict.OPTIMAL else None

    def _bounds(self, x: Array, free: Array) -> tuple[Array, Array]:
        return np.where(free, self._domains.lower, x), np.where(free, self._domains.upper, x)

    def _part(
        self, x: Array, is_changed: Array, kind: int, everything: bool, factor: float = 1
    ) -> Array:
        """Choose the variables to free: near those changed, or where the relaxation disagrees."""
        rng, support, can_move = self._rng, self._support, self._can_move
        if everything:
            return can_move | self._domains.follows
        changed = np.flatnonzero(is_changed & can_move)
        if kind:
            weight = np.zeros(len(x))
            weight[rng.choice(changed if len(changed) else np.flatnonzero(can_move))] = 1
            lengths = np.maximum(np.diff(support.indptr), 1)
            for _ in range(SPREADING):
                weight = weight + (support @ weight / lengths) @ support
            weight = (weight + 1e-9) * rng.random(len(x)) ** rng.uniform(0.2, 2)
        else:
            root = x if self._root is None else self._root
            weight = (
                np.sqrt(np.minimum(np.abs(x - root), 1))
                + 0.3 * (x > self._domains.lower)
                + 0.3 * is_changed
                + REWEIGHT
            ) * rng.random(len(x))
        order = np.argsort(-weight * can_move, kind="stable")[: int(self._parts[kind] * factor)]
        free = self._domains.follows.copy()
        free[order[can_move[order]]] = True
        return free

    def _steps(self, x: Array) -> Array:
        steps: Array = np.where(self._can_move, (x - self._domains.lower) / self._domains.step, 0.0)
        return steps

    def _value(self, x: Array, steps: Array) -> Array:
        return np.where(self._can_move, self._domains.lower + steps * self._domains.step, x)

    def _rescaled(self, x: Array, free: Array, cutoff: float) -> Array | None:
        """Spread each fixed cost over what it carried last, then round up."""
        bounds, is_charge = (
            self._bounds(x, free),
            free & self._domains.is_two_valued & (self._costs > 0),
        )
        if not is_charge.any():
            return None
        used = np.ones(len(x))
        noise = np.exp(self._rng.normal(0, 0.3, len(x)))
        last = None
        for _ in range(RESCALINGS):
            self.lp.reprice(np.where(is_charge, noise * self._costs / used, self._costs))
            if self.lp.solve(*bounds) is not Verdict.OPTIMAL:
                break
            steps = self._steps(self.lp.solution().x)
            used = np.where(steps > WHOLE, np.minimum(steps, 1), used)
            if last is not None and (last == np.ceil(steps - WHOLE)).all():
                break
            last = np.ceil(steps - WHOLE)
        self.lp.reprice(None)
        if last is None:
            return None
        y = self._value(x, last)
        unused = free & self._can_move & (last == 0) & is_charge
        return self._dive(y, y, free & ~unused, cutoff)[0]

    def _dive(
        self, x: Array, guide: Array, free: Array, cutoff: float
    ) -> tuple[Array | None, bool]:
        """Branch depth first. Return the best sample below the cutoff, and whether all was seen."""
        waiting, best, left = [self._bounds(x, free)], None, NODES
        step = self._domains.step
        while waiting and left > 0:
            lower, upper = waiting.pop()
            if (
                self.lp.solve(lower, upper, cutoff) is not Verdict.OPTIMAL
                or (found := self.lp.solution()).energy >= cutoff
            ):
                left -= 2
                continue
            steps = self._steps(found.x)
            fraction = steps - np.floor(steps + WHOLE)
            is_open = fraction > WHOLE
            if not is_open.any():
                best = self._value(found.x, np.round(steps))
                cutoff = found.energy - LEAST_GAIN * (abs(found.energy) + self._problem.sigma)
                left = NODES
                continue
            j = int(np.argmax(self._score(fraction) * is_open))
            below = self._domains.lower[j] + np.floor(steps[j]) * step[j]
            down, up = (lower, upper.copy()), (lower.copy(), upper)
            down[1][j], up[0][j] = below, below + step[j]
            waiting += [down, up] if self._goes_up(fraction[j], guide[j] > below) else [up, down]
        return best, not waiting

    def _score(self, fraction: Array) -> Array:
        if BR == 0:
            return fraction + 1e-9
        if BR == 1:
            return np.minimum(fraction, 1 - fraction) + 1e-9
        return (
            np.abs(self._costs) + 0.1 * np.abs(self._costs[self._can_move]).mean() + 1e-9
        ) * np.sqrt(np.abs(fraction * (1 - fraction)))

    def _goes_up(self, fraction: float, is_guided_up: bool) -> bool:
        return fraction + 0.2 * is_guided_up > UP


BR, UP = 2, 0.3
