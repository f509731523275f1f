"""Penalty methods: one BQM, sampled until the time is up, or the nearest published loop."""

import math
import time

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from scipy.linalg import block_diag

from dwave_admm_composite.model.compile import compile_cqm

# The sweeps are in the model's natural units, so that each has a fair setting for every family.
SLACK_WEIGHTS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30)
UNBALANCED_WEIGHTS = [(linear, square) for linear in (0.2, 0.6, 2) for square in (0.03, 0.2, 1, 6)]
# The paper's factor on the penalty, step of the multipliers and last beta: for QKP, and for MKP.
SELF_ADAPTIVE_SETTINGS = (2, 20, 10), (5, 0.05, 50)
SWEEPS_OF_A_STEP = 1000


def self_adaptive(cqm, sweeps, setting):
    """Return the best energy of a self-adaptive Ising machine (Delacour, arXiv:2501.04971).

    It keeps slack bits under a low penalty, and moves the multipliers after each anneal.
    """
    (factor, step, beta), objective = setting, as_binary(cqm).objective
    labels, (matrix, limits) = list(cqm.variables), _with_slack_bits(cqm)
    size, count = matrix.shape[1], len(labels)
    bqm = dimod.BQM(objective.linear, objective.quadratic, 0, dimod.BINARY)
    bqm.add_linear_from((label, 0) for label in labels)
    linear, (u, v, products), _ = bqm.to_numpy_vectors(labels)
    density = max(len(products), count) / (count * (count + 1) / 2)
    largest, penalty = np.abs(np.append(linear, products)).max(), factor * density * size
    square = penalty * matrix.T @ matrix
    square[u, v] += products / largest
    fields = np.pad(linear / largest, (0, size - count)) - 2 * penalty * limits @ matrix
    bqm, multipliers, reads = dimod.BQM(square, dimod.BINARY), np.zeros(len(limits)), []
    schedule = {"beta_range": (0, beta), "beta_schedule_type": "linear"}
    for seed in range(1, max(sweeps // SWEEPS_OF_A_STEP, 1) + 1):
        priced = bqm.copy()
        priced.add_linear_from_array(fields + multipliers @ matrix)
        found = SimulatedAnnealingSampler().sample(
            priced, num_sweeps=SWEEPS_OF_A_STEP, seed=seed, **schedule
        )
        x = found.record.sample[0][np.argsort(found.variables)]
        multipliers += step * (matrix @ x - limits)
        reads.append(x[:count])
    scored = dimod.SampleSet.from_samples_cqm((np.array(reads), labels), cqm).record
    return scored.energy[scored.is_feasible].min(initial=math.inf)


def _with_slack_bits(cqm):
    """Return the rows as equalities over the variables and slack bits, scaled to at most 1."""
    matrix, limits, slacks = np.zeros((len(cqm.constraints), len(cqm.variables))), [], []
    for number, row in enumerate(cqm.constraints.values()):
        sign = -1 if row.sense is dimod.sym.Sense.Ge else 1
        for label, bias in row.lhs.iter_linear():
            matrix[number, cqm.variables.index(label)] = sign * bias
        limits.append(sign * (row.rhs - row.lhs.offset))
        room = (limits[-1] - np.minimum(matrix[number], 0).sum()) * (row.sense.value != "==")
        slacks.append(2.0 ** np.arange(int(room).bit_length())[np.newaxis])
    matrix = np.hstack([matrix, block_diag(*slacks)])
    largest = max(np.abs(matrix).max(), np.abs(limits).max())
    return matrix / largest, np.array(limits) / largest


def slack_bqm(cqm, weight):
    """Return `dimod.cqm_to_bqm`'s BQM, for a weight in natural units or else with dimod's own."""
    if weight is not None:
        sigma, scales = _units(cqm)
        weight *= sigma / np.median(list(scales.values())) ** 2
    return dimod.cqm_to_bqm(as_binary(cqm), weight)[0]


def slack(cqm, seconds, target, weight=None):
    """Return the best energy through that BQM."""
    return _anneal(slack_bqm(cqm, weight), cqm, seconds, target)


def unbalanced(cqm, seconds, target, weights):
    """Return the best energy through dimod's unbalanced penalization."""
    sigma, scales = _units(cqm)
    bqm = dimod.BQM(cqm.objective.linear, cqm.objective.quadratic, 0, dimod.BINARY)
    bqm.add_linear_from((label, 0) for label in cqm.variables)
    for label, scale in scales.items():
        row = cqm.constraints[label]
        sign = -1 if row.sense is dimod.sym.Sense.Ge else 1
        terms = [(v, sign * bias) for v, bias in row.lhs.iter_linear()]
        limit = sign * (row.rhs - row.lhs.offset)
        linear, square = weights[0] * sigma / scale, weights[1] * sigma / scale**2
        if row.sense is dimod.sym.Sense.Eq:
            bqm.add_linear_equality_constraint(terms, square, -limit)
        else:
            bqm.add_linear_inequality_constraint(
                terms, [linear, square], str(label), ub=limit, penalization_method="unbalanced"
            )
    return _anneal(bqm, cqm, seconds, target)


def as_binary(cqm):
    """Declare 0..1 integers as binary, as a user of these peers would."""
    if any((cqm.lower_bound(v), cqm.upper_bound(v)) != (0, 1) for v in cqm.variables):
        raise NotImplementedError("the penalty peers take only 0/1 variables")
    if not all(row.lhs.is_linear() for row in cqm.constraints.values()):
        raise NotImplementedError("the penalty peers take only linear constraints")
    binary = dimod.ConstrainedQuadraticModel()
    binary.add_variables(dimod.BINARY, cqm.variables)
    objective = cqm.objective
    binary.set_objective(dimod.BQM(objective.linear, objective.quadratic, 0, dimod.BINARY))
    for label, row in cqm.constraints.items():
        limit = row.rhs - row.lhs.offset
        binary.add_constraint_from_iterable(row.lhs.iter_linear(), row.sense, limit, label=label)
    return binary


def _units(cqm):
    problem, labels = compile_cqm(cqm).problem, list(cqm.constraints)
    scales = zip(problem.rows.source, problem.row_scales, strict=True)
    return problem.objective_scale, {labels[row]: scale for row, scale in scales}


def _anneal(bqm, cqm, seconds, target):
    """Only the annealing is on the clock: building the BQM and checking the samples are free."""
    sampler, best, spent, seed, known = SimulatedAnnealingSampler(), math.inf, 0.0, 0, {}
    while spent < seconds and best > target:
        started, seed = time.perf_counter(), seed + 1
        stop = started + seconds - spent
        sampleset = sampler.sample(
            bqm,
            num_reads=100,
            seed=seed,
            interrupt_function=lambda stop=stop: time.perf_counter() > stop,
            **known,
        )
        spent += time.perf_counter() - started
        known = {"beta_range": sampleset.info["beta_range"]}
        columns = [sampleset.variables.index(label) for label in cqm.variables]
        samples = sampleset.record.sample[:, columns], cqm.variables
        scored = dimod.SampleSet.from_samples_cqm(samples, cqm).record
        best = scored.energy[scored.is_feasible].min(initial=best)
    return best
