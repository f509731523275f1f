"""The options of `sample_cqm`, checked."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..checks import check_finite, check_flag, check_integer, check_kind, check_positive
from ..cores import usable_cores

METHODS = ("adaptive", "paper")


@dataclass(frozen=True)
class Options:
    """The options as the user gave them. Making one checks them."""

    method: str
    max_iter: int | None
    block_size: int | None
    patience: int | None
    epsilon: float | None
    rho: float | Mapping[Hashable, float] | None
    initial_multipliers: Mapping[Hashable, float] | None
    initial_samples: Any
    time_limit: float | None
    target_energy: float | None
    polish: bool | None
    bound: bool
    include_infeasible: bool
    seed: int | None
    num_starts: int
    executor: Executor | None
    callback: Callable[[Any], object] | None
    progress: bool
    child_parameters: Mapping[str, Any] | None
    num_workers: int

    def __post_init__(self) -> None:
        check_kind("method", self.method, str, "a string")
        if self.method not in METHODS:
            raise ValueError(f"method must be 'adaptive' or 'paper', not {self.method!r}")
        check_integer("num_starts", self.num_starts, least=1)
        check_integer("num_workers", self.num_workers, least=1)
        for name in ("bound", "include_infeasible", "progress"):
            check_flag(name, getattr(self, name))
        for name, check in _OPTIONAL.items():
            if getattr(self, name) is not None:
                check(name, getattr(self, name))
        if self.epsilon is not None and self.method != "paper":
            raise ValueError("epsilon is the paper's third stopping test; it needs method='paper'")
        if self.initial_samples is not None and self.method == "paper":
            raise ValueError(
                "method='paper' keeps no sample to go on from; drop it, or initial_samples"
            )
        if self.block_size is not None and self.method == "paper":
            raise ValueError("method='paper' samples the whole model; drop it, or block_size")

    @property
    def polishes(self) -> bool:
        """Whether the polish is on."""
        return self.method != "paper" if self.polish is None else bool(self.polish)

    @property
    def workers_per_start(self) -> int:
        """Starts on an executor share the workers. A second one serves even on a single core."""
        workers = min(int(self.num_workers), max(usable_cores(), 2))
        return workers if self.executor is None else max(workers // int(self.num_starts), 1)

    def for_child(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """Join the loose keywords and `child_parameters`."""
        named = self.child_parameters or {}
        if twice := named.keys() & parameters.keys():
            raise TypeError(f"{min(twice)!r} is given both as a keyword and in child_parameters")
        joined = {**parameters, **named}
        if joined.get("num_reads") is None:  # as in Ocean, None asks for the default
            joined.pop("num_reads", None)
        else:
            check_integer("num_reads", joined["num_reads"])
        return joined


def by_constraint(
    name: str, given: float | Mapping[Hashable, float] | None, labels: Sequence[Hashable]
) -> Array:
    """Spread an option over the constraints, with NaN where it gives no value."""
    if not isinstance(given, Mapping):
        return np.full(len(labels), np.nan if given is None else given, dtype=float)
    known = set(labels)
    for label in given:
        if label not in known:
            raise ValueError(f"{name} names {label!r}, which is not a constraint of the model")
    return np.array([given.get(label, np.nan) for label in labels], dtype=float)


def _check_epsilon(name: str, value: Any) -> None:
    check_finite(name, value)
    if value < 0:
        raise ValueError(f"{name} must not be negative, not {value!r}")


def _check_rho(name: str, value: Any) -> None:
    if not isinstance(value, Mapping):
        return check_positive(name, value)
    for label, entry in value.items():
        check_positive(f"{name}[{label!r}]", entry)


def _check_multipliers(name: str, value: Any) -> None:
    check_kind(name, value, Mapping, "a mapping from constraint labels to numbers")
    for label, entry in value.items():
        check_finite(f"{name}[{label!r}]", entry)


def _check_keywords(name: str, value: Any) -> None:
    check_kind(name, value, Mapping, "a mapping from the child's keywords to values")
    for key in value:
        check_kind(f"each key of {name}", key, str, "a string")


_OPTIONAL: dict[str, Callable[[str, Any], None]] = {
    "max_iter": check_integer,
    "block_size": check_integer,
    "patience": check_integer,
    "epsilon": _check_epsilon,
    "rho": _check_rho,
    "initial_multipliers": _check_multipliers,
    "time_limit": check_positive,
    "target_energy": check_finite,
    "polish": check_flag,
    "seed": lambda name, value: check_integer(name, value, least=0),
    "executor": lambda name, value: check_kind(
        name, value, Executor, "a concurrent.futures.Executor"
    ),
    "callback": lambda name, value: check_kind(name, value, Callable, "callable"),
    "child_parameters": _check_keywords,
}
