"""Rewrite LP text in the characters and operators that dimod knows, keeping its line numbers."""

import re

from .errors import error_at

LINE_ENDS = ("\r\n", "\r", "\x85", "\u2028", "\u2029")
DOS_END_OF_FILE = "\x1a"
COMMENT = re.compile(r"\\[^\n]*|/\*.*?(?:\*/|(?P<unclosed>\Z))", re.DOTALL)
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

# dimod hangs on a zero byte, and takes the other characters here for parts of names.
CONTROL_CHARACTER = re.compile(r"[\x00-\x09\x0b-\x1f\x7f]")
FOREIGN_OPERATORS = {
    "->": "indicator constraints are not supported",
    "!=": "'not equal' is not an LP comparison",
    **{
        symbol: f"{symbol!r} is not an LP operator"
        for symbol in "\xb2\xb3\xb7\xd7\xf7\u2217\u221e\u2260\u22c5"
    },
}


def normalize(text: str) -> str:
    """Return the text without comments, in plain spaces, signs, comparisons and line ends."""
    for line_end in LINE_ENDS:
        text = text.replace(line_end, "\n")
    text = COMMENT.sub(_blank, text.removesuffix(DOS_END_OF_FILE))
    for plain, lookalikes in LOOKALIKES.items():
        for lookalike in lookalikes:
            text = text.replace(lookalike, plain)
    if control := CONTROL_CHARACTER.search(text):
        raise error_at(text, control.start(), "a control character, so this is not LP text")
    return _plain_operators(text)


def _plain_operators(text: str) -> str:
    for operator, cause in FOREIGN_OPERATORS.items():
        if operator in text:
            raise error_at(text, text.index(operator), cause)
    return COMPARISON.sub(_plain_comparison, text)


def _blank(comment: re.Match[str]) -> str:
    if comment["unclosed"] is not None:
        raise error_at(comment.string, comment.start(), "this comment is never closed by '*/'")
    return " " + "\n" * comment[0].count("\n")


def _plain_comparison(match: re.Match[str]) -> str:
    comparison = match[0].replace(" ", "")
    return COMPARISONS.get(comparison, comparison)
