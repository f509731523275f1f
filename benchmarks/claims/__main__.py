"""Draw models, solve them, and print what was false and what was missed."""

import argparse
import random
import sys
import warnings
from collections import Counter

from dwave.samplers import SimulatedAnnealingSampler

from dwave_admm_composite import ADMMInequalityComposite, ADMMWarning

from ..tables import grouped, markdown, run_all
from . import extreme_models, rule_models, square_models
from .conflicts import judge_conflict
from .draft import Draft
from .exact import Verdict
from .judge import CURVED_GAP, Fault, Judge, Miss, Outcome, feasible_rows

DRAWERS = extreme_models.DRAWERS + square_models.DRAWERS + rule_models.DRAWERS
KINDS = {drawer.__name__: drawer for drawer in DRAWERS}
CLAIMS = ("optimal", "a bound", "a warning")
MOST_SEEDS = 30


def kind_of(seed):
    return list(KINDS)[seed % len(KINDS)]


def draw(seed):
    """Return the `Case` of a seed."""
    draft, kind = Draft(seed), kind_of(seed)
    KINDS[kind](draft)
    return draft.case(kind)


def options_for(seed, judge):
    """Return the options of a seed's solve, which are drawn apart from its kind.

    Most runs are cut short, since poor samples invite false claims. Sums of squares keep the
    default budget, since their misses are counted too, and stop at the optimum to save time.
    """
    rng = random.Random(f"options {seed}")
    options = {
        "seed": seed,
        "bound": rng.random() < 0.85,
        "polish": rng.random() < 0.85,
        "include_infeasible": rng.random() < 0.2,
    }
    if judge.model.is_curved and judge.truth.verdict is Verdict.BOUNDED:
        least = float(judge.truth.energy)
        return options | {"target_energy": least + CURVED_GAP / 2 * max(abs(least), 1)}
    return options | {"patience": rng.choice([1, 2, 4]), "max_iter": 40}


def attempt(cqm, options):
    """Solve a model, and return the `Outcome`."""
    sampler = ADMMInequalityComposite(SimulatedAnnealingSampler())
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            outcome = Outcome(options, sampleset=sampler.sample_cqm(cqm, **options))
        except Exception as error:
            outcome = Outcome(options, error=error)
    numeric, ours = (
        tuple(str(each.message) for each in caught if each.category is category)
        for category in (RuntimeWarning, ADMMWarning)
    )
    if outcome.error is None:
        info = outcome.sampleset.info["admm"]
        if info["status"] == "interrupted":
            raise KeyboardInterrupt  # The solver caught the Ctrl-C that was meant for this run.
        if info["status"] == "child_failed":
            outcome = Outcome(options, error=RuntimeError(info["message"]))
    return outcome._replace(runtime_warnings=numeric, admm_warnings=ours)


def findings(judge, outcome):
    """Return the faults and the misses of a solve, and of a search for a conflict."""
    faults, misses = ({}, {}) if judge.model.is_curved else judge_conflict(judge.cqm, judge.model)
    return faults | judge.faults(outcome), misses | judge.misses(outcome)


def check(seed):
    """Draw, solve and judge one model, and return its record."""
    case = draw(seed)
    judge = Judge(case.cqm, case.planted, case.meant)
    outcome = attempt(case.cqm, options_for(seed, judge))
    faults, misses = findings(judge, outcome)
    return {
        "seed": seed,
        "kind": case.kind,
        "verdict": judge.truth.verdict,
        "is_solvable": judge.is_feasible and judge.truth.verdict is not Verdict.UNBOUNDED,
        "claims": _claims(outcome),
        "faults": faults,
        "misses": misses,
    }


def _claims(outcome):
    info = {} if outcome.sampleset is None else outcome.sampleset.info["admm"]
    made = info.get("status") == "optimal", info.get("lower_bound") is not None
    made += (bool(outcome.admm_warnings),)
    return [name for name, is_made in zip(CLAIMS, made, strict=True) if is_made]


def report(records):
    """Return Markdown tables of the truths, claims, faults and misses by kind, and some seeds."""
    groups = {kind: group for (kind,), group in grouped(records, "kind").items()}
    groups["all"] = records
    truths = []
    for kind, group in groups.items():
        counts = Counter(record["verdict"] for record in group)
        truths.append([kind, len(group), *(counts[verdict] for verdict in Verdict)])
    tables = [markdown(["kind", "models", *Verdict], truths)]
    seeds = []
    for key, names in [("claims", CLAIMS), ("faults", Fault), ("misses", Miss)]:
        rows = []
        for kind, group in groups.items():
            counts = Counter(name for record in group for name in record[key])
            affected = sum(1 for record in group if record[key])
            rows.append([kind, affected, *(counts[name] for name in names)])
        tables.append(markdown(["kind", f"models with {key}", *names], rows))
        for name in () if names is CLAIMS else names:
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
    judge = Judge(cqm, case.planted, case.meant)
    outcome = attempt(cqm, options_for(seed, judge))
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
        info, rows = outcome.sampleset.info["admm"], feasible_rows(outcome.sampleset)
        print(f"result: {info['status']}, bound {info['lower_bound']}. {info['message']}")
        if len(rows):
            sample = {v: float(value) for v, value in rows.first.sample.items()}
            print(f"  energy {rows.first.energy} at {sample}")
    faults, misses = findings(judge, outcome)
    print(*(f"warning: {message}" for message in outcome.admm_warnings), sep="\n")
    for name, reason in (faults | misses).items():
        print(f"{name}: {reason}")


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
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
