"""One start's calls to a child: its allowance, its retries and its bill."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..model.block import Qubo
from .answers import Response, read
from .bill import Bill
from .child import Child
from .packing import packed
from .stack import is_a, lazy_layers
from .steering import Guidance

RETRIES = 2  # of one call
SEED_RANGE = (1, 2**31)  # what every Ocean sampler accepts and repeats

_LAZY_SEARCH = threading.Lock()


class ChildFailed(Exception):
    """The child raised the error in `args[0]`, or its answer was malformed."""


class Caller:
    """Calls a child with QUBOs, and answers in arrays.

    Args:
        most_calls: The calls that may be made, retries included.
    """

    def __init__(self, child: Child, most_calls: float, rng: np.random.Generator) -> None:
        self.bill, self.calls_left = Bill(), most_calls
        self._child, self._rng = child, rng
        self._labels = child.labels
        self._may_relabel, self._chains = child.may_relabel, child.chains

    def sample(self, qubos: list[Qubo], guidance: Guidance | None) -> Response:
        """Sample a fresh BQM, which holds a QUBO for each of the child's copies."""
        seed = int(self._rng.integers(*SEED_RANGE)) if self._child.takes_seed else None
        if guidance is not None and not self._child.is_steered:
            # Other children have no common temperature; noise spreads their answers instead.
            qubos, guidance = [self._shaken(qubo, guidance.cold) for qubo in qubos], None
        qubo = packed(qubos, self._chains, self._child.ranges)
        try:
            return self._under_any_labels(qubo, guidance, seed)
        except MemoryError as error:
            raise ChildFailed(MemoryError(self._child.too_large(len(qubo.linear)))) from error
        except Exception as error:
            raise ChildFailed(self._child.explained(error)) from error

    def begins_at_a_sample(self, guidance: Guidance | None) -> bool:
        """Return whether a call's bits are moves from a sample, or its anneal begins at one."""
        is_reheated = guidance is not None and guidance.initial_bits is not None
        return self._child.block_size is not None or (self._child.is_steered and is_reheated)

    def _shaken(self, qubo: Qubo, temperature: float) -> Qubo:
        noise = temperature * self._rng.standard_normal(len(qubo.linear))
        return qubo._replace(linear=qubo.linear + noise)

    def _under_any_labels(self, *request: Any) -> Response:
        """Change to plain indices for good, if the child's first call fails on odd labels."""
        may_relabel, self._may_relabel = self._may_relabel, False
        try:
            return self._with_retries(*request)
        except (TypeError, ValueError, LookupError) as error:
            if not may_relabel or self.calls_left < 1:
                raise
            self._labels = list(range(len(self._labels)))
            try:
                return self._with_retries(*request)
            except Exception:
                raise error from error.__cause__

    def _with_retries(self, *request: Any) -> Response:
        for _ in range(RETRIES):
            try:
                return self._call(*request)
            except Exception as error:
                if not is_a(error, "RetryCondition") or self.calls_left < 1:
                    raise
        return self._call(*request)

    def _call(self, qubo: Qubo, guidance: Guidance | None, seed: int | None) -> Response:
        bqm = self._child.bqm(qubo, self._labels)
        keywords = self._child.keywords(guidance, self._labels)
        if seed is not None:
            keywords.setdefault("seed", seed)
        if self._child.needs_chains:
            keywords["chain_strength"] = self._chains
        self.calls_left -= 1
        with _alone_until_embedded(self._child.sampler):
            started = time.perf_counter()
            sampleset = self._child.sampler.sample(bqm, **keywords)
        sampleset.resolve()
        self.bill.add(sampleset.info)
        response = read(sampleset, self._labels, time.perf_counter() - started, len(qubo.quadratic))
        if response.chain_break_fraction is not None:
            self._chains = self._chains.after(response.chain_break_fraction)
        return response


@contextmanager
def _alone_until_embedded(sampler: Any) -> Iterator[None]:
    """Hold other threads back while a lazy composite searches, as each would find its own."""
    if lazy := lazy_layers(sampler):
        with _LAZY_SEARCH:
            if any(layer.embedding is None for layer in lazy):
                yield
                return
    yield
