"""The progress bar."""

from collections.abc import Callable
from typing import Any

from .admm.run import Iteration


class Progress:
    """A tqdm bar that can stand in front of the user's callback."""

    def __init__(
        self, total: float, unit: str, callback: Callable[[Iteration], object] | None
    ) -> None:
        from tqdm.auto import tqdm  # only those who ask for a bar pay for the import

        self.bar: Any = tqdm(total=total, desc="ADMM", unit=unit)
        self._callback = callback

    def __call__(self, iteration: Iteration) -> None:
        best = iteration.best_energy
        text = "nothing feasible yet" if best is None else f"best energy {best:.10g}"
        self.bar.set_postfix_str(text, refresh=False)
        self.bar.update()
        if self._callback is not None:
            self._callback(iteration)
