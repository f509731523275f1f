"""Rewrite LP text in the characters and operators that dimod knows, keeping its line numbers."""

import re

from ..decoding import check_characters
from ..errors import error_at
from ..escapes import escaped
from .words import DELIMITERS
from .writers import GLPK, HEADER_CHARACTERS, check_whole_names, spelt_out

LP_COMMENT = re.compile(r"\\[^\n]*|/\*.*?(?:\*/|(?P<unclosed>\Z))", re.DOTALL)
LINE_COMMENT = re.compile(r"\\[^\n]*")
LOOKALIKES = {
    " ": "\t\v\f\xa0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B))),
    "": "\xad\u200b\u200e\u200f\u2060\ufeff",
    "-": "\u2010\u2011\u2012\u2013\u2014\u2212\ufe63\uff0d",
    "+": "\uff0b",
    "<=": "\u2264\u2a7d",
    ">=": "\u2265\u2a7e",
}
COMPARISON = re.compile(r"[<>=](?: *[<>=])?")
COMPARISONS = {"<": "<=", "=<": "<=", ">": ">=", "=>": ">=", "==": "="}
# Each begins with one fixed character, which the regex engine finds far sooner than one of a set.
ODD_COMPARISONS = [re.compile(odd) for odd in ("<(?!=)", ">(?!=)", "= *[<>=]")]
FOREIGN_OPERATORS = {
    "->": "indicator constraints are not supported",
    "!=": "'not equal' is not an LP comparison",
    **{
        symbol: f"{symbol!r} is not an LP operator"
        for symbol in "\xb2\xb3\xb7\xd7\xf7\u2217\u221e\u2260\u22c5"
    },
}
# Brackets that touch a name, as in `x[0,1]` or `x[i][j]`, belong to it.
SUBSCRIPTS = re.compile(rf"\[(?<=[^{DELIMITERS}]\[)[^\s\[\]]*+\](?:\[[^\s\[\]]*+\])*+")
SLASH_IN_A_NAME = re.compile(r"/(?<=[^\s\]]/)")
# A word that begins its line and ends in a colon is a label, whatever operators it holds.
ODD_LABEL = re.compile(
    r"(?i)(\n *+)(?!semi-continuous *+:)([^\s:<>=+*/^-]++[+*/^-][^\s:<>=]*+)(?= *+:)"
)


def normalize(text: str) -> str:
    """Return the text without comments, in plain spaces, signs and comparisons."""
    for plain, lookalikes in LOOKALIKES.items():
        for lookalike in filter(text.__contains__, lookalikes):
            text = text.replace(lookalike, plain)
    header, text = text[:HEADER_CHARACTERS], spelt_out(text)
    if "/" in text and "/*" in text:
        text = LP_COMMENT.sub(_blank, text)
    elif "\\" in text:
        text = LINE_COMMENT.sub(" ", text)
    check_characters(text)
    if "[" in text:
        text = SUBSCRIPTS.sub(lambda match: escaped(match[0]), text)
    if GLPK in header:  # its own reader takes such names
        text = SLASH_IN_A_NAME.sub(escaped("/"), text)
    text = ODD_LABEL.sub(lambda match: match[1] + escaped(match[2]), text)
    check_whole_names(header, text)
    return _plain_operators(text)


def _plain_operators(text: str) -> str:
    for operator, cause in FOREIGN_OPERATORS.items():
        if all(map(text.__contains__, operator)) and operator in text:
            raise error_at(text, text.index(operator), cause)
    if any(odd.pattern[0] in text and odd.search(text) for odd in ODD_COMPARISONS):
        return COMPARISON.sub(_plain_comparison, text)
    return text


def _blank(comment: re.Match[str]) -> str:
    if comment["unclosed"] is not None:
        raise error_at(comment.string, comment.start(), "this comment is never closed by '*/'")
    return " " + "\n" * comment[0].count("\n")


def _plain_comparison(match: re.Match[str]) -> str:
    comparison = match[0].replace(" ", "")
    return COMPARISONS.get(comparison, comparison)
