"""Counts a run's work in the polish's units, which a seeded run repeats as it would not seconds."""

from ...arrays import Sparse

# For an LP: a run, each of its columns and rows, each of those in a pivot, and each entry in an
# inner step of the interior-point method.
RUN_WORK, LINE_WORK, PIVOT_WORK, INTERIOR_WORK = 60_000, 150, 15, 3
# For a MIP, as (fixed, for each entry). A fit to HiGHS's times, and mostly within a factor of 3.
MIP_RUN, MIP_PIVOT = (1_000_000, 1200), (55_000, 6)
ROOT_CHECK, NODE_CHECK = (500_000, 200), (50_000, 40)


class Meter:
    """What HiGHS has reported so far. A MIP tells its pivots only at its end."""

    def __init__(self, matrix: Sparse, is_mip: bool, most_work: float) -> None:
        self._lines, self._entries = int(sum(matrix.shape)), int(matrix.nnz)
        self._is_mip, self._most_work = is_mip, most_work
        self.pivots = self.inner_steps = self.root_checks = self.node_checks = 0

    @property
    def work(self) -> float:
        """The work so far."""
        if self._is_mip:
            checks = self.root_checks * self._of(ROOT_CHECK)
            checks += self.node_checks * self._of(NODE_CHECK)
            return self._of(MIP_RUN) + float(max(checks, self.pivots * self._of(MIP_PIVOT)))
        simplex = self._lines * (LINE_WORK + PIVOT_WORK * self.pivots)
        return RUN_WORK + simplex + INTERIOR_WORK * self.inner_steps * (self._lines + self._entries)

    @property
    def is_spent(self) -> bool:
        """Whether the run should stop."""
        return self.work > self._most_work

    def _of(self, step: tuple[int, int]) -> float:
        fixed, per_entry = step
        return float(fixed + per_entry * self._entries)
