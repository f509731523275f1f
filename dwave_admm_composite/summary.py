"""What a run says about itself: `info["admm"]` and the warnings."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from .admm import paper
from .admm.run import Iteration, Run
from .admm.stopping import DECISIVE, MESSAGES
from .arrays import Array
from .model.compile import Compiled
from .plan import Given

NAMED_CONSTRAINTS = 5  # most that one warning lists


@dataclass
class Summary:
    """The outcome of all starts.

    Attributes:
        runs: The starts that returned.
        failures: The error of each start that did not, by start.
        num_skipped: How many starts were still waiting when the time ran out.
        verdict: A status that was settled outside the starts, or an empty string.
    """

    compiled: Compiled
    given: Given
    runs: list[Run] = field(default_factory=list)
    failures: dict[int, Exception] = field(default_factory=dict)
    num_skipped: int = 0
    verdict: str = ""
    lower_bound: float | None = None
    setup_s: float = 0.0

    @property
    def status(self) -> str:
        """Why the sampling stopped."""
        statuses = [run.status for run in self.runs]
        decisive = [status for status in DECISIVE if status in statuses]
        return self.verdict or (decisive[0] if decisive else self._best_run().status)

    def info(self, method: str, seed: int, total_s: float) -> dict[str, Any]:
        """Return `info["admm"]`, in plain types that survive JSON."""
        history = [iteration for run in self.runs for iteration in run.history]
        multipliers, rho = self._duals()
        return {
            "method": method,
            "seed": seed,
            "num_iterations": len(history),
            "status": self.status,
            "message": "; ".join([MESSAGES[self.status], *self._faults()]),
            "multipliers": multipliers.tolist(),
            "rho": rho.tolist(),
            "satisfied_fraction": self._satisfied_fraction().tolist(),
            "lower_bound": self.lower_bound,
            "num_bqm_variables": len(self.compiled.encoding),
            "num_bqm_interactions": len(self.compiled.encoding.edges[0]),
            "timing": {"total_s": total_s, "setup_s": self.setup_s}
            | {
                name: float(sum(getattr(run, name) for run in self.runs))
                for name in ("child_s", "polish_s", "qpu_access_s")
            },
            "history": {
                column.name: [getattr(iteration, column.name) for iteration in history]
                for column in fields(Iteration)
            },
        }

    def warnings(self, labels: list[Hashable], found_feasible: bool) -> Iterator[str]:
        """Describe whatever went wrong."""
        yield from self._faults()
        impossible = self.compiled.impossible
        if len(impossible):
            names = ", ".join(repr(labels[row]) for row in impossible[:NAMED_CONSTRAINTS])
            yield (
                f"the model is infeasible: constraint {names} can never hold within the "
                "variables' bounds, as given or as other constraints narrow them"
            )
        elif not found_feasible:
            yield f"no feasible sample was found: {self._most_failed(labels)}"

    def _faults(self) -> Iterator[str]:
        for start, error in self.failures.items():
            yield f"start {start} failed and has no samples: {type(error).__name__}: {error}"
        for run in self.runs:
            if run.error:
                when = f"after iteration {len(run.history)} of start {run.start}"
                yield f"{when} the child raised {run.error}"
        if self.num_skipped:
            yield f"the time ran out before {self.num_skipped} of the starts could begin"

    def _most_failed(self, labels: list[Hashable]) -> str:
        if not any(run.num_reads for run in self.runs):
            return "the child returned no samples"
        failed = (1 - self._satisfied_fraction()) * self.compiled.original.rows.is_hard
        worst = [row for row in np.argsort(-failed, kind="stable") if failed[row] > 0]
        names = [f"{labels[row]!r} ({failed[row]:.0%})" for row in worst[:NAMED_CONSTRAINTS]]
        return (
            f"the constraints that failed in the most reads were {', '.join(names)}. One may still "
            "exist; try a time_limit, or include_infeasible=True to see the nearest misses"
        )

    def _best_run(self) -> Run:
        return min(
            self.runs, key=lambda run: run.feasible.best.rank if run.feasible.best else np.inf
        )

    def _duals(self) -> tuple[Array, Array]:
        """Return the best start's multipliers and rho; a row that cannot bind has nominal ones."""
        multipliers = np.zeros(len(self.given.rho))
        rho = np.nan_to_num(self.given.rho, nan=paper.RHO)
        if self.runs:
            duals, source = self._best_run().duals, self.compiled.problem.rows.source
            multipliers[source] = duals.multipliers
            rho[source] = np.where(np.isnan(self.given.rho[source]), duals.rho, rho[source])
        return multipliers, rho

    def _satisfied_fraction(self) -> Array:
        fraction = np.ones(len(self.given.rho))
        num_reads = max(sum(run.num_reads for run in self.runs), 1)
        num_satisfying = sum(run.num_satisfying for run in self.runs)
        fraction[self.compiled.problem.rows.source] = num_satisfying / num_reads
        return fraction
