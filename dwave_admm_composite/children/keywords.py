"""The keywords that a child takes, and those that we add to the user's."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from .chip import reads_in_time
from .kinds import Kind
from .stack import accepted, has_layer

# Kerberos submits a problem in each of its own iterations, so ten calls make thirty.
KERBEROS_ITERATIONS = Kind.QPU.max_iter // Kind.HYBRID.max_iter
# Keywords whose values name the BQM's variables.
KEYED = {
    "initial_state", "initial_states", "initial_sample", "init_sample", "fixed_variables",
    "ignored_variables", "ignored_interactions", "components", "elimination_order", "srts",
}  # fmt: skip
KEYED_FOR_MINORMINER = {"fixed_chains", "initial_chains", "restrict_chains", "suspend_chains"}


def names_variables(parameters: Mapping[str, Any]) -> bool:
    """Return whether the user's keywords for the child rely on the BQM's labels."""
    return (
        any(parameters.get(name) is not None for name in KEYED)
        or isinstance(parameters.get("chain_strength"), Mapping)
        or not KEYED_FOR_MINORMINER.isdisjoint(parameters.get("embedding_parameters") or ())
    )


def with_defaults(
    sampler: Any, kind: Kind, known: set[str], parameters: Mapping[str, Any], num_reads: int | None
) -> dict[str, Any]:
    """Return the keywords that every call gets, given those that the sampler takes."""
    keywords = dict(parameters)
    # Under that composite, each of `num_reads` is a problem of its own.
    if "num_reads" in known and not has_layer(sampler, "ReverseBatchStatesComposite"):
        wanted = kind.num_reads if num_reads is None or kind is Kind.HYBRID else num_reads
        keywords.setdefault("num_reads", reads_in_time(sampler, parameters, wanted))
    if {"qpu_sampler", "max_iter"} <= known:
        keywords.setdefault("max_iter", KERBEROS_ITERATIONS)
    if "label" not in known and not kind.is_paid:
        keywords.pop("label", None)  # it only names a problem in Leap
    return keywords


def unknown_warnings(names: Iterable[str], sampler: Any, own: Iterable[str]) -> Iterator[str]:
    """Describe each name that nobody takes, since many samplers ignore a misspelt one."""
    unlisted = [name for name in names if name not in sampler.parameters and name != "label"]
    known = sorted(accepted(sampler).union(own)) if unlisted else []
    for name in unlisted:
        if name not in known:
            nearest = difflib.get_close_matches(name, known, n=1)
            hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
            yield f"neither the composite nor its child lists {name!r}; it goes to the child.{hint}"
