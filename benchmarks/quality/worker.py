"""Solves the tasks that come on standard input, with whichever package is first on the path.

It runs as a script against any commit, so it uses public names alone, except to apply settings.
"""

import dataclasses
import functools
import json
import sys
import time
import warnings

from dwave.samplers import SimulatedAnnealingSampler

from dwave_admm_composite import ADMMInequalityComposite, read_cqm


def with_setting(tuning, name, value):
    """Return a copy of nested dataclasses or named tuples, with a dotted name's field replaced."""
    first, _, rest = name.partition(".")
    known = _fields(tuning)
    if first not in known or bool(rest) != bool(_fields(getattr(tuning, first))):
        raise SystemExit(f"{name} is no setting; {type(tuning).__name__} has {', '.join(known)}")
    value = with_setting(getattr(tuning, first), rest, value) if rest else value
    if isinstance(tuning, tuple):  # a kernel's numbers, which another type would compile again
        return tuning._replace(**{first: type(getattr(tuning, first))(value)})
    return dataclasses.replace(tuning, **{first: value})


def _fields(tuning):
    return list(getattr(tuning, "__dataclass_fields__", getattr(tuning, "_fields", ())))


def tuned(child, settings):
    """Return a composite with some of the numbers in `solve/tuning.py` changed."""
    sampler = ADMMInequalityComposite(child)
    if settings and not hasattr(sampler, "_tuning"):
        raise SystemExit("that commit has no settings to vary")
    for name, value in settings.items():
        sampler._tuning = with_setting(sampler._tuning, name, value)
    return sampler


@functools.lru_cache(maxsize=1)
def loaded(sampler, path):
    """Read a model and solve it briefly, so that no timed run imports or compiles."""
    cqm = read_cqm(path)
    sampler.sample_cqm(cqm, max_iter=2, time_limit=0.3, seed=0)
    return cqm


def trace(sampler, cqm, **options):
    """Return the seconds and the energy of each improvement."""
    found, began = [], time.process_time()

    def note(energy):
        if energy is not None and (not found or energy < found[-1][1]):
            found.append((time.process_time() - began, float(energy)))

    result = sampler.sample_cqm(cqm, callback=lambda seen: note(seen.best_energy), **options)
    if not len(result):
        return []
    note(result.first.energy)
    return found


def main():
    # The time limits then count this process's CPU time, whatever else the machine is doing.
    time.time = time.perf_counter = time.process_time
    warnings.simplefilter("ignore")
    sampler = tuned(SimulatedAnnealingSampler(), json.loads(sys.argv[1]))
    for line in sys.stdin:
        task = json.loads(line)
        try:
            answer = {"trace": trace(sampler, loaded(sampler, task["path"]), **task["options"])}
        except Exception as error:
            answer = {"trace": [], "error": repr(error)}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
