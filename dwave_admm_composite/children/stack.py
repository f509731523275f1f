"""Looking inside a stack of samplers, without calling any of them."""

import inspect
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

import dimod

# `DWaveCliqueSampler` hands these to an embedding composite that it makes anew on each call.
CLIQUE_KEYWORDS = {"chain_break_method", "chain_break_fraction", "return_embedding"}
# Below these, a sampler sees another graph than we send.
CHANGERS = "CutOffComposite", "FixVariablesComposite", "ConnectedComponentsComposite"
REWRITERS = *CHANGERS, "EmbeddingComposite"


def layers(sampler: Any) -> Iterator[Any]:
    """Yield a sampler, and then all below it."""
    yield sampler
    for child in getattr(sampler, "children", None) or ():
        yield from layers(child)


def is_a(sampler: Any, *names: str) -> bool:
    """Test a class by its name, since importing dwave-system takes a second."""
    return any(kind.__name__ in names for kind in type(sampler).__mro__)


def has_layer(sampler: Any, *names: str) -> bool:
    """Return whether a stack holds a sampler of one of the named classes."""
    return any(is_a(layer, *names) for layer in layers(sampler))


def lazy_layers(sampler: Any) -> list[Any]:
    """Return the composites that keep the embedding of their first BQM."""
    keepers = (layer for layer in layers(sampler) if is_a(layer, "LazyFixedEmbeddingComposite"))
    return [layer for layer in keepers if not is_a(layer, "FixedEmbeddingComposite")]


def structure(sampler: Any) -> Mapping[Hashable, Any] | None:
    """Return the graph that a stack holds our BQMs to. A lazy composite has none at first."""
    if isinstance(sampler, dimod.Structured):
        return None if sampler.nodelist is None else dict(sampler.adjacency)
    children = getattr(sampler, "children", None)
    return None if not children or is_a(sampler, *REWRITERS) else structure(children[0])


def fixed_graph(sampler: Any) -> Mapping[Hashable, Any]:
    """Return a stack's uppermost graph, even below composites that change ours. It may be empty."""
    embeds = (s for s in layers(sampler) if is_a(s, "Structured", "EmbeddingComposite"))
    return structure(next(embeds, None)) or {}


def states_a_clique(sampler: Any) -> bool:
    """Ask the class for `largest_clique_size`; the property itself would search for embeddings."""
    return hasattr(type(sampler), "largest_clique_size") or "largest_clique_size" in _held(sampler)


def accepted(sampler: Any) -> set[str]:
    """Return every keyword that a stack is known to take."""
    return set(sampler.parameters) | unlisted_keywords(sampler)


def unlisted_keywords(sampler: Any) -> set[str]:
    """Return the keywords that a stack takes by name, but leaves out of `parameters`."""
    try:
        _, *arguments = inspect.signature(sampler.sample).parameters.values()
    except (AttributeError, TypeError, ValueError):
        return set()
    names = {a.name for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)}
    if is_a(sampler, "DWaveCliqueSampler"):
        names |= CLIQUE_KEYWORDS
    if any(argument.kind is argument.VAR_KEYWORD for argument in arguments):
        names = names.union(*map(unlisted_keywords, getattr(sampler, "children", None) or ()))
    return names - set(sampler.parameters)


def reachable(values: Iterable[Any]) -> Iterator[Any]:
    """Yield the samplers among some values, and those that they or dwave-hybrid workflows hold."""
    waiting, seen = list(values), set()
    while waiting:
        value = waiting.pop()
        if id(value) in seen or isinstance(value, type):
            continue
        seen.add(id(value))
        if isinstance(value, (list, tuple)):
            waiting += [item for item in value if hasattr(item, "__dict__")]
        elif hasattr(type(value), "sample") and hasattr(value, "parameters"):
            yield value
            waiting += _held(value).values()
        elif is_a(value, "Runnable"):
            waiting += _held(value).values()


def _held(value: Any) -> dict[str, Any]:
    return getattr(value, "__dict__", {})
