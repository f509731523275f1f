"""A label of its own for every constraint, and a written name for every variable."""

from collections.abc import Container, Hashable, Iterable, Iterator

from ..printable import printable


def _fresh(wanted: str, taken: Container[str], first: int = 1) -> str:
    """Return the label if it is free, and else the first free one of `label_2`, `label_3`, ..."""
    number = first
    while (label := f"{wanted}_{number}" if number > 1 else wanted) in taken:
        number += 1
    return label


def distinct_labels(names: list[str], is_range: list[bool]) -> Iterator[tuple[str, str]]:
    """Yield each row's label and, for a range, that of its lower side."""
    taken = set(names)
    uses = dict.fromkeys(names, 0)
    for name, has_two in zip(names, is_range, strict=True):
        uses[name] += 1
        label = _fresh(name, taken, uses[name]) if uses[name] > 1 else name
        other = _fresh(f"{label}_lower", taken) if has_two else ""
        taken |= {label, other}
        yield label, other


def by_written_name(labels: Iterable[Hashable]) -> dict[str, Hashable]:
    """Name each label as it prints. Of two that print alike, as 1 and "1", one gets quotes."""
    names: dict[str, Hashable] = {}
    for label in sorted(labels, key=lambda label: (isinstance(label, str), repr(label))):
        name = printable(label)
        while name in names:
            name = repr(name)
        names[name] = label
    return names
