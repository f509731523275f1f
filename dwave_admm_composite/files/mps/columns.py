"""The columns of an MPS file, with their kinds and bounds."""

import math
from dataclasses import dataclass

INFINITE = 1e20  # from here on, a bound or a right side is none
VALUED_BOUNDS, BARE_BOUNDS = {"UP", "LO", "FX", "LI", "UI"}, {"FR", "MI", "PL", "BV"}


@dataclass(slots=True)
class Column:
    """A variable. A side that no line has bounded yet is None."""

    index: int
    is_integer: bool
    is_binary: bool = False
    lower: float | None = None
    upper: float | None = None

    def bound(self, kind: str, value: float) -> None:
        """Take one line of BOUNDS."""
        self.is_integer |= kind in ("LI", "UI", "BV")
        self.is_binary |= kind == "BV"
        lower = {"LO": value, "LI": value, "FX": value, "MI": -math.inf, "FR": -math.inf}.get(kind)
        upper = {"UP": value, "UI": value, "FX": value, "PL": math.inf, "FR": math.inf}.get(kind)
        self.lower = _once("lower", self.lower, lower)
        self.upper = _once("upper", self.upper, upper)
        low, high = self.bounds
        if self.is_binary and (low < 0 or high > 1):
            raise ValueError("this column is marked BV and also has a bound outside 0 to 1")

    @property
    def bounds(self) -> tuple[float, float]:
        """Its bounds. An integer with none at all is binary, as in MIPLIB."""
        is_bare = self.is_integer and self.lower is None and self.upper is None
        upper = 1.0 if self.is_binary or is_bare else math.inf
        return self.lower or 0.0, upper if self.upper is None else self.upper


def or_infinite(value: float) -> float:
    """Read a huge number as MPS writers mean it."""
    return value if abs(value) < INFINITE else math.copysign(math.inf, value)


def _once(side: str, old: float | None, new: float | None) -> float | None:
    if old is not None and new is not None and new != old:
        raise ValueError(f"a duplicate {side} bound, on which solvers disagree; keep one")
    return old if new is None else new
