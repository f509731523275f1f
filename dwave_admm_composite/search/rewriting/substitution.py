"""Writes functions in other variables."""

import numpy as np
from scipy import sparse

from ...model.expressions import Expressions, Products, entry_rows


def substituted(outer: Expressions, inner: Expressions) -> Expressions:
    """Return `outer(inner(x))`. A variable in a product must have a definition of one term."""
    linear = outer.jacobian(inner.constant) @ inner.linear
    linear.eliminate_zeros()
    linear.sort_indices()
    both = zip(_renamed(outer.products, inner), _inherited(outer, inner), strict=True)
    products = _summed(Products(*map(np.concatenate, both)), len(outer))
    return Expressions(outer.at(inner.constant), linear, products)


def _renamed(products: Products, inner: Expressions) -> Products:
    """Return products of the old variables as products of the new."""
    first = inner.linear.indptr[products.u]
    second = inner.linear.indptr[products.v]
    u, v = inner.linear.indices[first], inner.linear.indices[second]
    bias = products.bias * inner.linear.data[first] * inner.linear.data[second]
    return Products(products.row, np.minimum(u, v), np.maximum(u, v), bias)


def _inherited(outer: Expressions, inner: Expressions) -> Products:
    """Return the products that come with the definitions of linear terms."""
    owner, u, v, bias = inner.products
    terms = sparse.csr_array((bias, (owner, np.arange(len(bias)))), shape=(len(inner), len(bias)))
    found = outer.linear @ terms
    return Products(entry_rows(found), u[found.indices], v[found.indices], found.data)


def _summed(products: Products, num_rows: int) -> Products:
    """Add up the terms that have the same row and the same variables."""
    row, u, v, bias = products
    keys = (u.astype(np.int64) << 32) + v
    _, example, pair = np.unique(keys, return_index=True, return_inverse=True)
    total = sparse.csr_array((bias, (row, pair)), shape=(num_rows, len(example)))
    total.eliminate_zeros()
    example = example[total.indices]
    row, u, v = (part.astype(np.int32) for part in (entry_rows(total), u[example], v[example]))
    return Products(row, u, v, total.data)
