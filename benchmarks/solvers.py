"""Everything the runner can measure. Each solver returns a dict with at least an `energy`."""

import math
import warnings
from functools import partial

import dimod
from dwave.samplers import SimulatedAnnealingSampler
from dwave.system import FixedEmbeddingComposite
from dwave.system.testing import MockDWaveSampler

from dwave_admm_composite import MinimizeEnergyComposite, clique_embedding
from dwave_admm_composite.children.kinds import Kind
from dwave_admm_composite.children.layout import lay_out
from dwave_admm_composite.children.tuning import LayoutTuning
from dwave_admm_composite.model.compile import compile_cqm

from .peers import gurobi, linear, penalties, routes, scip
from .quality.worker import tuned

MOCK_SWEEPS = 200


def mock_qpu(topology="chimera", shape=(16, 16, 4)):
    """Return a mock QPU whose samples come from simulated annealing."""
    return MockDWaveSampler(
        topology_type=topology,
        topology_shape=list(shape),
        substitute_sampler=SimulatedAnnealingSampler(),
        substitute_kwargs={"num_sweeps": MOCK_SWEEPS, "seed": 1},
    )


def chimera_stack(cqm):
    """Return the paper's stack, over a mock of its 16x16 Chimera."""
    qpu = mock_qpu()
    return MinimizeEnergyComposite(FixedEmbeddingComposite(qpu, clique_embedding(cqm, qpu)))


def admm(
    cqm,
    seconds,
    target,
    seed,
    make_child=lambda cqm: SimulatedAnnealingSampler(),
    settings=None,
    **options,
):
    """Run the composite. Under a time limit, reaching the target ends the run early."""
    if seconds:
        options |= {"time_limit": seconds, "target_energy": target}
    with warnings.catch_warnings(action="ignore"):
        result = tuned(make_child(cqm), settings or {}).sample_cqm(cqm, seed=seed, **options)
    info = result.info["admm"]
    return {
        "energy": result.first.energy if len(result) else math.inf,
        "seconds": info["timing"]["total_s"],
        "child_s": info["timing"]["child_s"],
        "num_iterations": info["num_iterations"],
        "lower_bound": info["lower_bound"],
    }


def _random(cqm):
    return dimod.RandomSampler()


def random_child(cqm, *budget, **options):
    """Keep all but the child: the start, the blocks that annealing would get, and the polish."""
    child, compiled = SimulatedAnnealingSampler(), compile_cqm(cqm, False)
    layout = lay_out(child, Kind.ANNEALER, {}, compiled, None, LayoutTuning())
    return admm(cqm, *budget, _random, block_size=layout.block_size, **options)


def _paper(cqm, seconds, target, seed):
    """Restart the paper's algorithm until the time is up; 2,000 reads would not fit in it."""
    best, spent = math.inf, 0.0
    while spent < seconds and best > target:
        seed += 1
        run = admm(cqm, seconds - spent, target, seed, method="paper", num_reads=30, num_sweeps=300)
        best, spent = min(best, run["energy"]), spent + run["seconds"]
    return {"energy": best}


def _best_of(peer, settings, cqm, seconds, target, seed):
    """Give every setting the whole time, and keep the best."""
    best = math.inf
    for setting in settings:
        if best > target:
            best = min(best, peer(cqm, seconds, target, setting))
    return {"energy": best}


def _self_adaptive(cqm, seconds, target, seed):
    """Give each setting the sweeps that the loop makes in all that time, without the polish."""
    child = dimod.TrackingComposite(SimulatedAnnealingSampler())
    admm(cqm, seconds, None, seed, lambda _: child, polish=False)
    sweeps = sum(call["num_reads"] * call["num_sweeps"] for call in child.inputs)
    settings = penalties.SELF_ADAPTIVE_SETTINGS
    return {"energy": min(penalties.self_adaptive(cqm, sweeps, own) for own in settings)}


def _gurobi(cqm, seconds, target, setting):
    return gurobi.solve(cqm, setting, TimeLimit=seconds, BestObjStop=target).energy


ON_CHIMERA = {"make_child": chimera_stack, "num_reads": 20, "max_iter": 30}
OURS = {
    "default": admm,
    "no-polish": partial(admm, polish=False),
    "random-child": random_child,
    "random-no-polish": partial(random_child, polish=False),
    "two-workers": partial(admm, num_workers=2),
    "bound": partial(admm, bound=True),
    "chimera": partial(admm, **ON_CHIMERA),
    "chimera-no-polish": partial(admm, **ON_CHIMERA, polish=False),
}
PEERS = {
    "paper": _paper,
    "slack": partial(_best_of, penalties.slack, [None]),
    "slack-sweep": partial(_best_of, penalties.slack, penalties.SLACK_WEIGHTS),
    "unbalanced-sweep": partial(_best_of, penalties.unbalanced, penalties.UNBALANCED_WEIGHTS),
    "self-adaptive": _self_adaptive,
    "gurobi": partial(_best_of, _gurobi, list(gurobi.SETTINGS)),
    "highs": linear.highs,
    "scip": scip.solve,
    "pyvrp": routes.pyvrp,
    "cp-sat": linear.cp_sat,
    "local-mip": linear.local_mip,
}
SOLVERS = OURS | PEERS
