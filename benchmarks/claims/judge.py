"""What is false in a result, and what it missed.

A point that holds exactly refutes "infeasible", "optimal" and a bound. A planted point that holds
only within the documented tolerance refutes "infeasible" and nothing else. A sample may beat the
exact optimum, and the bound, by using that tolerance.
"""

import enum
import math
from typing import NamedTuple

import dimod

from . import exact
from .exact import Verdict

OPTIMAL_GAP = 1e-9  # of the energy's terms
CURVED_GAP = 1e-6  # of the energy itself or of 1, where reals stand in squares
STAND_IN = 1e12  # a bound so many times the optimum's terms comes from dimod's default bounds
TIGHTER_LIMIT = 1e-6
ROWS_CHECKED_EXACTLY = 3
INFEASIBLE = (Verdict.INFEASIBLE_RELAXATION, Verdict.INFEASIBLE_DISCRETE)


class Fault(enum.StrEnum):
    INFEASIBLE = "false infeasible"
    OPTIMAL = "false optimal"
    UNBOUNDED = "false unbounded"
    BOUND = "false bound"
    CONFLICT = "false conflict"
    ROW = "wrong row"
    ERROR = "error"
    ORACLE = "oracle refuted"


class Miss(enum.StrEnum):
    SAMPLE = "no sample"
    OPTIMUM = "above optimum"
    DOUBTED = "above optimum, with a warning"
    INFEASIBLE = "infeasible unseen"
    UNBOUNDED = "unbounded unseen"
    CONFLICT = "conflict unsettled"


class Outcome(NamedTuple):
    """What one solve gave: a sample set or an error, and any warnings."""

    options: dict
    sampleset: dimod.SampleSet | None = None
    error: Exception | None = None
    runtime_warnings: tuple = ()
    admm_warnings: tuple = ()


class Judge:
    """Knows the truth about one model. Its findings map a `Fault` or a `Miss` to the reason."""

    def __init__(self, cqm, planted=None, meant=None):
        self.cqm = cqm
        self.model = exact.Model(cqm, meant)
        self.truth = exact.solve(self.model)
        self.planted = None if planted is None else exact.exactly(planted)
        if self.truth.point is None and self.planted and self.model.holds(self.planted):
            self.truth = self.model.witness(self.planted)._replace(verdict=self.truth.verdict)
        self.is_feasible = self.truth.point is not None or self._planted_nearly_holds()

    def faults(self, outcome):
        points = [self.planted] if self.planted else []
        found = {}
        if outcome.error is not None:
            found |= self._error_faults(outcome.error)
        else:
            found |= self._row_faults(outcome)
            if Fault.ROW not in found:
                found |= self._status_faults(outcome.sampleset)
                rows = feasible_rows(outcome.sampleset).truncate(ROWS_CHECKED_EXACTLY)
                points += map(exact.exactly, rows.samples())
            found |= self._bound_faults(outcome.sampleset.info["admm"]["lower_bound"])
        if outcome.runtime_warnings:
            found.setdefault(Fault.ERROR, f"RuntimeWarning: {outcome.runtime_warnings[0]}")
        if any(map(self._refutes_oracle, points)):
            found[Fault.ORACLE] = "a point holds exactly, and beats the oracle's answer"
        return found

    def misses(self, outcome):
        if outcome.error is not None:
            return {}
        verdict = self.truth.verdict
        status = outcome.sampleset.info["admm"]["status"]
        rows = feasible_rows(outcome.sampleset)
        if verdict is Verdict.UNBOUNDED:
            return {Miss.UNBOUNDED: f"status {status}"}
        if len(rows):
            excess = self._excess(rows.first)
            miss = Miss.DOUBTED if outcome.admm_warnings else Miss.OPTIMUM
            return {miss: excess} if excess else {}
        if self.is_feasible:
            return {Miss.SAMPLE: f"status {status}"}
        is_sought = outcome.options.get("bound")
        if verdict is Verdict.INFEASIBLE_RELAXATION and is_sought and status != "infeasible":
            return {Miss.INFEASIBLE: f"status {status}"}
        return {}

    def _planted_nearly_holds(self):
        """Say whether dimod accepts the planted point, and so do our tighter limits."""
        if self.planted is None or not self.model.admits(self.planted):
            return False
        sample = {v: float(value) for v, value in self.planted.items()}
        if not dimod.SampleSet.from_samples_cqm(sample, self.cqm).first.is_feasible:
            return False
        strict_rows = filter(self._has_tighter_limit, self.model.hard)
        return all(row.violation(self.planted) <= TIGHTER_LIMIT for row in strict_rows)

    def _has_tighter_limit(self, row):
        if row.lower != row.upper:
            return True
        is_discrete = all(self.model.step[v] for key in row.terms for v in key)
        return is_discrete and all(bias.denominator == 1 for key, bias in row.terms.items() if key)

    def _refutes_oracle(self, point):
        if not self.model.holds(point):
            return False
        if self.truth.verdict is Verdict.BOUNDED:
            return self.model.energy(point) < self.truth.energy
        return self.truth.verdict in INFEASIBLE

    def _error_faults(self, error):
        if not isinstance(error, ValueError) or "the objective is unbounded" not in str(error):
            return {Fault.ERROR: repr(error)}
        verdict = self.truth.verdict
        if verdict is Verdict.BOUNDED or (verdict in INFEASIBLE and not self.is_feasible):
            return {Fault.UNBOUNDED: f"the model is {verdict}"}
        return {}

    def _row_faults(self, outcome):
        sampleset = outcome.sampleset
        if set(sampleset.variables) != set(self.cqm.variables):
            return {Fault.ROW: "the variables are not the model's"}
        if not len(sampleset):
            return {}
        for v, column in zip(sampleset.variables, sampleset.record.sample.T, strict=True):
            is_valid = (self.cqm.lower_bound(v) <= column) & (column <= self.cqm.upper_bound(v))
            if step := self.model.step[v]:
                is_valid &= (column - 1) % step == 0
            if not is_valid.all():
                return {Fault.ROW: f"{v} cannot be {column[~is_valid][0]}"}
        samples = sampleset.record.sample.astype(float), sampleset.variables
        scored = dimod.SampleSet.from_samples_cqm(samples, self.cqm).record
        is_feasible = sampleset.record.is_feasible
        if (is_feasible & ~scored.is_feasible).any():
            return {Fault.ROW: "flagged feasible, but dimod disagrees"}
        if not is_feasible.all() and not outcome.options.get("include_infeasible"):
            return {Fault.ROW: "an infeasible row that was not asked for"}
        for row, energy in zip(sampleset.data(sorted_by=None), scored.energy, strict=True):
            if row.energy == energy:
                continue
            rounding = exact.LAST_BITS * self.model.size(exact.exactly(row.sample))
            if not abs(row.energy - energy) <= float(rounding):
                return {Fault.ROW: f"energy {row.energy}, for dimod's {energy}"}
        return {}

    def _status_faults(self, sampleset):
        info, rows = sampleset.info["admm"], feasible_rows(sampleset)
        if info["status"] == "infeasible":
            if len(rows):
                return {Fault.INFEASIBLE: "a feasible row is returned"}
            if self.truth.point is not None:
                return {Fault.INFEASIBLE: "a point holds exactly"}
            if self.is_feasible:
                return {Fault.INFEASIBLE: "the planted point holds within the tolerance"}
        if info["status"] != "optimal":
            return {}
        if not len(rows):
            return {Fault.OPTIMAL: "there is no feasible row"}
        if self.truth.verdict is Verdict.UNBOUNDED:
            return {Fault.OPTIMAL: "the model is unbounded"}
        best, bound = rows.first, info["lower_bound"]
        if excess := self._excess(best):
            return {Fault.OPTIMAL: excess}
        if abs(best.energy - self._energy(best)) > self._allowance(best):
            return {Fault.OPTIMAL: f"energy {best.energy} is rounded from {self._energy(best)}"}
        if bound is not None and best.energy - bound > self._allowance(best):
            return {Fault.OPTIMAL: f"energy {best.energy} does not meet the bound {bound}"}
        return {}

    def _bound_faults(self, bound):
        if bound is None:
            return {}
        if not math.isfinite(bound):
            return {Fault.BOUND: "not a number"}
        truth = self.truth
        if truth.verdict is Verdict.UNBOUNDED:
            return {Fault.BOUND: f"{bound}, but the model is unbounded"}
        if truth.point is None:
            return {}
        rounding = exact.LAST_BITS * abs(truth.energy) if self.model.is_curved else truth.rounding
        if float(bound) > truth.energy + rounding:
            return {Fault.BOUND: f"{bound}, but {float(truth.energy)} can be reached"}
        if bound < -STAND_IN * (self.model.size(truth.point) + self._widest_terms()):
            return {Fault.BOUND: f"{bound} stands for no bound"}
        return {}

    def _widest_terms(self):
        """Return the size of the energy's terms at the farthest bounds that were given."""
        ends = {v: max(abs(end or 1) for end in pair) for v, pair in self.model.bounds.items()}
        return self.model.size(ends)

    def _energy(self, row):
        """Return a row's energy, and where squares cancel, without dimod's rounding."""
        if not self.model.is_curved:
            return row.energy
        return float(self.model.energy(exact.exactly(row.sample)))

    def _allowance(self, row):
        """Return how far a row's energy may lie above the optimum and still be called optimal."""
        if self.model.is_curved:
            return CURVED_GAP * max(abs(self._energy(row)), 1)
        size = self.model.size(exact.exactly(row.sample))
        if self.truth.point is not None:
            size = max(size, self.model.size(self.truth.point))
        return OPTIMAL_GAP * float(size) + float(self.truth.rounding)

    def _excess(self, row):
        """Describe by how much a row falls short of the best known point, if it does."""
        if self.truth.point is None:
            return None
        least = float(self.truth.energy)
        if self._energy(row) - least <= self._allowance(row):
            return None
        return f"energy {self._energy(row)}, but {least} can be reached"


def feasible_rows(sampleset):
    rows = sampleset.record[sampleset.record.is_feasible]
    return dimod.SampleSet(rows, sampleset.variables, {}, sampleset.vartype)
