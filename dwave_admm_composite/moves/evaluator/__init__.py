"""The one evaluator: it applies a move, tells its cost, and commits or reverts it.

A move changes decisions. What follows from them is kept up to date: a slack is folded into the
cost of its row, and a pushed variable stands as low as its rows allow. After Van Hentenryck and
Michel, Constraint-Based Local Search, 2005.
"""
