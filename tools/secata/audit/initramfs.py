# SPDX-License-Identifier: GPL-2.0
"""An initramfs: a row of cpio archives, each compressed in its own way or not at all.

libarchive reads only the first of such a row, and says nothing of the rest.
"""

import lzma
import re
import subprocess
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Protocol

# The "newc" format of cpio: a magic number, and fields of 8 hex digits.
MAGICS = (b"070701", b"070702")
HEADER_BYTES = 110
FILE_SIZE, NAME_SIZE = slice(54, 62), slice(94, 102)
TRAILER = b"TRAILER!!!\0"
ZSTD = b"\x28\xb5\x2f\xfd"
CHUNK = 16 << 10


class Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...

    @property
    def unused_data(self) -> bytes: ...

    def decompress(self, data: bytes, /) -> bytes: ...


DECOMPRESSORS: dict[bytes, Callable[[], Decompressor]] = {
    b"\x1f\x8b": lambda: zlib.decompressobj(wbits=31),
    b"\xfd7": lzma.LZMADecompressor,
}


def decompress(image: bytes, plain: IO[bytes]) -> None:
    """Write all its archives to `plain`. Raises ValueError if it is damaged."""
    offset = 0
    while offset < len(image):
        start = offset
        if image.startswith(MAGICS, start):
            offset = archive_end(image, start)
            plain.write(image[start:offset])
        elif make := DECOMPRESSORS.get(image[start:start + 2]):
            offset = decompress_stream(make(), image, start, plain)
        else:
            offset = zstd_frame_end(image, start) if image.startswith(ZSTD, start) else len(image)
            subprocess.run(["bsdcat"], input=image[start:offset], stdout=plain,
                           stderr=subprocess.PIPE, check=True)
        offset = after_zeros(image, offset)


def decompress_stream(stream: Decompressor, image: bytes, offset: int, plain: IO[bytes]) -> int:
    """Returns where the stream ends."""
    while not stream.eof:
        if not (chunk := image[offset:offset + CHUNK]):
            raise ValueError("it is cut short")
        try:
            plain.write(stream.decompress(chunk))
        except (zlib.error, lzma.LZMAError) as error:
            raise ValueError(error) from error
        offset += len(chunk)
    return offset - len(stream.unused_data)


def zstd_frame_end(image: bytes, offset: int) -> int:
    """By the headers of the frame and of its blocks, as RFC 8878 has them."""
    flags = int.from_bytes(image[offset + 4:offset + 5])
    is_one_segment = flags >> 5 & 1
    offset += 6 - is_one_segment + (0, 1, 2, 4)[flags & 3] + (is_one_segment, 2, 4, 8)[flags >> 6]
    block = 0
    while not block & 1 and offset < len(image):
        block = int.from_bytes(image[offset:offset + 3], "little")
        is_one_byte_repeated = block >> 1 & 3 == 1
        offset += 3 + (1 if is_one_byte_repeated else block >> 3)
    return offset + (flags & 4)  # The checksum, if there is one.


def archives(plain: bytes) -> Iterator[bytes]:
    """Those in what `decompress` has written."""
    offset = 0
    while offset < len(plain):
        end = archive_end(plain, offset)
        yield plain[offset:end]
        offset = after_zeros(plain, end)


def archive_end(data: bytes, offset: int) -> int:
    name = b""
    while name != TRAILER:
        header = data[offset:offset + HEADER_BYTES + len(TRAILER)]
        if not header.startswith(MAGICS) or len(header) < HEADER_BYTES:
            raise ValueError("it is cut short, or holds something that is no newc cpio")
        name_size, file_size = int(header[NAME_SIZE], 16), int(header[FILE_SIZE], 16)
        name = header[HEADER_BYTES:HEADER_BYTES + name_size]
        offset += padded(HEADER_BYTES + abs(name_size)) + padded(abs(file_size))
    return offset


def after_zeros(data: bytes, offset: int) -> int:
    found = re.compile(b"[^\0]").search(data, offset)
    return found.start() if found else len(data)


def padded(size: int) -> int:
    return size + -size % 4
