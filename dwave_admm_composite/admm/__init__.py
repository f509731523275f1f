"""The ADMM iteration and its two update rules."""
