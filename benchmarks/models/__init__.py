"""Small generated models, for the tests and the runner."""
