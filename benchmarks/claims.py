"""Check what the solver claims against exact arithmetic, on small models with extreme numbers.

    python -m benchmarks.claims --count 20000 --jobs 2
    python -m benchmarks.claims --show 17

A fault is a false claim, and makes the exit status 1. A miss is allowed, and only counted.

A point that holds exactly refutes "infeasible", "optimal" and a bound. A planted point that holds
only within the documented tolerance refutes "infeasible" and nothing else. A sample may beat the
exact optimum, and the bound, by using that tolerance.
"""

import argparse
import enum
import math
import random
import sys
import warnings
from collections import Counter
from typing import NamedTuple

import dimod
from dwave.samplers import SimulatedAnnealingSampler

from dwave_admm_composite import ADMMInequalityComposite

from . import exact
from .exact import Verdict
from .extreme_models import KINDS, draw, kind_of
from .tables import grouped, markdown, run_all

OPTIMAL_GAP = 1e-9
LEAST_BOUND = -1e20
TIGHTER_LIMIT = 1e-6
ROWS_CHECKED_EXACTLY = 3
MOST_SEEDS = 30
INFEASIBLE = (Verdict.INFEASIBLE_RELAXATION, Verdict.INFEASIBLE_DISCRETE)


class Fault(enum.StrEnum):
    INFEASIBLE = "false infeasible"
    OPTIMAL = "false optimal"
    UNBOUNDED = "false unbounded"
    BOUND = "false bound"
    ROW = "wrong row"
    ERROR = "error"
    ORACLE = "oracle refuted"


class Miss(enum.StrEnum):
    SAMPLE = "no sample"
    OPTIMUM = "above optimum"
    INFEASIBLE = "infeasible unseen"
    UNBOUNDED = "unbounded unseen"


class Outcome(NamedTuple):
    """What one solve gave: a sample set or an error, and any RuntimeWarnings."""

    options: dict
    sampleset: dimod.SampleSet | None = None
    error: Exception | None = None
    runtime_warnings: tuple = ()


class Judge:
    """Knows the truth about one model. Its findings map a `Fault` or a `Miss` to the reason."""

    def __init__(self, cqm, planted=None):
        self.cqm = cqm
        self.model = exact.Model(cqm)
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
                rows = _feasible(outcome.sampleset).truncate(ROWS_CHECKED_EXACTLY)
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
        rows = _feasible(outcome.sampleset)
        if verdict is Verdict.UNBOUNDED:
            return {Miss.UNBOUNDED: f"status {status}"}
        if len(rows):
            excess = self._excess(rows.first)
            return {Miss.OPTIMUM: excess} if excess else {}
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
        info, rows = sampleset.info["admm"], _feasible(sampleset)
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
        if bound is not None and best.energy - bound > self._allowance(best):
            return {Fault.OPTIMAL: f"energy {best.energy} does not meet the bound {bound}"}
        return {}

    def _bound_faults(self, bound):
        if bound is None:
            return {}
        if math.isnan(bound):
            return {Fault.BOUND: "not a number"}
        truth = self.truth
        if truth.verdict is Verdict.UNBOUNDED and bound > LEAST_BOUND:
            return {Fault.BOUND: f"{bound}, but the model is unbounded"}
        if truth.point is not None and float(bound) > truth.energy + truth.rounding:
            return {Fault.BOUND: f"{bound}, but {float(truth.energy)} can be reached"}
        return {}

    def _allowance(self, row):
        """Return how far a row's energy may lie above the optimum and still be called optimal."""
        size = self.model.size(exact.exactly(row.sample))
        if self.truth.point is not None:
            size = max(size, self.model.size(self.truth.point))
        return OPTIMAL_GAP * float(size) + float(self.truth.rounding)

    def _excess(self, row):
        """Describe by how much a row falls short of the best known point, if it does."""
        if self.truth.point is None:
            return None
        least = float(self.truth.energy)
        if row.energy - least <= self._allowance(row):
            return None
        return f"energy {row.energy}, but {least} can be reached"


def options_for(seed):
    """Return the options of a seed's solve, which are drawn apart from its kind."""
    rng = random.Random(f"options {seed}")
    return {
        "seed": seed,
        "bound": rng.random() < 0.85,
        "polish": rng.random() < 0.85,
        "include_infeasible": rng.random() < 0.2,
        "patience": rng.choice([1, 2, 4]),
        "max_iter": 40,
    }


def attempt(cqm, options):
    """Solve a model, and return the `Outcome`."""
    sampler = ADMMInequalityComposite(SimulatedAnnealingSampler())
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            outcome = Outcome(options, sampleset=sampler.sample_cqm(cqm, **options))
        except Exception as error:
            outcome = Outcome(options, error=error)
    messages = [str(each.message) for each in caught if each.category is RuntimeWarning]
    if outcome.error is None:
        info = outcome.sampleset.info["admm"]
        if info["status"] == "interrupted":
            raise KeyboardInterrupt  # The solver caught the Ctrl-C that was meant for this run.
        if info["status"] == "child_failed":
            outcome = Outcome(options, error=RuntimeError(info["message"]))
    return outcome._replace(runtime_warnings=tuple(messages))


def check(seed):
    """Draw, solve and judge one model, and return its record."""
    case = draw(seed)
    judge = Judge(case.cqm, case.planted)
    outcome = attempt(case.cqm, options_for(seed))
    return {
        "seed": seed,
        "kind": case.kind,
        "verdict": judge.truth.verdict,
        "is_solvable": judge.is_feasible and judge.truth.verdict is not Verdict.UNBOUNDED,
        "faults": judge.faults(outcome),
        "misses": judge.misses(outcome),
    }


def report(records):
    """Return Markdown tables of the truths, faults and misses by kind, and then their seeds."""
    groups = {kind: group for (kind,), group in grouped(records, "kind").items()}
    groups["all"] = records
    truths = []
    for kind, group in groups.items():
        counts = Counter(record["verdict"] for record in group)
        truths.append([kind, len(group), *(counts[verdict] for verdict in Verdict)])
    tables = [markdown(["kind", "models", *Verdict], truths)]
    seeds = []
    for key, names in [("faults", Fault), ("misses", Miss)]:
        rows = []
        for kind, group in groups.items():
            counts = Counter(name for record in group for name in record[key])
            affected = sum(1 for record in group if record[key])
            rows.append([kind, affected, *(counts[name] for name in names)])
        tables.append(markdown(["kind", f"models with {key}", *names], rows))
        for name in names:
            found = [str(record["seed"]) for record in records if name in record[key]]
            if len(found) > MOST_SEEDS:
                found[MOST_SEEDS:] = ["..."]
            if found:
                seeds.append([name, " ".join(found)])
    return "\n\n".join([*tables, markdown(["finding", "seeds"], seeds)])


def show(seed):
    """Print one model in full, with its truth, its result and the findings."""
    case = draw(seed)
    cqm = case.cqm
    judge = Judge(cqm, case.planted)
    outcome = attempt(cqm, options_for(seed))
    print(f"seed {seed}: {case.kind}, {outcome.options}")
    print("minimise", cqm.objective.to_polystring())
    for label, row in cqm.constraints.items():
        line = f"  {label}: {row.lhs.to_polystring()} {row.sense.value} {row.rhs}"
        if row.lhs.is_soft():
            line += f"  (soft: {row.lhs.weight()}, {row.lhs.penalty()})"
        print(line)
    for v in cqm.variables:
        print(f"  {v}: {cqm.vartype(v).name} from {cqm.lower_bound(v)} to {cqm.upper_bound(v)}")
    print("planted:", case.planted)
    print("truth:", judge.truth.verdict)
    if judge.truth.point is not None:
        point = {v: float(value) for v, value in judge.truth.point.items()}
        print(f"  energy {float(judge.truth.energy)} at {point}")
    if outcome.error is not None:
        print("result:", repr(outcome.error))
    else:
        info, rows = outcome.sampleset.info["admm"], _feasible(outcome.sampleset)
        print(f"result: {info['status']}, bound {info['lower_bound']}. {info['message']}")
        if len(rows):
            sample = {v: float(value) for v, value in rows.first.sample.items()}
            print(f"  energy {rows.first.energy} at {sample}")
    for name, reason in (judge.faults(outcome) | judge.misses(outcome)).items():
        print(f"{name}: {reason}")


def _feasible(sampleset):
    rows = sampleset.record[sampleset.record.is_feasible]
    return dimod.SampleSet(rows, sampleset.variables, {}, sampleset.vartype)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=600, help="how many models")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--show", type=int, metavar="SEED", help="print one model and its result")
    args = parser.parse_args(arguments)
    if args.show is not None:
        show(args.show)
        return 0
    seeds = range(args.first, args.first + args.count * len(KINDS))
    cases = [(seed,) for seed in seeds if kind_of(seed) in args.kinds][: args.count]
    records = run_all(check, cases, args.jobs, "models")
    print(report(records))
    return 1 if any(record["faults"] for record in records) else 0


if __name__ == "__main__":
    sys.exit(main())
