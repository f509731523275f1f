"""From the user's options to a job for the loop."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import dimod
import numpy as np

from ..admm import paper
from ..admm.adaptive.rule import Adaptive
from ..admm.method import Method
from ..arrays import Array
from ..children.child import Child
from ..completion.completer import needs_kernel
from ..completion.root import RootLP
from ..model.compile import Compiled
from ..model.initial import Initial, initial_from, stored_multipliers
from ..model.presolve.big_m import with_room_to_spare, without_big_m
from ..model.problem import Problem
from ..model.structure.groups import balanced_centre
from ..search.enumeration import is_tiny
from .iteration import Labelling
from .job import Job
from .kernels import Kernels
from .options import Options, by_constraint
from .stopping import Limits
from .tuning import StoppingTuning, Tuning


class Given(NamedTuple):
    """The options that depend on the model. Rows are in the CQM's order; NaN leaves one open."""

    rho: Array
    multipliers: Array
    initial: Initial | None
    labels: list[Hashable]  # of the constraints


def check_against_model(options: Options, compiled: Compiled, cqm: dimod.CQM) -> Given:
    """Check the options that depend on the model."""
    rows, labels = compiled.original.rows, list(cqm.constraints)
    if options.method == "paper":
        if compiled.problem.domains.is_real.any():
            variable = compiled.problem.domains.is_real.argmax()
            raise ValueError(
                f"method='paper' takes no free real variables, and {compiled.labels[variable]!r} "
                "is REAL; use method='adaptive', the default"
            )
        is_refused = ~rows.is_hard | rows.residual.is_quadratic
        if is_refused.any():
            row = is_refused.argmax()
            raise ValueError(
                f"method='paper' takes only hard linear constraints, and {labels[row]!r} is "
                f"{'quadratic' if rows.is_hard[row] else 'soft'}; "
                "use method='adaptive', the default"
            )
    multipliers = by_constraint("initial_multipliers", options.initial_multipliers, labels)
    is_negative = (multipliers < 0) & ~rows.is_equality
    if is_negative.any():
        row = is_negative.argmax()
        raise ValueError(
            f"initial_multipliers[{labels[row]!r}] must not be negative, as it is an inequality's"
        )
    if stored := stored_multipliers(options.initial_samples):
        earlier = np.array([stored.get(label, np.nan) for label in labels], dtype=float)
        earlier = np.where(rows.is_equality, earlier, np.maximum(earlier, 0))
        multipliers = np.where(np.isnan(multipliers), earlier, multipliers)
    initial = None
    if options.initial_samples is not None:
        initial = initial_from(options.initial_samples, cqm, compiled)
    return Given(by_constraint("rho", options.rho, labels), multipliers, initial, labels)


def plan(
    options: Options,
    compiled: Compiled,
    given: Given,
    sampler: Any,
    parameters: Mapping[str, Any],
    seed: int,
    tuning: Tuning,
) -> Job:
    """Fill in what the user left open."""
    problem, is_paper = compiled.problem, options.method == "paper"
    rho, multipliers = given.rho[problem.rows.source], given.multipliers[problem.rows.source]
    paper_reads = paper.NUM_READS if is_paper else None
    block_size = None if options.block_size is None else int(options.block_size)
    child = Child(sampler, parameters, compiled, block_size, paper_reads, tuning.children)
    make_method: Callable[..., Method]
    if is_paper:
        make_method = partial(paper.Paper, whole=compiled.encoding.whole, epsilon=options.epsilon)
    else:
        # A given rho is meant for the row as the user wrote it.
        implied = with_room_to_spare(problem.rows, compiled.unboxed.domains)
        rows = without_big_m(problem.rows, implied, np.isnan(rho))
        problem = problem if rows is problem.rows else replace(problem, rows=rows)
        make_method = partial(Adaptive, encoding=compiled.encoding, child=child, tuning=tuning.admm)
    is_small = len(compiled.encoding) <= tuning.children.layout.most_tiny
    needs_a_start = child.block_size is not None or bool(problem.domains.is_dependent.any())
    repairs = needs_a_start and not (options.polishes or is_paper or is_small)
    return Job(
        problem=problem,
        open_domains=compiled.unboxed.domains if compiled.has_guesses else None,
        may_widen=not is_paper,
        root=_root_lp(problem, compiled),
        child=child,
        make_method=partial(make_method, rho=rho, multipliers=multipliers),
        limits=_limits(options, child, tuning.stopping),
        polish=options.polishes,
        repairs=repairs,
        kernels=_kernels(problem, child, options.polishes, repairs, tuning),
        num_workers=options.workers_per_start,
        include_infeasible=bool(options.include_infeasible),
        callback=options.callback,
        seed=seed,
        tuning=tuning,
        initial=given.initial,
        labelling=None if options.callback is None else _labelling(compiled, given.labels),
    )


def _kernels(
    problem: Problem, child: Child, polishes: bool, repairs: bool, tuning: Tuning
) -> tuple[Kernels, ...]:
    is_needed = {
        Kernels.SCHEDULES: needs_kernel(problem),
        Kernels.FIRST_SAMPLE: repairs,
        Kernels.POLISH: polishes and not is_tiny(problem, tuning.search.enumeration),
        Kernels.BLOCKS: child.block_size is not None,
    }
    return tuple(kernels for kernels in is_needed if is_needed[kernels])


def _root_lp(problem: Problem, compiled: Compiled) -> RootLP:
    if not compiled.has_guesses:
        return RootLP(problem)
    return RootLP(replace(problem, domains=compiled.unboxed.domains), balanced_centre(problem))


def _labelling(compiled: Compiled, constraints: list[Hashable]) -> Labelling:
    (fixed,) = compiled.restore(np.zeros((1, len(compiled.problem.domains))))
    is_free, source = compiled.original.domains.span > 0, compiled.problem.rows.source
    floor = compiled.least_multipliers
    return Labelling(compiled.all_labels, fixed, is_free, constraints, source, floor)


def _limits(options: Options, child: Child, tuning: StoppingTuning) -> Limits:
    max_iter: float
    patience: float
    if options.method == "paper":
        max_iter, patience = paper.MAX_ITER, paper.PATIENCE
    elif options.time_limit is not None:
        max_iter = patience = math.inf
    else:
        max_iter = options.max_iter or child.max_iter
        share = tuning.large_share if child.num_edges > tuning.large_bqm else tuning.share
        patience = max(tuning.least, round(max_iter * share))
    if child.kind.is_paid:
        max_iter = min(max_iter, child.max_iter)
    empty_handed = options.max_iter or max_iter
    if options.max_iter is None and options.method != "paper":
        calls = tuning.persistence / (child.work_per_call * child.kind.slowness)
        empty_handed = max(empty_handed, round(calls))
    settling = 1 if child.kind.is_paid else tuning.least  # free calls settle the multipliers
    target = options.target_energy
    return Limits(
        max_iter=options.max_iter or max_iter,
        max_iter_empty_handed=empty_handed,
        patience=options.patience or patience,
        target_energy=-math.inf if target is None else float(target),
        max_calls=(options.max_iter or max_iter) if child.kind.is_paid else math.inf,
        patience_when_done=options.patience
        or (patience if options.method == "paper" else settling),
        miss_patience=0 if child.kind.is_paid else tuning.for_misses,
    )
