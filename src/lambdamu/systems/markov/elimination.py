"""The steady state by removing states, after Grassmann, Taksar and Heyman (1985).

A state is removed by passing what enters it on to where it leads. Its rate of leaving is always
the sum of its ways out, never a diagonal that was updated, so nothing is ever subtracted and every
probability keeps its digits, however small.
"""

import numpy as np
from scipy.sparse import csr_array

from lambdamu.systems.markov.chain import Floats, Mask, rate_matrix, transitions_of

_FEW_STATES = 200
_MOST_DENSE_STATES = 5000
_DENSE_SHARE = 0.04
_MOST_ENTRIES = 6_000_000
_MOST_WORK = 400_000_000
_PANEL = 64
# The product of two such numbers does not underflow, so the chain never falls apart.
_FAINTEST = 1e-150


def eliminate(rates: csr_array) -> Floats | None:
    """Solve an irreducible chain, or return None if that would fill too much memory.

    States that are not neighbours are removed together, those with the fewest neighbours first.
    """
    ties = np.random.default_rng(0)
    rounds = []
    work = 0
    while not _is_dense(rates):
        gone = _far_apart(rates, ties)
        out, kept = rates[gone][:, ~gone], rates[~gone]
        into = kept[:, gone]
        entries = rates.nnz + int(np.diff(out.indptr)[into.indices].sum())
        work += entries
        if entries > _MOST_ENTRIES or work > _MOST_WORK:
            if rates.shape[0] <= _MOST_DENSE_STATES:
                break
            return None
        leaving = out.sum(axis=1)
        out.data = np.maximum(out.data / np.repeat(leaving, np.diff(out.indptr)), _FAINTEST)
        sources, targets, merged = transitions_of(kept[:, ~gone] + into @ out)
        rates = rate_matrix(kept.shape[0], sources, targets, np.maximum(merged, _FAINTEST))
        rounds.append((gone, into, leaving))
    weights = eliminate_dense(rates.toarray())
    for gone, into, leaving in reversed(rounds):
        wider = np.empty(len(gone))
        wider[~gone], wider[gone] = weights, weights @ into / leaving
        weights = wider / wider.sum()
    return weights


def eliminate_dense(rates: Floats) -> Floats:
    """The same on a full matrix, which is overwritten, in panels so that BLAS does the work."""
    size = len(rates)
    leaving = np.ones(size)
    for high in range(size, 1, -_PANEL):
        low = max(high - _PANEL, 1)
        for state in range(high - 1, low - 1, -1):
            done = slice(state + 1, high)
            out = rates[state, :state] + rates[state, done] @ rates[done, :state]
            rates[:state, state] += rates[:state, done] @ rates[done, state]
            leaving[state] = max(out.sum(), _FAINTEST**2 * 1e30)
            rates[state, :state] = out / leaving[state]
        rates[:low, :low] += rates[:low, low:high] @ rates[low:high, :low]
    weights = np.ones(size)
    for state in range(1, size):
        weights[state] = weights[:state] @ rates[:state, state] / leaving[state]
        if weights[state] > 1:
            weights[: state + 1] /= weights[state]
    return weights / weights.sum()


def _is_dense(rates: csr_array) -> bool:
    size = rates.shape[0]
    return size <= _FEW_STATES or (
        size <= _MOST_DENSE_STATES and rates.nnz > _DENSE_SHARE * size**2
    )


def _far_apart(rates: csr_array, ties: np.random.Generator) -> Mask:
    links = rates + rates.T
    degree = np.diff(links.indptr)
    rank = degree + ties.permutation(len(degree)) / len(degree)
    lowest = rank < np.minimum.reduceat(rank[links.indices], links.indptr[:-1])
    return lowest & (degree <= np.median(degree))
