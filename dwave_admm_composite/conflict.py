"""Why a model has no answer."""

import time
import warnings
from collections.abc import Hashable

import dimod

from .checks import check_positive
from .clock import Clock
from .model.extract import extract
from .proofs.conflict import conflict_in
from .status import LEFT_OPEN, ADMMWarning


def find_conflict(cqm: dimod.ConstrainedQuadraticModel, time_limit: float = 10) -> list[Hashable]:
    """Name hard constraints that cannot hold together within the variables' bounds.

    None of them can be dropped: without any one, the others can hold. A model may have further
    conflicts.

    Args:
        cqm: The model, which is left unchanged.
        time_limit: Seconds. If they run out, the smallest conflict so far is returned, with an
            `ADMMWarning`.

    Returns:
        The constraints' labels, in the model's order. An empty list if the model is feasible; or,
        with an `ADMMWarning`, if it is so without some quadratic ones that stay unsettled.

    Raises:
        TimeoutError: If neither a conflict nor a feasible sample was found, for lack of time or
            because of extreme numbers.

    Examples:
        >>> import dimod
        >>> a, b, c = dimod.Binaries("abc")
        >>> cqm = dimod.ConstrainedQuadraticModel()
        >>> _ = cqm.add_constraint(a + b >= 2, label="both")
        >>> _ = cqm.add_constraint(b + c >= 1, label="either")
        >>> _ = cqm.add_constraint(a + b + c <= 1, label="at most one")
        >>> find_conflict(cqm)
        ['both', 'at most one']
    """
    check_positive("time_limit", time_limit)
    clock = Clock(time.time() + time_limit)
    conflict = conflict_in(extract(cqm), clock)
    if clock.halt.status:
        raise KeyboardInterrupt
    if conflict is None:
        cause = "HiGHS's answer breaks a constraint, perhaps through a huge coefficient"
        cause = f"{time_limit:g} s were too few; give a longer time_limit" if clock.is_up else cause
        raise TimeoutError(f"neither a conflict nor a feasible sample was found: {cause}")
    if not conflict.is_minimal:
        message = "the search ended early: these constraints clash, but some may not be needed"
        warnings.warn(message, ADMMWarning, stacklevel=2)
    elif conflict.num_left_out:
        message = (
            f"{LEFT_OPEN}: the search left out {conflict.num_left_out} of "
            "its quadratic constraints, which it could not settle"
        )
        warnings.warn(message, ADMMWarning, stacklevel=2)
    labels = list(cqm.constraints)
    return [labels[row] for row in conflict.rows]
