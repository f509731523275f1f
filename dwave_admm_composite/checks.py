"""Checks on single arguments, whose errors name the argument."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np


def check_positive(name: str, value: Any) -> None:
    """Raise unless the value is a finite number above zero."""
    check_finite(name, value)
    if value <= 0:
        raise ValueError(f"{name} must be positive, not {value!r}")


def check_kind(name: str, value: Any, kind: Any, description: str) -> None:
    """Raise unless the value is of the kind. True and False are not numbers."""
    if not isinstance(value, kind) or (isinstance(value, bool) and kind in (Integral, Real)):
        raise TypeError(f"{name} must be {description}, not {value!r}")


def check_integer(name: str, value: Any, least: int = 1) -> None:
    """Raise unless the value is an integer of at least `least`."""
    check_kind(name, value, Integral, "an integer")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value!r}")


def check_finite(name: str, value: Any) -> None:
    """Raise unless the value is a finite number."""
    check_kind(name, value, Real, "a number")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value!r}")


def check_flag(name: str, value: Any) -> None:
    """Refuse what is neither True nor False."""
    check_kind(name, value, (bool, np.bool_), "True or False")
