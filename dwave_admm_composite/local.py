"""A stand-in for Leap's CQM sampler that runs on this machine."""

from types import SimpleNamespace
from typing import Any, ClassVar

import dimod
from dwave.samplers import SimulatedAnnealingSampler

from .checks import check_flag
from .composite import ADMMInequalityComposite
from .cores import default_workers

# Leap's rule for its least time limit, with the defaults that dwave-system gives for it.
TIME_PROPERTIES = {
    "minimum_time_limit_s": 5,
    "num_variables_multiplier": 1.57e-4,
    "num_biases_multiplier": 4.65e-6,
    "num_constraints_multiplier": 6.44e-9,
}
MICROSECONDS = 1e6


class LocalCQMSampler(ADMMInequalityComposite):
    """Runs a program written for `LeapHybridCQMSampler` offline.

    Args:
        child: A dimod sampler of binary quadratic models; simulated annealing by default.
        **config: Leap's keywords, such as `token` and `profile`. They are ignored, and not kept.

    Examples:
        >>> from dwave_admm_composite import random_qkp
        >>> sampleset = LocalCQMSampler(profile="work").sample_cqm(random_qkp(8, 1, seed=1), 0.1)
        >>> bool(sampleset.first.is_feasible)
        True
    """

    default_solver: ClassVar[dict[str, str]] = {
        "supported_problem_types__contains": "cqm",
        "order_by": "-properties.version",
    }
    _seeks_misses = True
    _stacklevel = 3

    def __init__(self, child: dimod.Sampler | None = None, **config: Any) -> None:
        super().__init__(SimulatedAnnealingSampler() if child is None else child)
        self._properties = {**super().properties, **TIME_PROPERTIES}

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of `sample_cqm`."""
        return {**super().parameters, "label": []}

    @property
    def properties(self) -> dict[str, Any]:
        """The child's, and those of Leap's that `min_time_limit` rests on, which may be set."""
        return self._properties

    @property
    def solver(self) -> SimpleNamespace:
        """What stands for Leap's solver: a `name`, an `id` and `properties`."""
        name = type(self).__name__
        return SimpleNamespace(name=name, id=name, properties=self.properties)

    def min_time_limit(self, cqm: dimod.ConstrainedQuadraticModel) -> float:
        """Return the seconds that Leap would ask for at least, which is the default here."""
        least, per_variable, per_bias, per_cell = map(self.properties.__getitem__, TIME_PROPERTIES)
        per_variable += per_cell * len(cqm.constraints)
        return float(max(per_variable * len(cqm.variables) + per_bias * cqm.num_biases(), least))

    def estimate(self, cqm: dimod.ConstrainedQuadraticModel, **options: Any) -> dict[str, Any]:
        """Tell what `sample_cqm(cqm, **options)` would spend at most, as the composite does."""
        options["time_limit"] = self._time_limit(cqm, options.get("time_limit"))
        return super().estimate(cqm, **options)

    def _time_limit(self, cqm: Any, given: float | None) -> float | None:
        is_model = isinstance(cqm, dimod.ConstrainedQuadraticModel)
        return self.min_time_limit(cqm) if given is None and is_model else given

    def sample_cqm(
        self,
        cqm: dimod.ConstrainedQuadraticModel,
        time_limit: float | None = None,
        **parameters: Any,
    ) -> dimod.SampleSet:
        """Sample a constrained quadratic model.

        Args:
            cqm: The model.
            time_limit: Seconds to search; `min_time_limit(cqm)` by default. Less is allowed.
            **parameters: `label`, and the options of `ADMMInequalityComposite.sample_cqm`.
                `num_workers` is every core, unless there is a seed or an executor.

        Returns:
            The composite's result, with `info["run_time"]` in microseconds. If nothing is
            feasible it holds the nearest misses, flagged, with the least violating as `first`.
        """
        time_limit = self._time_limit(cqm, time_limit)
        has_executor = parameters.get("executor") is not None
        parameters.setdefault("num_workers", default_workers(parameters.get("seed"), has_executor))
        wants_misses = parameters.pop("include_infeasible", False)
        check_flag("include_infeasible", wants_misses)
        found = super().sample_cqm(
            cqm, time_limit=time_limit, include_infeasible=True, **parameters
        )
        record, timing = found.record, found.info["admm"]["timing"]
        if record.is_feasible.any():
            record = record if wants_misses else record[record.is_feasible]
        elif len(record):  # `first` goes by energy, so no worse miss may have a lower one
            is_kept = record.energy > record.energy[0]
            record = record[[True, *is_kept[1:]]]
        info = found.info | {
            "run_time": round(timing["total_s"] * MICROSECONDS),
            "charge_time": round(timing["charge_s"] * MICROSECONDS),
            "qpu_access_time": round(timing["qpu_access_s"] * MICROSECONDS),
        }
        if parameters.get("label") is not None:
            info["problem_label"] = parameters["label"]
        return dimod.SampleSet(record, found.variables, info, found.vartype)
