"""What becomes of the user's initial samples."""

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..completion.base import BaseCompleter
from ..model.initial import Initial
from ..model.problem import Problem, Scored
from .pool import Entry
from .record import sample_capacity

MOST_SEARCHED = 8  # samples that are completed and repaired, besides the first


def best_completed(
    problem: Problem, x: Array, completer: BaseCompleter | None, clock: Clock
) -> Scored:
    """Return the first of some samples and the best of the others, also with new dependents."""
    others = problem.score(x[1:])
    best = np.lexsort((others.energy, others.violations @ problem.hardness))[:MOST_SEARCHED]
    samples = [x[0], *others.x[best]]
    if completer:
        samples += [completer.complete(sample) for sample in samples if not clock.is_up]
    return problem.score(np.array(samples).astype(problem.domains.dtype))


def with_initial(entries: list[Entry], initial: Initial, problem: Problem) -> list[Entry]:
    """Add the feasible initial samples that a result lacks, whatever became of the run."""
    scored = problem.score(initial.x.astype(problem.domains.dtype))
    feasible = np.flatnonzero(scored.is_feasible)
    kept = feasible[np.argsort(scored.energy[feasible], kind="stable")][: sample_capacity(problem)]
    known = {entry.x.astype(scored.x.dtype).tobytes(): entry for entry in entries}
    for x, energy in zip(scored.x[kept], scored.energy[kept].tolist(), strict=True):
        known.setdefault(x.tobytes(), Entry(x, energy, 0.0, 0, False, 1))
    return list(known.values())
