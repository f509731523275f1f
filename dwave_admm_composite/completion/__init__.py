"""Completing the variables that follow from the child's: by an LP, a QP or propagation."""
