"""The public class. It checks the options, and `solve/call.py` does the rest."""

import time
import warnings
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Executor
from dataclasses import fields
from typing import Any

import dimod

from .children.keywords import unknown_warnings
from .children.parent import Parent
from .children.stack import accepted
from .cores import ONE_WORKER, Unset
from .solve.call import Call, solve
from .solve.estimate import estimate
from .solve.iteration import Iteration
from .solve.options import Options
from .solve.tuning import Tuning
from .status import ADMMWarning

OPTIONS = tuple(option.name for option in fields(Options))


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

    _tuning = Tuning()  # not public; the quality suite varies it
    _seeks_misses = False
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
        num_workers: int = ONE_WORKER,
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
                the first feasible one. Derived from `max_iter`, and endless with a `time_limit`;
                10 under "paper". Once the polish has looked at every sample of a tiny model, it is
                10, or 1 with a paid child.
            epsilon: The paper's third stopping test, 1e-3 by default. Only under "paper".
            rho: A penalty weight to hold fixed, in the model's own units: a number, or a mapping
                by constraint label. Adapted by default; 0.1 under "paper".
            initial_multipliers: A mapping by constraint label, in place of the first guess.
            time_limit: Seconds, for all starts together. The adaptive method uses them all, unless
                another stopping test is given, the model is tiny or a paid child's calls run out.
            target_energy: Stop at a feasible sample this good.
            polish: Repair the child's samples and improve them by classical search, which
                includes HiGHS's MIP solver. On by default; off under "paper". Without it, only
                the child improves on the first sample.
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
            num_workers: Threads that polish together, and go on while the child is waited for.
                Above 1, a seed need not repeat. Starts on an executor share them. If the child
                lists this keyword, it is the child's.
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
            num_workers=self._own_workers(num_workers, parameters),
        )
        sampleset, messages = solve(cqm, self._call(options, parameters, started))
        for message in messages:
            warnings.warn(message, ADMMWarning, stacklevel=self._stacklevel)
        return sampleset

    def estimate(self, cqm: dimod.ConstrainedQuadraticModel, **options: Any) -> dict[str, Any]:
        """Tell what `sample_cqm(cqm, **options)` would spend at most, without calling the child.

        Args:
            cqm: The model.
            **options: Those of `sample_cqm`.

        Returns:
            A dict of `calls` to the child in all starts, which is infinite if only a time limit
            ends them; `num_reads` for each, or None if the child is sent no such keyword;
            `block_size` and `blocks_per_call`, as in `info["admm"]`; and `qpu_access_s` by the
            QPU's own timing model, or None without one.

        Raises:
            TypeError: If an argument is of the wrong kind.
            ValueError: If an option or the model cannot be used.
        """
        defaults = ADMMInequalityComposite.sample_cqm.__kwdefaults__ or {}
        own = {name: options.pop(name, defaults[name]) for name in OPTIONS}
        own["num_workers"] = self._own_workers(own["num_workers"], options)
        return estimate(cqm, self._call(Options(**own), options, time.time()))

    def _own_workers(self, num_workers: int, parameters: dict[str, Any]) -> int:
        """Hand the keyword on to a child that takes it."""
        if isinstance(num_workers, Unset) or "num_workers" not in accepted(self._child):
            return num_workers
        parameters["num_workers"] = num_workers
        return ONE_WORKER

    def _call(self, options: Options, parameters: dict[str, Any], started: float) -> Call:
        for message in unknown_warnings(parameters, self._child, OPTIONS):
            warnings.warn(message, ADMMWarning, stacklevel=self._stacklevel + 1)
        parameters = options.for_child(parameters)
        return Call(self._child, parameters, options, self._tuning, self._seeks_misses, started)
