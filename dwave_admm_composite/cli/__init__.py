"""The `dwave-admm` command."""
