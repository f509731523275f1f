"""The keywords, names and numbers of LP text, as patterns that split it where dimod does."""

import re

# The keys are spellings that dimod knows.
HEADINGS = {
    "minimize": r"minimi[sz]e|minimum|min",
    "maximize": r"maximi[sz]e|maximum|max",
    "subject to": r"subject\s+to|such\s+that|s\.t\.|st\.?",
    "bounds": r"bounds?",
    "binary": r"binary|binaries|bin",
    "general": r"generals?|gen|integers?",
    "semi-continuous": r"semi-continuous|semis?",
    "sos": r"sos",
    "end": r"end",
}

DELIMITERS = r"\s:+\-<>=^/*\[\]"
WORD = rf"[^{DELIMITERS}]++"
WORD_START = rf"(?<![^{DELIMITERS}])"
WORD_END = rf"(?![^{DELIMITERS}])"
INFINITY = rf"inf(?:inity)?{WORD_END}"
# The first letters let most names skip the long list.
RESERVED = rf"(?=[befgimns])(?:{'|'.join(HEADINGS.values())}|free|nan|{INFINITY}){WORD_END}"
# dimod takes a word that starts with a semicolon for a comment.
NAME = rf"(?![\d;]|\.\d|{RESERVED}){WORD}"
LABEL = rf"(?:{NAME}|free)\s*+:"
NUMBER = r"(?>(?:\d++\.?\d*+|\.\d++)(?:e[+-]?\d++)?)"


def pattern(source: str) -> re.Pattern[str]:
    """Compile a pattern that ignores case and, like dimod, knows only ASCII digits and spaces."""
    return re.compile(source, re.ASCII | re.IGNORECASE)
