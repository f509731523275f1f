"""Solvers for one structure each, as references where general solvers end far from the optimum.

Each reads its data back from the suite's model, and returns a sample and whether it is optimal.
"""
