"""Turn a text file's bytes into a string."""

import codecs
import re
from typing import Any

from .errors import error_at

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "zstd"}
SNIFFED_BYTES = 4096
STRAY_BYTES = "dwave_admm_composite.cp1252"
LINE_ENDS = ("\r\n", "\r", "\x85", "\u2028", "\u2029")
DOS_END_OF_FILE = "\x1a"
PLAIN_BYTES = bytes([10, *range(32, 127)])
NO_TEXT = re.compile(r"[\x00-\x09\x0b-\x1f\x7f\udc80-\udcff]")


def decode(content: bytes) -> str:
    """Decode UTF-16, UTF-32 or UTF-8, in which stray bytes count as cp1252, with plain line ends.

    A byte that has no meaning even there stays as a lone surrogate, as it may be in a comment.
    """
    for magic, archive in OTHER_ARCHIVES.items():
        if content.startswith(magic):
            raise ValueError(f"this is a {archive} archive; unpack it, or use gzip, bzip2 or xz")
    encoding = _likely_encoding(content[:SNIFFED_BYTES])
    try:
        text = content.decode(encoding, STRAY_BYTES if encoding.startswith("utf-8") else "strict")
    except UnicodeDecodeError:
        raise ValueError(f"this is neither a dimod CQM file nor text in {encoding}") from None
    for line_end in LINE_ENDS:
        if line_end[0] in text:
            text = text.replace(line_end, "\n")
    body, mark, rest = text.rpartition(DOS_END_OF_FILE)
    return body if mark and not rest.strip() else text


def check_characters(text: str) -> None:
    """Refuse what is no text. dimod hangs on a zero byte, and takes the rest for parts of names."""
    if text.isascii() and not text.encode().translate(None, PLAIN_BYTES):
        return
    if odd := NO_TEXT.search(text):
        cause = "a control character, so this is not the text of a model"
        if not odd[0].isascii():
            cause = "bytes that are text in neither UTF-8 nor cp1252; save the file as UTF-8"
        raise error_at(text, odd.start(), cause)


def _likely_encoding(start: bytes) -> str:
    for mark, encoding in ENCODING_BY_MARK.items():
        if start.startswith(mark):
            return encoding
    # The text is mostly ASCII, and in UTF-16 one byte of each such character is zero.
    for encoding, high_bytes in ("utf-16-le", start[1::2]), ("utf-16-be", start[::2]):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return "utf-8"


def _as_cp1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "surrogateescape"), error.end


codecs.register_error(STRAY_BYTES, _as_cp1252)
