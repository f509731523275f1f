"""A stack of quadratic functions over the same variables."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse

DENSE_SHARE = 0.1  # of nonzeros, above which a dense product is quicker


class Products(NamedTuple):
    """The terms `bias * x[u] * x[v]` of each row, with u <= v and no zero bias."""

    row: Array
    u: Array
    v: Array
    bias: Array

    def where(self, keep: Array) -> "Products":
        """Return the terms that a mask selects."""
        return self if keep.all() else Products(*(column[keep] for column in self))


_NOBODY = np.empty(0, dtype=np.int32)
NO_PRODUCTS = Products(_NOBODY, _NOBODY, _NOBODY, np.empty(0))


@dataclass(frozen=True)
class Expressions:
    """One function `constant + linear @ x + products` per row."""

    constant: Array
    linear: Sparse
    products: Products

    def __len__(self) -> int:
        return len(self.constant)

    @property
    def num_terms(self) -> int:
        """The number of linear and quadratic terms in all rows."""
        return int(self.linear.nnz) + len(self.products.bias)

    def values(self, x: Array) -> Array:
        """Evaluate every row at every sample, as a (samples, rows) array."""
        columns = np.ascontiguousarray(x.T, dtype=float)
        total = self.linear @ columns
        if len(self.products.bias) and len(self) == 1:
            total += (columns * (self.quickest_products @ columns)).sum(axis=0)
        elif len(self.products.bias):
            factor, partners, gather = self._factored
            total += gather @ (columns[factor] * (partners @ columns))
        values: Array = total.T + self.constant
        return values

    def at(self, point: Array) -> Array:
        """Evaluate every row at one point."""
        values: Array = self.values(point[np.newaxis])[0]
        return values

    def sizes(self, reach: Array) -> Array:
        """Return the sum of the sizes of each row's terms, given the size of each variable."""
        row, u, v, bias = self.products
        sizes: Array = np.abs(self.constant) + abs(self.linear) @ reach
        return sizes + np.bincount(row, np.abs(bias) * reach[u] * reach[v], len(self))

    @cached_property
    def lengths(self) -> Array:
        """The number of terms in each row."""
        products = np.bincount(self.products.row, minlength=len(self))
        lengths: Array = np.diff(self.linear.indptr) + products
        return lengths

    @cached_property
    def has_fraction(self) -> Array:
        """Whether each row has a coefficient that is not whole."""
        row = np.append(entry_rows(self.linear), self.products.row)
        bias = np.append(self.linear.data, self.products.bias)
        return np.bincount(row, bias != np.round(bias), len(self)) > 0

    def jacobian(self, point: Array) -> Sparse:
        """Return every row's gradient at one point."""
        _, u, v, bias = self.products
        return _with_factors(self.linear, self.products, bias * point[v], bias * point[u])

    def triangle(self, weights: Array) -> Sparse:
        """Return the upper triangular U for which `x @ U @ x` is the rows' weighted products."""
        row, u, v, bias = self.products
        return sparse.csr_array((bias * weights[row], (u, v)), shape=(self.linear.shape[1],) * 2)

    def total(self, weights: Array) -> "Expressions":
        """Return the rows' weighted sum."""
        terms = self.triangle(weights).tocoo()
        products = Products(0 * terms.row, terms.row, terms.col, terms.data).where(terms.data != 0)
        linear = sparse.csr_array([weights @ self.linear])
        return Expressions(np.array([weights @ self.constant]), linear, products)

    def tangent(self, point: Array) -> "Expressions":
        """Return the linear functions that touch the rows at a point."""
        if not len(self.products.bias):
            return self
        slope = self.jacobian(point)
        return Expressions(self.at(point) - slope @ point, slope, NO_PRODUCTS)

    @cached_property
    def columns(self) -> Sparse:
        """The transpose of `linear`, which SciPy would make anew for every product."""
        return self.linear.T

    @cached_property
    def linear_of_one(self) -> Array:
        """The linear coefficients of an objective, or of a lone row. Do not write to them."""
        coefficients: Array = self.linear.toarray()[0]
        return coefficients

    @cached_property
    def products_of_one(self) -> Sparse:
        """The triangle of an objective."""
        return self.triangle(np.ones(1))

    @cached_property
    def quickest_products(self) -> Sparse | Array:
        """The same triangle, dense where that multiplies sooner."""
        return compact(self.products_of_one)

    @cached_property
    def is_quadratic(self) -> Array:
        """Whether each row has a product."""
        return np.bincount(self.products.row, minlength=len(self)) > 0

    @cached_property
    def support(self) -> Sparse:
        """A matrix with 1 where a row depends on a variable."""
        ones = np.ones(len(self.products.bias))
        support = _with_factors(abs(self.linear), self.products, ones, ones)
        support.sort_indices()
        support.data[:] = 1.0
        return support

    def take(self, rows: Array) -> "Expressions":
        """Return the given rows, in the given order."""
        if np.array_equal(rows, np.arange(len(self))):
            return self
        position = np.full(len(self), -1, dtype=np.int32)
        position[rows] = np.arange(len(rows))
        kept = self.products.where(position[self.products.row] >= 0)
        return Expressions(
            self.constant[rows], self.linear[rows], kept._replace(row=position[kept.row])
        )

    def simplified(self, lower: Array, upper: Array, two_valued: Array) -> "Expressions":
        """Drop the fixed variables, and rewrite the squares of two-valued ones as linear."""
        fixed = lower == upper
        row, u, v, bias = self.products
        folds = fixed[u] | fixed[v] | ((u == v) & two_valued[u])
        if not fixed.any() and not folds.any():
            return self
        kept = self.products.where(~folds)
        row, u, v, bias = folded = self.products.where(folds)
        # Each folded term has (x[u] - a)(x[v] - b) = 0, which gives x[u] x[v] in linear terms.
        # A factor that is not fixed may take any a or b. Its bound could be 1e30, so it takes 0.
        a = np.where(fixed[u] | (u == v), lower[u], 0.0)
        b = np.where(fixed[v] | (u == v), upper[v], 0.0)
        linear = _with_factors(self.linear, folded, bias * b, bias * a)
        constant = self.constant - np.bincount(row, bias * a * b, len(self))
        position = (np.cumsum(~fixed) - 1).astype(np.int32)
        return Expressions(
            constant + linear @ np.where(fixed, lower, 0.0),
            linear[:, np.flatnonzero(~fixed)],
            kept._replace(u=position[kept.u], v=position[kept.v]),
        )

    @cached_property
    def _factored(self) -> tuple[Array, Sparse, Sparse]:
        """Write the products as sums of `x[factor] * (partners @ x)`, for fast evaluation."""
        row, u, v, bias = self.products
        size = self.linear.shape[1]
        factors = sparse.csr_array((np.ones(len(bias)), (row, u)), shape=self.linear.shape)
        count = factors.nnz
        group = entry_positions(factors, row, u)
        partners = sparse.csr_array((bias, (group, v)), shape=(count, size))
        gather = sparse.csr_array(
            (np.ones(count), np.arange(count), factors.indptr), shape=(len(self), count)
        )
        return factors.indices, partners, gather


def _with_factors(linear: Sparse, products: Products, on_u: Array, on_v: Array) -> Sparse:
    """Add to the linear coefficients of each product's two variables."""
    (row, u, v, _), shape = products, linear.shape
    if not len(row):
        return linear
    if shape[0] > 1:
        first, second = (sparse.csr_array((a, (row, i)), shape) for a, i in ((on_u, u), (on_v, v)))
        return linear + first + second
    # An objective has many terms to a column, and this spares the sort.
    total = linear.toarray()[0] + np.bincount(u, on_u, shape[1]) + np.bincount(v, on_v, shape[1])
    used = np.flatnonzero(total)
    return sparse.csr_array((total[used], used, [0, len(used)]), shape)


def compact(matrix: Sparse) -> Sparse | Array:
    """Return a matrix in the form that is quicker to compute with."""
    rows, columns = matrix.shape
    return matrix.toarray() if matrix.nnz > DENSE_SHARE * rows * columns else matrix


def entry_positions(matrix: Sparse, row: Array, column: Array) -> Array:
    """Return where the given entries are stored in a CSR matrix with sorted indices."""
    return pair_positions((entry_rows(matrix), matrix.indices), row, column)


def pair_positions(pairs: tuple[Array, Array], first: Array, second: Array) -> Array:
    """Return where the given pairs of indices stand among sorted ones."""
    keys, wanted = ((u.astype(np.int64) << 32) + v for u, v in (pairs, (first, second)))
    return np.asarray(np.searchsorted(keys, wanted))


def entry_rows(matrix: Sparse) -> Array:
    """Return the row of each stored entry of a CSR matrix."""
    return np.arange(matrix.shape[0], dtype=np.int64).repeat(matrix.indptr[1:] - matrix.indptr[:-1])
