"""The conventions on which writers differ. A writer is known by its opening comment."""

import re
from typing import NamedTuple

GLPK_HEADER = re.compile(r"(?m)^\*\sFormat:\s+(?:Free|Fixed)\sMPS")
OR_TOOLS_OR_PULP = re.compile(r"(?im)^\*(?:\sGenerated\sby\sMPModelProtoExporter|SENSE:M)")
PULPS_MAXIMUM = re.compile(r"(?i)\s*+\*SENSE:Maximize[ \t]*+\n")
# PuLP 3 writes 2.000000000000e+00 and PuLP 4 2.000000000000e0. Nothing else tells them apart.
PULP_4 = re.compile(r"\.\d{12}e(?:\d|-\d\b)")
MPS_HEADER_CHARACTERS = 2000


class Conventions(NamedTuple):
    """What a file means by what it does not state."""

    maximize: bool
    sign: float  # turns the objective's row into one to minimise
    constant_sign: float  # turns that row's right side into its constant
    omits_empty_columns: bool  # from COLUMNS, so that BOUNDS may name a new one


def conventions_of(text: str) -> Conventions:
    """Return those of the text's writer, or the usual ones."""
    header, maximize = text[:MPS_HEADER_CHARACTERS], bool(PULPS_MAXIMUM.match(text))
    return Conventions(
        maximize,
        sign=-1.0 if maximize and not PULP_4.search(text) else 1.0,  # PuLP 4 has negated it
        constant_sign=1.0 if GLPK_HEADER.search(header) else -1.0,
        omits_empty_columns=bool(OR_TOOLS_OR_PULP.search(header)),
    )
