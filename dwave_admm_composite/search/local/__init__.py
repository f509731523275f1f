"""Local search on the one evaluator: the annealer, the weighted search, and their operators."""
