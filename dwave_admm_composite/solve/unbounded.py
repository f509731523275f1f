"""A ray proves the objective unbounded only together with a feasible sample."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..completion.root import RootLP
from ..completion.rounding_repair import RoundingRepair
from ..model.compile import Compiled, held_at
from ..model.problem import Problem
from ..proofs.rays import Ray, find_ray


def without_objective(compiled: Compiled) -> Compiled:
    """Return the model in which to look for that sample. Its bits stay the same."""
    unboxed = compiled.unboxed.without_objective()
    problem = compiled.problem.without_objective() if compiled.has_guesses else unboxed
    return replace(compiled, problem=problem, unboxed=unboxed)


def has_plain_sample(problem: Problem, clock: Clock) -> bool:
    """Return whether the point nearest 0 is feasible, or the relaxation's once it is rounded."""
    domains = problem.domains
    points = [np.clip(domains.step - 1, domains.lower, domains.upper)]
    relaxed = RootLP(problem, points[0]).optimum(clock).x
    rounded = np.where(domains.is_real, relaxed, np.round(relaxed))
    points.append(RoundingRepair(problem, clock).moved(rounded))
    x = np.array(points)
    return bool((problem.score(x).is_feasible & domains.hold(x)).any())


def ray_of_the_reals(problem: Problem, x: Array, clock: Clock) -> Ray | None:
    """Look for a ray that only opens at one sample's discrete values."""
    is_real = problem.domains.is_real
    ray = find_ray(held_at(problem, x, ~is_real), clock)
    return ray and ray._replace(variable=int(np.flatnonzero(is_real)[ray.variable]))


def unbounded_error(ray: Ray, compiled: Compiled) -> ValueError:
    """Return the error for a model that has a ray and a feasible sample."""
    side = "upper" if ray.rises else "lower"
    return ValueError(
        f"the objective is unbounded: {ray_in_words(ray, compiled)}; add a constraint that "
        f"limits it, or call cqm.set_{side}_bound()"
    )


def ray_in_words(ray: Ray, compiled: Compiled) -> str:
    """Say along which variable the objective falls."""
    way = "rises" if ray.rises else "falls"
    return f"it improves without end as variable {compiled.labels[ray.variable]!r} {way}"
