"""From the runs' traces to paired differences.

Berthold's primal integral is the mean primal gap over a run, in which the time before the first
feasible sample counts as 100%. That time can hide a gap that doubles from 0.1%, so the same mean is
also taken of the gap's logarithm, and reported as a factor.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..instances import primal_gap
from ..tables import grouped, markdown

CONFIDENCE = 0.99  # high, since one run makes four overall tests
LEAST_GAP = 1e-4  # added before the logarithm, so that smaller gaps count as about equal
HEADER = ["", "pairs", "primal integral", "difference", "factor on the gap", "verdict"]


class Interval(NamedTuple):
    mean: float
    reach: float

    @property
    def sign(self):
        return np.sign(self.mean) if abs(self.mean) > self.reach else 0


def interval(by_model):
    """Return the mean of some paired differences, given by model, with Welch's interval.

    The models are always the same, so only the spread among a model's seeds is noise. With one
    seed, the spread among the models stands in for it.
    """
    groups = by_model if min(map(len, by_model)) > 1 else [np.concatenate(by_model)]
    sizes, mean = np.array([len(group) for group in groups]), float(np.concatenate(groups).mean())
    if sizes.sum() < 2:
        return Interval(mean, math.inf)
    parts = np.array([np.var(group, ddof=1) for group in groups]) * sizes / sizes.sum() ** 2
    if not parts.any():
        return Interval(mean, 0.0)
    freedom = parts.sum() ** 2 / (parts**2 / (sizes - 1)).sum()
    return Interval(mean, float(stats.t.ppf((1 + CONFIDENCE) / 2, freedom) * parts.sum() ** 0.5))


def integrals(trace, best, seconds):
    """Return the means over a run of the primal gap, and of its logarithm."""
    times = np.minimum([0, *(at for at, _ in trace), seconds], seconds)
    gaps = np.array([1, *(primal_gap(energy, best) for _, energy in trace)])
    shares = np.diff(times) / seconds
    return shares @ gaps, shares @ np.log(gaps + LEAST_GAP)


def scored(runs):
    """Add the integrals to each run. A run that beats its model's reference sets a new one."""
    for own in grouped(runs, "family", "name").values():
        best = min([own[0]["reference"], *(run["trace"][-1][1] for run in own if run["trace"])])
        for run in own:
            integral, logarithm = integrals(run["trace"], best, run["seconds"])
            yield run | {"best": best, "integral": integral, "logarithm": logarithm}


def compared(runs, side):
    """Return the report on a side's scored runs against side 0, and whether it is worse."""
    cases = grouped(runs, "family", "name", "polish", "seed").values()
    by_side = ({run["side"]: run for run in case} for case in cases)
    pairs = [sides[side] | {"before": sides[0]} for sides in by_side]
    parts, is_worse = [], False
    for (polish,), own in grouped(pairs, "polish").items():
        overall = _row("**all**", own)
        families = [_row(family, group) for (family,), group in grouped(own, "family").items()]
        lost, has_lost_all = _lost(own)
        parts += [f"### {'With' if polish else 'Without'} the polish"]
        parts += [markdown(HEADER, [overall, *families]), f"Lost a feasible sample: {lost}"]
        is_worse |= overall[-1] == "worse" or has_lost_all
    return "\n\n".join(parts), is_worse


def _row(name, pairs):
    before, after = np.mean([(p["before"]["integral"], p["integral"]) for p in pairs], axis=0)
    models = grouped(pairs, "family", "name").values()
    plain, log = (
        interval([[p[key] - p["before"][key] for p in own] for own in models])
        for key in ("integral", "logarithm")
    )
    low, factor, high = np.exp([log.mean - log.reach, log.mean, min(log.mean + log.reach, 99)])
    signs = plain.sign, log.sign
    return [
        name,
        len(pairs),
        f"{before:.2%} to {after:.2%}",
        f"{plain.mean:+.2%} ± {plain.reach:.2%}",
        f"{factor:.2f} ({low:.2f} to {high:.3g})",
        "worse" if 1 in signs else "better" if -1 in signs else "",
    ]


def _lost(pairs):
    """Name the models with fewer feasible runs than before. Say whether one lost them all."""
    named, has_lost_all = [], False
    for (_, name), own in grouped(pairs, "family", "name").items():
        before, after = (
            sum(bool(p["before"]["trace"]) for p in own),
            sum(bool(p["trace"]) for p in own),
        )
        if after < before:
            named.append(f"{name} ({before} to {after} of {len(own)} runs)")
            has_lost_all |= before == len(own) and not after
    return ", ".join(named) or "none", has_lost_all


def remarks(runs):
    """Yield a line for each error, and for each reference that was beaten."""
    for (name, error), own in grouped(
        [run for run in runs if "error" in run], "name", "error"
    ).items():
        yield f"{name} raised {error} in {len(own)} runs"
    for (_, name), (run, *_) in grouped(runs, "family", "name").items():
        if primal_gap(run["reference"], run["best"]):
            yield f"{name} reached {run['best']:.9g}, below its reference of {run['reference']:.9g}"
