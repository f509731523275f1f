"""The public class: check, compile, plan, run, report."""

import logging
import math
import secrets
import sys
import time
import warnings
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Executor
from dataclasses import fields, replace
from typing import Any

import dimod

from .arrays import Array
from .children.keywords import names_variables, unknown_warnings
from .children.parent import Parent
from .clock import Clock
from .model.compile import Compiled, check_whole, compile_cqm
from .proofs.rays import find_ray
from .solve.direct import settle
from .solve.initial import with_initial
from .solve.iteration import Iteration
from .solve.messages import complaints
from .solve.nearest import with_nearest
from .solve.options import Options
from .solve.plan import check_against_model, plan
from .solve.review import review
from .solve.run import clocks_for, run
from .solve.samples import build_sampleset
from .solve.summary import describe
from .solve.unbounded import has_plain_sample, unbounded_error, without_objective
from .status import ADMMWarning

OPTIONS = tuple(option.name for option in fields(Options))
RAY_SHARE, LAST_SHARE = 0.3, 0.05  # of a time limit: before the search, and for the steps after it
LARGE = 100_000  # variables and constraints, from which the steps are logged

logger = logging.getLogger(__name__)


class ADMMInequalityComposite(Parent):
    """Solves a constrained quadratic model on any BQM sampler, without slack variables.

    Each iteration turns the constraints into an augmented-Lagrangian BQM, samples it with the
    child and updates the multipliers (Yonaga, Miyama and Ohzeki, arXiv:2012.06119). The composite
    keeps no state, so threads can share it. Leaving a `with` block closes the child.

    Args:
        child: A dimod sampler of binary quadratic models.

    Examples:
        >>> import dimod
        >>> from dwave.samplers import SimulatedAnnealingSampler
        >>> a, b, c = dimod.Binaries("abc")
        >>> cqm = dimod.ConstrainedQuadraticModel()
        >>> cqm.set_objective(-3 * a - 4 * b - 5 * c - 2 * a * b)
        >>> _ = cqm.add_constraint(2 * a + 3 * b + 4 * c <= 6)
        >>> sampler = ADMMInequalityComposite(SimulatedAnnealingSampler())
        >>> print(sampler.sample_cqm(cqm, seed=1).first.energy)
        -9.0
    """

    _searches_infeasible_models = False
    _stacklevel = 2  # so that a warning points at the user's line

    def __init__(self, child: dimod.Sampler) -> None:
        if isinstance(child, type) or not hasattr(child, "sample"):
            raise TypeError(f"child must be an instance of a dimod BQM sampler, not {child!r}")
        super().__init__(child)

    def __getattr__(self, name: str) -> Any:
        # Not methods that raise: Ocean tells a BQM sampler by whether it has them.
        message = f"{type(self).__name__!r} object has no attribute {name!r}"
        if name.startswith("sample"):
            message += "; it solves constrained models: call sample_cqm(cqm)"
        raise AttributeError(message)

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of `sample_cqm`: the child's and the composite's own."""
        return {**self._child.parameters, **{name: [] for name in OPTIONS}}

    def sample_cqm(
        self,
        cqm: dimod.ConstrainedQuadraticModel,
        *,
        method: str = "adaptive",
        max_iter: int | None = None,
        patience: int | None = None,
        epsilon: float | None = None,
        rho: float | Mapping[Hashable, float] | None = None,
        initial_multipliers: Mapping[Hashable, float] | None = None,
        time_limit: float | None = None,
        target_energy: float | None = None,
        polish: bool | None = None,
        bound: bool = False,
        include_infeasible: bool = False,
        seed: int | None = None,
        num_starts: int = 1,
        executor: Executor | None = None,
        callback: Callable[[Iteration], object] | None = None,
        progress: bool = False,
        child_parameters: Mapping[str, Any] | None = None,
        block_size: int | None = None,
        initial_samples: Any = None,
        **parameters: Any,
    ) -> dimod.SampleSet:
        """Sample feasible solutions of a constrained quadratic model.

        Args:
            cqm: The model, which is left unchanged. The objective must be convex in the REAL
                variables, and no constraint may multiply two of them.
            method: "adaptive" needs no tuning. "paper" is the published algorithm.
            max_iter: The most calls to the child, per start. Derived from the kind of child;
                30 under "paper". Nothing else lifts a paid child's budget.
            patience: Stop after this many iterations with no better feasible sample, counted from
                the first feasible one. Derived from `max_iter`; 10 under "paper".
            epsilon: The paper's third stopping test, 1e-3 by default. Only under "paper".
            rho: A penalty weight to hold fixed, in the model's own units: a number, or a mapping
                by constraint label. Adapted by default; 0.1 under "paper".
            initial_multipliers: A mapping by constraint label, in place of the first guess.
            time_limit: Seconds, for all starts together. The adaptive method uses them all, unless
                another stopping test is given.
            target_energy: Stop at a feasible sample this good.
            polish: Repair the child's samples and improve them by classical search, which
                includes HiGHS's MIP solver. On by default; off under "paper".
            bound: Also compute a proven lower bound on the optimum, and stop if it is met.
            include_infeasible: Also return the least-violating samples, flagged in `is_feasible`.
            seed: Repeats the result, given a child that takes a seed and no time limit.
            num_starts: The number of independent runs to merge.
            executor: Where to run the starts. By default they run here, one after another.
            callback: Called with an `Iteration` after each one. It may raise `StopIteration`.
            progress: Show a progress bar.
            child_parameters: Keywords for the child whose names clash with the ones above.
            block_size: The most variables in one BQM for the child. A larger model is solved a
                block of moves at a time. By default, blocks are used where the child needs them.
            initial_samples: Where to begin: a mapping from variables to values, a list of them or
                a `SampleSet`. A sample may be partial or infeasible, and a feasible one is never
                lost. A result of this composite also brings back its multipliers.
            **parameters: Keywords for the child, such as `num_reads`.

        Returns:
            Distinct feasible samples, best first, with the vectors `is_feasible`, `is_satisfied`,
            `iteration` and `polished`, and the run's details in `info["admm"]`. It holds the best
            1,000, or as few as 20 for a large model. It is empty, with an `ADMMWarning`, if none
            was found.

        Raises:
            TypeError: If an argument is of the wrong kind.
            ValueError: If an option or the model cannot be used. The child is not called, except
                to find the feasible sample that proves an objective unbounded.
        """
        started = time.time()
        options = Options(
            method=method,
            max_iter=max_iter,
            block_size=block_size,
            patience=patience,
            epsilon=epsilon,
            rho=rho,
            initial_multipliers=initial_multipliers,
            initial_samples=initial_samples,
            time_limit=time_limit,
            target_energy=target_energy,
            polish=polish,
            bound=bound,
            include_infeasible=include_infeasible,
            seed=seed,
            num_starts=num_starts,
            executor=executor,
            callback=callback,
            progress=progress,
            child_parameters=child_parameters,
        )
        for message in unknown_warnings(parameters, self._child, OPTIONS):
            warnings.warn(message, ADMMWarning, stacklevel=self._stacklevel)
        sampleset, messages = self._solve(cqm, options, options.for_child(parameters), started)
        for message in messages:
            warnings.warn(message, ADMMWarning, stacklevel=self._stacklevel)
        return sampleset

    def _solve(
        self, cqm: Any, options: Options, parameters: dict[str, Any], started: float
    ) -> tuple[dimod.SampleSet, list[str]]:
        """Compile, plan, run and report. Return the result and its warnings."""
        seed = secrets.randbits(31) if options.seed is None else int(options.seed)
        every_bit = options.method == "paper" or names_variables(parameters)
        _log_if_large(cqm, "compiling the model, which counts towards a time limit")
        compiled, impossible = self._compiled(cqm, every_bit, options)
        given = check_against_model(options, compiled, cqm)
        if every_bit:
            check_whole(compiled, cqm)

        _log_if_large(cqm, "searching")
        clock, kind_clock = clocks_for(options, compiled.problem, started)
        if ray := find_ray(compiled.unboxed, kind_clock.share(RAY_SHARE)):
            # All that is left to find out is whether any sample is feasible.
            compiled = without_objective(compiled)
            options = replace(options, bound=False, target_energy=sys.float_info.max)
            if has_plain_sample(compiled.unboxed, kind_clock.share(RAY_SHARE)):
                raise unbounded_error(ray, compiled)
        if len(compiled.encoding):
            job = plan(options, compiled, given, self._child, parameters, seed)
            outcome = run(job, options, clock, kind_clock.deadline, started)
        else:
            outcome = settle(compiled, options, kind_clock, started)

        last_s = LAST_SHARE * max(options.time_limit or math.inf, 1)
        last_clock = Clock(max(time.time() + last_s, clock.deadline), clock.halt)
        entries = outcome.entries
        if given.initial is not None:
            entries = with_initial(entries, given.initial, compiled.unboxed)
            entries = with_nearest(entries, given.initial, compiled.unboxed, last_clock)
        sampleset = build_sampleset(
            cqm, compiled, entries, options.include_infeasible, given.initial
        )
        findings = review(sampleset, outcome, compiled, ray, options.polishes, last_clock)
        outcome = outcome.checked_against(sampleset, impossible, findings.doubt)
        total_s = time.time() - started
        sampleset.info["admm"] = describe(outcome, compiled, given, options.method, seed, total_s)
        return sampleset, list(complaints(outcome, compiled, cqm, options, findings))

    def _compiled(self, cqm: Any, every_bit: bool, options: Options) -> tuple[Compiled, Array]:
        """Return the model to search, and the constraints that can never hold.

        It deduces less, if a proof that nothing is feasible would leave no nearest miss to show.
        """
        compiled = compile_cqm(cqm, every_bit)
        impossible = compiled.impossible
        if len(impossible) and options.include_infeasible and not every_bit:
            compiled = compile_cqm(cqm, every_bit=True)
        if len(compiled.impossible) and self._searches_infeasible_models:
            compiled = compile_cqm(cqm, deduce=False)
        return compiled, impossible


def _log_if_large(cqm: Any, step: str) -> None:
    is_model = isinstance(cqm, dimod.ConstrainedQuadraticModel)
    if is_model and len(cqm.variables) + len(cqm.constraints) >= LARGE:
        logger.info(step)
