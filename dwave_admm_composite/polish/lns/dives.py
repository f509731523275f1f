"""The polish of a model whose followers need an LP: free a part of it, and round that anew."""

import numpy as np

from ...arrays import Array
from ...highs.program import Verdict
from ...model.problem import Problem
from .lp import LinearProgram
from .parts import Parts

WHOLE = 1e-7  # a value this close to one of its variable's counts as that
LEAST_GAIN = 1e-7  # relative
DEAD_ENDS = 30  # that one dive may back out of
ROUND_UP_FROM = 0.3  # rounding up keeps a fixed charge's flow feasible
EXCHANGES, DROP_SHARE = 20, 0.7
RESCALINGS, RESCALED_PART, COST_NOISE = 8, 4, 0.3
REWARD, FADING = 2.0, 0.95  # how a success raises a way's share of the work, and how that fades


class Dives:
    """Four ways to a better sample, which share the work by their success."""

    def __init__(
        self, problem: Problem, lp: LinearProgram, x: Array, rng: np.random.Generator
    ) -> None:
        self._problem, self._domains, self.lp, self._rng = problem, problem.domains, lp, rng
        self._can_move = ~problem.domains.follows & ~lp.is_held
        self._costs = problem.objective.linear_of_one
        self._parts = Parts(problem, self._can_move, rng)
        if lp.solve(*self._bounds(x, self._can_move)) is Verdict.OPTIMAL:
            self._parts.learn_relaxation(lp.solution().x, lp.reduced_costs())
        self._ways = (
            self._near_the_change,
            self._near_the_relaxation,
            self._rescaled,
            self._exchanged,
        )
        self._work, self._success = np.zeros(len(self._ways)), np.zeros(len(self._ways))

    def search(self, read: Array, anchor: Array) -> Array | None:
        """Return a sample better than both, or None. The child's read says where to look."""
        if not self._can_move.any():
            return None
        scored = self._problem.score(np.stack([read, anchor]))
        energies = np.where(scored.is_feasible, scored.energy, np.inf)
        x, cutoff = scored.x[energies.argmin()], self._below(energies.min())
        before, way = self.lp.work, int(np.argmin(self._work))
        if cutoff == np.inf or not self._work.any():
            self._work += 1
            return self._dive(x, self._can_move, cutoff)[0]
        found = self._ways[way](x, read != anchor, cutoff)
        self._success[way] = FADING * self._success[way] + (found is not None)
        self._work[way] += (self.lp.work - before or np.inf) / (1 + REWARD * self._success[way])
        return found

    def _near_the_change(self, x: Array, is_changed: Array, cutoff: float) -> Array | None:
        found, is_done = self._dive(x, self._parts.near_the_change(is_changed), cutoff)
        self._parts.resize(is_done)
        return found

    def _near_the_relaxation(self, x: Array, is_changed: Array, cutoff: float) -> Array | None:
        found, is_done = self._dive(x, self._parts.near_the_relaxation(x, is_changed), cutoff)
        self._parts.resize(is_done)
        return found

    def _rescaled(self, x: Array, is_changed: Array, cutoff: float) -> Array | None:
        """Spread each fixed charge over what it last carried, and dive among those still used."""
        is_charge = self._can_move & self._domains.is_two_valued & (self._costs > 0)
        if not is_charge.any():
            return None
        free = self._parts.near_the_change(is_changed, RESCALED_PART)
        costs = self._costs * self._rng.lognormal(0, COST_NOISE, len(x)) ** is_charge
        carried, steps = np.ones(len(x)), self._steps(x)
        for _ in range(RESCALINGS):
            self.lp.reprice(costs / carried)
            if self.lp.solve(*self._bounds(x, free)) is not Verdict.OPTIMAL:
                break
            last, steps = steps, self._steps(self.lp.solution().x)
            carried = np.where(is_charge & (steps > WHOLE), steps, carried)
            if np.allclose(last, steps):
                break
        self.lp.reprice(None)
        is_idle = is_charge & (steps <= WHOLE)
        return self._dive(np.where(is_idle, self._domains.lower, x), free & ~is_idle, cutoff)[0]

    def _exchanged(self, x: Array, is_changed: Array, cutoff: float) -> Array | None:
        """Try a step down, a step up that the dual values favour, or one after the other."""
        domains, lp, rng, best = self._domains, self.lp, self._rng, None
        held = np.zeros(len(x), dtype=bool)
        for _ in range(EXCHANGES):
            y, raised = x.copy(), np.flatnonzero(self._can_move & (x > domains.lower))
            if len(raised) and rng.random() < DROP_SHARE:
                dropped = rng.choice(raised)
                y[dropped] -= domains.step[dropped]
            verdict = lp.solve(*self._bounds(y, held))
            if verdict is not Verdict.OPTIMAL or lp.solution().energy >= cutoff:
                if verdict is not Verdict.OPTIMAL:
                    continue
                gains = -lp.reduced_costs() * (self._can_move & (y < domains.upper) & (y == x))
                added = np.argmax(gains * rng.random(len(x)) ** 2)
                y[added] += domains.step[added]
                if gains[added] <= 0 or not self._beats(*self._bounds(y, held), cutoff):
                    continue
            x = best = lp.solution().x
            cutoff = self._below(lp.solution().energy)
        return best

    def _dive(self, x: Array, free: Array, cutoff: float) -> tuple[Array | None, bool]:
        """Round one variable at a time. Return the best sample, and whether no way is left."""
        domains, weights = self._domains, np.abs(self._costs) * self._can_move
        weights += 0.1 * weights.mean() or 1.0
        waiting, best, dead_ends = [self._bounds(x, free)], None, 0
        while waiting and dead_ends < DEAD_ENDS:
            lower, upper = waiting.pop()
            if not self._beats(lower, upper, cutoff):
                dead_ends += 1
                continue
            point, energy = self.lp.solution()
            steps = self._steps(point)
            fraction = np.where(np.abs(steps - np.round(steps)) > WHOLE, steps % 1, 0.0)
            if not fraction.any():
                best = np.where(
                    self._can_move, domains.lower + np.round(steps) * domains.step, point
                )
                cutoff, dead_ends = self._below(energy), 0
                continue
            j = np.argmax(weights * np.sqrt(fraction * (1 - fraction)))
            down, up = (lower, upper.copy()), (lower.copy(), upper)
            down[1][j] = domains.lower[j] + np.floor(steps[j]) * domains.step[j]
            up[0][j] = down[1][j] + domains.step[j]
            waiting += [down, up] if fraction[j] > ROUND_UP_FROM else [up, down]
            dead_ends += len(waiting) > 2 * len(x) + DEAD_ENDS  # wide integers can creep for ever
        return best, not waiting

    def _beats(self, lower: Array, upper: Array, cutoff: float) -> bool:
        is_solved = self.lp.solve(lower, upper) is Verdict.OPTIMAL
        return is_solved and self.lp.solution().energy < cutoff

    def _below(self, energy: float) -> float:
        if energy == np.inf:
            return energy
        return energy - LEAST_GAIN * (abs(energy) + self._problem.sigma)

    def _bounds(self, x: Array, free: Array) -> tuple[Array, Array]:
        return self._domains.around(x, free | self._domains.follows)

    def _steps(self, x: Array) -> Array:
        return np.where(self._can_move, (x - self._domains.lower) / self._domains.step, 0.0)
