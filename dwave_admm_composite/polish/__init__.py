"""How a sample is improved."""
