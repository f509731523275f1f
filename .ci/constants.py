"""Solve a model whose objective and two of whose rows are constants."""

import dimod

from dwave_admm_composite import ADMMInequalityComposite

cqm = dimod.ConstrainedQuadraticModel()
cqm.objective.offset = 7
cqm.add_constraint(dimod.Binary("a") + dimod.Binary("b") == 1)
cqm.add_constraint(dimod.BinaryQuadraticModel({}, {}, -1e16, "BINARY") <= -1e16)
cqm.add_constraint(dimod.BinaryQuadraticModel({}, {}, 5, "BINARY") <= 2, weight=10)
result = ADMMInequalityComposite(dimod.ExactSolver()).sample_cqm(cqm, max_iter=1, polish=False)
assert result.record.energy.tolist() == [37, 37], result
