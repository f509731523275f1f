"""One form for the many ways in which people write the same model."""
