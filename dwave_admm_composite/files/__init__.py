"""Read models from LP, MPS and dimod CQM files."""

from .reading import ModelFile, read_cqm, read_model, read_stream

__all__ = ["ModelFile", "read_cqm", "read_model", "read_stream"]
