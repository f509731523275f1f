"""Where the names and values stand in the solutions that solvers write as text."""

import re
from typing import NamedTuple

NAME_AND_VALUE = r"(?P<name>.*)[^\S\n](?P<value>\S+)$"
PLAIN = re.compile(NAME_AND_VALUE, re.MULTILINE)
ROWS = r"(?P<rows>(?:(?!# Rows|Rows$).+\n?)*+)"  # up to a blank line, or the constraints
NO_SOLUTION = re.compile(
    r"(?m)^(?:no solution available|# Primal solution values\nNone"  # SCIP; HiGHS
    r"|Status: +(?:INTEGER )?(?:UNDEFINED|EMPTY)|Objective value: -?inf)"  # GLPK; HiGHS's table
)
# GLPK's plain form; HiGHS's old one; a response of OR-Tools
NO_NAMES = re.compile(
    r"(?m)^(?:s (?:mip|bas|ipt) \d+ \d+ |\d+ \d+ : Number of col|status: MPSOLVER)"
)


class Listing(NamedTuple):
    """One solver's form."""

    table: re.Pattern[str]  # finds the rows that give the variables
    row: re.Pattern[str]
    omits_zeros: bool


def _listing(heading: str, row: str, omits_zeros: bool = False) -> Listing:
    return Listing(
        re.compile(rf"(?m)^{heading}.*\n?{ROWS}"), re.compile(rf"(?m){row}"), omits_zeros
    )


HIGHS = r"# Primal solution values\n(?:[^#].*\n)*# Columns "
SCIP_LISTING = _listing(
    r"objective value:", r"(?P<name>.+?)[ \t]+(?P<value>\S+)(?:\s*\(obj:.*)?$", True
)
HIGHS_SPARSE = _listing(rf"{HIGHS}[-0]", r"(?P<name>.+)[ \t](?P<value>\S+)[ \t]+\d+$", True)
HIGHS_RAW = _listing(HIGHS, NAME_AND_VALUE)
# The index, a status, two bounds, the value, a dual value, a type and the name
HIGHS_PRETTY = _listing(
    r"Columns\n +Index Status",
    r" *\d+ +(?:[A-Z]{2} +)?\S+ +\S+ +(?P<value>\S+) +(?:-?\d\S* +)?"
    r"(?:(?:Integer|Continuous) +)?(?P<name>.+)",
)
# A name is padded to 12 bytes, or has a line to itself. A mark or a status may follow it.
GLPK_LISTING = _listing(
    r" +No\. Column name.*\n-",
    r" *\d+ (?P<name>.{13,}(?=\n {20})|[ -~]{12}|\S+)\s+(?:[*B] +|N[LUFS] +)?(?P<value>\S+).*",
)
# Any constraints come first, and then the count begins again.
CBC = _listing(
    r"\A[A-Z].* - objective value(?:.*(?:\n.+)*(?=\n[* ]+0 ))?",
    r"[* ]*\d+ (?P<name>.+?) +(?P<value>\S+) +\S+$",
    True,
)
LISTINGS = SCIP_LISTING, HIGHS_SPARSE, HIGHS_RAW, HIGHS_PRETTY, GLPK_LISTING, CBC
