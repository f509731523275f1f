"""Get a file's bytes, decompressed and within the size limit."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from typing import IO, cast

MAX_BYTES = 10**9
CHUNK_BYTES = 2**18
GZIP_MAGIC = b"\x1f\x8b"
BZIP2_MAGIC = re.compile(rb"BZh[1-9](?:1A|\x17r)")  # the letters alone could begin a name
XZ_MAGIC = b"\xfd7zXZ\x00"


def read_unpacked(file: io.BufferedIOBase) -> bytes:
    """Return the content of a plain, gzip, bzip2 or xz file."""
    source = file if file.seekable() else _buffered(file)  # a pipe cannot be read twice
    try:
        with _decompressing(source) as stream:
            _measure(stream)
            stream.seek(0)
            return stream.read()
    except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        if getattr(error, "errno", None):  # the disk's fault; a damaged archive has no number
            raise
        raise ValueError(f"the archive is truncated or corrupt ({error})") from error


def check_size(num_bytes: int) -> None:
    """Refuse a size past the limit."""
    if num_bytes > MAX_BYTES:
        raise ValueError(f"the content is past the limit of {MAX_BYTES / 1e9:g} GB, uncompressed")


def _buffered(pipe: io.BufferedIOBase) -> io.BytesIO:
    buffer = io.BytesIO()
    while buffer.write(pipe.read(CHUNK_BYTES)):
        check_size(buffer.tell())
    buffer.seek(0)
    return buffer


def _decompressing(source: io.BufferedIOBase) -> io.BufferedIOBase:
    start = source.read(len(XZ_MAGIC))
    source.seek(0)
    if start.startswith(GZIP_MAGIC):
        return gzip.GzipFile(fileobj=source, mode="rb")
    if BZIP2_MAGIC.match(start):
        return bz2.BZ2File(source)
    return lzma.LZMAFile(cast(IO[bytes], source)) if start == XZ_MAGIC else source


def _measure(stream: io.BufferedIOBase) -> None:
    """Read to the end and keep nothing, so that refusing a huge file takes no memory."""
    while stream.read(CHUNK_BYTES):
        check_size(stream.tell())
