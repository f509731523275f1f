"""Rows summed as dimod sums them, term by term in the order that they were written.

Beside a budget of 1e9, one rounding is more than dimod's tolerance. Whether such a row holds then
depends on the order of its sum, and only dimod's order counts.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from .expressions import Products, entry_rows


class OriginalRows(NamedTuple):
    """Some rows, over the factors: the variables, then constants, then products of two of those."""

    rows: Array  # their places among the problem's rows
    terms: Sparse  # by row, its coefficients in dimod's order; a `>=` is negated
    limits: Array  # the right sides, likewise
    constants: Array
    pairs: Array  # the two factors of each product

    def factors(self, x: Array) -> Array:
        """Return the factors of a (samples, variables) array, as a (factors, samples) array."""
        plain = np.vstack([x.T, np.repeat(self.constants[:, np.newaxis], len(x), axis=1)])
        return np.vstack([plain, plain[self.pairs[0]] * plain[self.pairs[1]]])

    def residuals(self, x: Array) -> Array:
        """Evaluate the rows at every sample, as a (samples, rows) array."""
        residuals: Array = (self.terms @ self.factors(x)).T - self.limits
        return residuals

    def sizes(self, x: Array) -> Array:
        """Return the sum of the sizes of each row's terms, at one sample."""
        # `abs` of a matrix would sort its entries in place.
        terms = np.abs(self.terms.data * self.factors(x[np.newaxis])[self.terms.indices, 0])
        sizes: Array = np.bincount(entry_rows(self.terms), terms, len(self.rows))
        return sizes + np.abs(self.limits)

    def reduced(
        self, sources: Array, rows: Array, is_fixed: Array, values: Array
    ) -> "OriginalRows":
        """Keep some rows under new places, and turn the fixed variables into constants."""
        terms, size = self.terms[sources], len(is_fixed)
        position = np.arange(terms.shape[1])
        position[:size] = np.argsort(np.argsort(is_fixed, kind="stable"))
        entries = terms.data, position[terms.indices], terms.indptr
        return OriginalRows(
            rows=rows,
            terms=sparse.csr_array(entries, shape=terms.shape),
            limits=self.limits[sources],
            constants=np.append(values[is_fixed], self.constants),
            pairs=position[self.pairs],
        )


def original_rows_of(
    offsets: Array, linear: Sparse, products: Products, limits: Array
) -> OriginalRows:
    """Order each row as dimod does: its offset, then each variable with its earlier partners.

    Args:
        linear: The rows' variables in their own order, with zero biases too.
    """
    count, size = linear.shape
    row = np.concatenate([np.arange(count), entry_rows(linear), products.row])
    factor = np.concatenate([[size] * count, linear.indices, size + 1 + np.arange(len(products.u))])
    bias = np.concatenate([offsets, linear.data, products.bias])
    later = np.append(linear.indptr[:-1] - 0.5, np.arange(linear.nnz))
    earlier = np.full(len(later), -1)
    if len(products.u):
        keys = entry_rows(linear) * size + linear.indices
        by_key = np.argsort(keys)
        wanted = products.row.astype(np.int64) * size + np.stack([products.u, products.v])
        places = by_key[np.searchsorted(keys[by_key], wanted)]
        later, earlier = np.append(later, places.max(0)), np.append(earlier, places.min(0))
    order = np.lexsort((earlier, later))
    order = order[bias[order] != 0]
    starts = np.append(0, np.cumsum(np.bincount(row[order], minlength=count)))
    entries = bias[order], factor[order].astype(np.int32), starts
    terms = sparse.csr_array(entries, shape=(count, size + 1 + len(products.u)))
    return OriginalRows(
        np.arange(count), terms, limits, np.ones(1), np.stack([products.u, products.v])
    )
