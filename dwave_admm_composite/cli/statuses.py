"""The command's exit statuses."""

FEASIBLE = 0
NONE_FEASIBLE = 1
BAD_INPUT = 2
