"""Running many cases with a progress bar, and printing Markdown tables."""

from concurrent.futures import ProcessPoolExecutor
from itertools import starmap

from tqdm import tqdm


def run_all(function, cases, jobs, description):
    """Return `function(*case)` for each case, from `jobs` processes."""
    bar = {"total": len(cases), "desc": description, "mininterval": 1}
    if jobs == 1 or not cases:
        return list(tqdm(starmap(function, cases), **bar))
    with ProcessPoolExecutor(jobs) as pool:
        return list(tqdm(pool.map(function, *zip(*cases, strict=True)), **bar))


def grouped(records, *keys):
    """Group dicts by the values of some keys, in order of first appearance."""
    groups = {}
    for record in records:
        groups.setdefault(tuple(record[key] for key in keys), []).append(record)
    return groups


def markdown(header, rows):
    """Return a Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
