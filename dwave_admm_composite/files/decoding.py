"""Turn a text file's bytes into a string."""

import codecs

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"BZh": "bzip2", b"\x28\xb5\x2f\xfd": "zstd"}
SNIFFED_BYTES = 4096


def decode(content: bytes) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or, failing those, cp1252."""
    for magic, archive in OTHER_ARCHIVES.items():
        if content.startswith(magic):
            raise ValueError(f"this is a {archive} archive; unpack it, or use gzip or xz")
    encodings = _likely_encodings(content[:SNIFFED_BYTES])
    for encoding in encodings:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise ValueError(f"this is neither a dimod CQM file nor text in {' or '.join(encodings)}")


def _likely_encodings(start: bytes) -> list[str]:
    for mark, encoding in ENCODING_BY_MARK.items():
        if start.startswith(mark):
            return [encoding]
    # LP text is mostly ASCII, and in UTF-16 one byte of each such character is zero.
    for encoding, high_bytes in ("utf-16-le", start[1::2]), ("utf-16-be", start[::2]):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return [encoding]
    return ["utf-8", "cp1252"]
