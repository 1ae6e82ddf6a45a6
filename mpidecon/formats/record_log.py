"""An append-only file of checksummed records. Damage costs only the records that it touches."""

import struct
import zlib
from collections.abc import Iterator

MARK = b"\xf5mpdrec\n"
HEAD = struct.Struct("<8sQI")  # the mark, the content's length, and its CRC-32


def framed(content: bytes) -> bytes:
    return HEAD.pack(MARK, len(content), zlib.crc32(content)) + content


def records_in(log: bytes) -> Iterator[bytes | None]:
    """Each record's content, and None for each stretch that is torn or altered."""
    place = 0
    while place < len(log):
        mark, length, checksum = HEAD.unpack(log[place : place + HEAD.size].ljust(HEAD.size))
        start = place + HEAD.size
        whole = mark == MARK and start + length <= len(log)
        if whole and zlib.crc32(content := log[start : start + length]) == checksum:
            yield content
            place = start + length
        else:
            yield None
            place = log.find(MARK, place + 1) % (len(log) + 1)
