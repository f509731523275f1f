"""What a call would spend at most, worked out without calling the child."""

import math
from typing import Any

from ..children.chip import access_seconds
from ..model.compile import check_whole
from .call import Call, compiled_for
from .plan import check_against_model, plan


def estimate(cqm: Any, call: Call) -> dict[str, Any]:
    """Plan the call, and read its limits."""
    options, (compiled, _) = call.options, compiled_for(cqm, call)
    given = check_against_model(options, compiled, cqm)
    if call.needs_every_bit:
        check_whole(compiled, cqm)
    if not len(compiled.encoding):  # the child would have nothing to choose
        seconds = access_seconds(call.sampler, call.parameters, problems=0)
        return _spending(0, 0, None, 1, seconds)
    job = plan(options, compiled, given, call.sampler, call.parameters, 0, call.tuning)
    child, limits = job.child, job.limits
    calls = min(limits.max_calls, limits.max_iter_empty_handed) * options.num_starts
    keywords = child.keywords(None, [])
    seconds = access_seconds(child.sampler, keywords, calls * child.num_parts)
    calls = calls if calls == math.inf else int(calls)
    return _spending(calls, keywords.get("num_reads"), child.block_size, child.copies, seconds)


def _spending(*values: float | None) -> dict[str, Any]:
    names = "calls", "num_reads", "block_size", "blocks_per_call", "qpu_access_s"
    return dict(zip(names, values, strict=True))
