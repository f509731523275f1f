"""How many threads a search may use."""

import os


class Unset(int):
    """A default that can be told from the same number, given."""


ONE_WORKER = Unset(1)


def usable_cores() -> int:
    """Return the cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def default_workers(seed: int | None, has_executor: bool) -> Unset:
    """Use every core, unless a seed must repeat the run, or an executor shares them out."""
    return Unset(usable_cores()) if seed is None and not has_executor else ONE_WORKER
