"""Solve constrained quadratic models on any BQM sampler, without slack variables."""

__version__ = "0.1.0"
