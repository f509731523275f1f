"""Read models from LP files and dimod CQM files."""

from .reading import ModelFile, read_cqm, read_model

__all__ = ["ModelFile", "read_cqm", "read_model"]
