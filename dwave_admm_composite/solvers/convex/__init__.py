"""Convex quadratic programs. Only `qp.py` uses PIQP."""
