# SPDX-License-Identifier: GPL-2.0
"""The search of secatactl verify, against one that looks at each sector in turn."""

import random
import re

import pytest

from secata import scan
from secata.medium import Area, Remains
from secata.scan import Extent

SIZE = 64 << 10


def sectors_of(ranges, sector):
    assert all(before.stop < after.start for before, after in zip(ranges, ranges[1:]))
    return {offset // sector for found in ranges for offset in found[::sector]}


def plain_search(data, text, sector):
    if text is None:
        return {at // sector for at in range(0, len(data), sector) if any(data[at:at + sector])}
    # The manual promises any 16 bytes in a row, unless an erase could have left them.
    pieces = {text[at:at + 16] for at in range(len(text) - 15)}
    pieces = {text} | pieces - {bytes(16), b"\xff" * 16}
    return {number for piece in pieces
            for match in re.finditer(b"(?=%s)" % re.escape(piece), data)
            for number in range(match.start() // sector,
                                (match.start() + len(piece) - 1) // sector + 1)}


TEXTS = {"zeros": None, "letter": b"x", "word": b"secret", "overlapping": b"abab",
         "longer than a sector": b"long" * 200 + b"!", "a few pieces": b"a line of twenty-one.",
         "many pieces": b" ".join(b"%d" % number for number in range(20)) + bytes(20)}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
@pytest.mark.parametrize("sector", [512, 4096])
def test_it_finds_just_the_sectors_that_hold_something(tmp_path, monkeypatch, text, sector):
    monkeypatch.setattr(scan, "CHUNK", 8 << 10)
    monkeypatch.setattr(scan, "STRIDE", 2 << 10)
    for seed in range(30):
        chance, data = random.Random(seed), bytearray(SIZE)
        for _ in range(chance.randrange(12)):
            piece = chance.choice([text or b"\1", (text or b"\1")[:-1] + b"?", b"\0",
                                   (text or b"\1")[:chance.choice([15, 16])] + b"?"])
            piece *= chance.choice([1, 1, 2, 9000 // len(piece)])
            near_an_edge = chance.randrange(0, SIZE, 4096) - chance.randrange(8)
            at = chance.choice([chance.randrange(SIZE), max(0, near_an_edge)])
            data[at:at + len(piece)] = piece[:SIZE - at]
        (tmp_path / "medium").write_bytes(data)
        with open(tmp_path / "medium", "rb") as medium:
            found = scan.scan(medium.fileno(), [Extent(0, SIZE, "stored")], text, sector)
        assert sectors_of(found, sector) == plain_search(data, text, sector), seed


def test_a_long_text_is_found_with_a_byte_of_each_sector_changed(tmp_path):
    text = " ".join(map(str, range(1, 261))).encode()
    data = bytearray((text * SIZE)[:SIZE])
    data[::512] = bytes(SIZE // 512)
    (tmp_path / "medium").write_bytes(data)
    with open(tmp_path / "medium", "rb") as medium:
        assert scan.scan(medium.fileno(), [Extent(0, SIZE, "stored")], text, 512) == [range(SIZE)]


@pytest.mark.parametrize("kind, text, holds", [
    ("zeros", None, False), ("zeros", b"x", False), ("noise", None, True), ("noise", b"x", False),
    ("pattern=ffffffff", None, True), ("pattern=61626364", b"cdabcdabc", True),
    ("pattern=61626364", b"dc", False)])
def test_what_has_no_storage_is_judged_without_a_read(kind, text, holds):
    assert scan.scan(-1, [Extent(512, 1 << 44, kind)], text, 512) == [
        range(512, 512 + (1 << 44))] * holds


def test_the_map_shows_one_sector_and_a_tiny_area():
    end = 1 << 44
    remains = Remains(Area(0, end, 512), Area(end, 512, 512), Area(end + 512, 0, 0),
                      [range(end // 2, end // 2 + 512), range(end, end + 512)],
                      spare=Area(end + 512, 512, 0))
    assert remains.map == "[" + "." * 32 + "#" + "." * 31 + "|#|.]"
