"""Completing the variables that follow from the child's: by an LP, or by propagation."""
