"""The default update. It measures rows in their own steps and energies in objective scales."""
