"""Read models from LP files and dimod CQM files."""

from dwave_admm_composite.files.reading import ModelFile, read_cqm, read_model

__all__ = ["ModelFile", "read_cqm", "read_model"]
