"""Making models that may multiply real variables."""

import dimod


def empty_cqm() -> dimod.ConstrainedQuadraticModel:
    """Return a model that takes such terms. Each model has its own copy of dimod's global flag."""
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.REAL_INTERACTIONS = True
    return cqm
