"""Embedding helpers, and the two BQM composites of the paper's QPU stack."""
