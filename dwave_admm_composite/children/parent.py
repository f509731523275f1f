"""The base of our composites."""

from typing import Any

import dimod


class Parent(dimod.Composite):  # type: ignore[misc]
    """A composite with one child."""

    def __init__(self, child: dimod.Sampler) -> None:
        self._child = child

    @property
    def children(self) -> list[dimod.Sampler]:
        """The child, in a list."""
        return [self._child]

    @property
    def properties(self) -> dict[str, Any]:
        """The child's properties, under `child_properties`."""
        return {"child_properties": self._child.properties.copy()}
