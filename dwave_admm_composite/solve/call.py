"""One call of `sample_cqm`: compile, plan, run, review and report."""

import logging
import math
import secrets
import sys
import time
from dataclasses import replace
from typing import Any, NamedTuple

import dimod

from ..arrays import Array
from ..children.keywords import names_variables
from ..clock import Clock, halted_by_signals
from ..model.compile import Compiled, check_whole, compile_cqm
from ..proofs.rays import find_ray
from .direct import solve_directly
from .initial import with_initial
from .messages import warnings_about
from .nearest import with_nearest
from .options import Options
from .plan import check_against_model, plan
from .review import review
from .run import clocks_for, run
from .samples import build_sampleset
from .summary import describe
from .tuning import Tuning
from .unbounded import has_plain_sample, unbounded_error, without_objective

LARGE_MODEL = 100_000  # variables and constraints, from which the stages are logged

logger = logging.getLogger(__name__)


class Call(NamedTuple):
    """What a call is made with, besides the model."""

    sampler: dimod.Sampler
    parameters: dict[str, Any]  # for that child
    options: Options
    tuning: Tuning
    seeks_misses: bool  # even where compiling proves that nothing is feasible
    started: float

    @property
    def needs_every_bit(self) -> bool:
        """Whether the child must see the whole model, under its documented labels."""
        return self.options.method == "paper" or names_variables(self.parameters)


def solve(cqm: Any, call: Call) -> tuple[dimod.SampleSet, list[str]]:
    """Return the result and its warnings."""
    sampler, parameters, options, tuning, _, started = call
    seed = secrets.randbits(31) if options.seed is None else int(options.seed)
    _log_if_large(cqm, "compiling the model, which counts towards a time limit")
    compiled, impossible = compiled_for(cqm, call)
    given = check_against_model(options, compiled, cqm)
    if call.needs_every_bit:
        check_whole(compiled, cqm)

    _log_if_large(cqm, "searching")
    clock, kind_clock = clocks_for(options, compiled.problem, started)
    ray = find_ray(compiled.unboxed, kind_clock.share(tuning.proofs.ray_share))
    if ray and ray.is_proven:
        # All that is left to find out is whether any sample is feasible.
        compiled = without_objective(compiled)
        options = replace(options, bound=False, target_energy=sys.float_info.max)
        if has_plain_sample(compiled.unboxed, kind_clock.share(tuning.proofs.ray_share)):
            raise unbounded_error(ray, compiled)
    if len(compiled.encoding):
        job = plan(options, compiled, given, sampler, parameters, seed, tuning)
        outcome = run(job, options, clock, kind_clock, started)
    else:
        outcome = solve_directly(compiled, options, kind_clock, started)

    review_s = tuning.proofs.review_share * max(options.time_limit or math.inf, 1)
    clock, entries = Clock(max(time.time() + review_s, clock.deadline), clock.halt), outcome.entries
    with halted_by_signals(clock.halt):
        if given.initial is not None:
            entries = with_initial(entries, given.initial, compiled.unboxed)
            entries = with_nearest(entries, given.initial, compiled.unboxed, clock)
        sampleset = build_sampleset(
            cqm, compiled, entries, options.include_infeasible, given.initial
        )
        # Without the polish, HiGHS's MIP solver only names the rows behind a proof.
        may_search = options.polishes or len(impossible) > 0
        conflict_s = tuning.proofs.conflict_seconds if may_search and not outcome.clash else 0.0
        findings = review(sampleset, outcome, compiled, ray, conflict_s, clock)
    outcome = outcome.checked_against(sampleset, impossible, findings.doubt, options.target_energy)
    total_s = time.time() - started
    sampleset.info["admm"] = describe(outcome, compiled, given, options.method, seed, total_s)
    return sampleset, list(warnings_about(outcome, compiled, cqm, options, findings))


def compiled_for(cqm: Any, call: Call) -> tuple[Compiled, Array]:
    """Return the model to search, and the constraints that can never hold.

    It deduces less, if a proof that nothing is feasible would leave no nearest miss to show.
    """
    compiled = compile_cqm(cqm, call.needs_every_bit)
    impossible = compiled.impossible
    if len(impossible) and call.options.include_infeasible and not call.needs_every_bit:
        compiled = compile_cqm(cqm, every_bit=True)
    if len(compiled.impossible) and call.seeks_misses:
        compiled = compile_cqm(cqm, deduce=False)
    return compiled, impossible


def _log_if_large(cqm: Any, stage: str) -> None:
    is_model = isinstance(cqm, dimod.ConstrainedQuadraticModel)
    if is_model and len(cqm.variables) + len(cqm.constraints) >= LARGE_MODEL:
        logger.info(stage)
