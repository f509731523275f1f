"""What calls to a paid child cost, as far as it tells."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

MICROSECOND = 1e-6


@dataclass
class Bill:
    """The sums over some calls."""

    problem_ids: list[str] = field(default_factory=list)
    qpu_access_s: float = 0.0
    charge_s: float = 0.0
    num_untimed: int = 0  # calls whose answer had lost its timing

    def add(self, info: Mapping[str, Any]) -> None:
        """Enter one answer. A QPU reports under `timing`, and a hybrid solver at the top."""
        timing = info.get("timing")
        report = {**info, **timing} if isinstance(timing, Mapping) else info
        if info.get("problem_id") is not None:
            self.problem_ids.append(str(info["problem_id"]))
        access, charge = report.get("qpu_access_time"), report.get("charge_time")
        self.qpu_access_s += float(access or 0) * MICROSECOND
        self.charge_s += float(charge or 0) * MICROSECOND
        self.num_untimed += access is None and charge is None
