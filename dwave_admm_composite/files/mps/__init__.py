"""MPS files, read line by line."""
