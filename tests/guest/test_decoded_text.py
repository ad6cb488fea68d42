# SPDX-License-Identifier: GPL-2.0
"""The reader of `hdparm -I`'s text, against hdparm itself. No drive is needed."""

import random

import pytest

from secata import dumps
from support import dumps as made
from support.system import run


def decode(block):
    text = run("hdparm", "--Istdin", input=made.big_endian(block).hex(" ", 2) + "\n").stdout
    return [line.rstrip() for line in text.strip().splitlines()]


def assert_read_back(block):
    lines = decode(block)
    dump = dumps.load("\n".join(lines).encode())
    assert not [remark for remark in dump.remarks if "no effect" in remark]
    assert decode(dump.block) == lines


def test_the_hosts_tests_have_hdparms_own_text():
    assert decode(made.block()) == [line.rstrip() for line in made.DECODED.strip().splitlines()]


@pytest.mark.parametrize("changes", [
    {59: 0xF508, 63: (7, 3, 120, 120, 240, 120, 0xFFFF), 75: (31, 0xFFFE),
     78: (0xFFFE, 0x5555, 0x0FE0, 0x005E), 82: (0x7FFF, 0x7FFB, 0x7FFF, 0x2AAA, 0x9555, 0x6AAA),
     116: 5, 119: (0x7FFF, 0x5555), 127: 1, 128: 0x013F, 206: 0xFFFF},
    {0: 0x848A, 160: 0x81F4, 162: (1, 0x0252)},
    {2: 0x738C, 20: (0, 0, 4), 75: (0, 0), 78: (0, 0, 0x003C, 0x0013), 93: 0x600B, 94: 0x80FE,
     88: (0x1F, 0xFF, 0xFFFF), 105: (0, 0), 168: (0, 0), 206: 0, 222: (1, 0)},
    {1: 0, 105: (0, 0x5000), 117: 2048, 176: made.ata_string("M1", 20), 217: 1},
], ids=["every-feature", "compact-flash", "parallel", "4kn"])
def test_hdparm_prints_the_same_of_the_block_that_is_made(changes):
    assert_read_back(made.block(changes))


@pytest.mark.extended
@pytest.mark.uml
def test_every_revision_of_the_standard_is_read():
    for code in (*range(0x24), 0x27, 0x33, 0x42, 0x52, 0x107, 0x11B):
        assert_read_back(made.block({78: (0x48, 0x40, 0x7E, code)}))


@pytest.mark.extended
@pytest.mark.uml
def test_words_chosen_by_chance_are_read():
    rng = random.Random(1)
    free = (1, 3, 6, 21, 22, 47, 50, 59, 63, 65, 66, 67, 68, 69, 75, 76, 78, 79, 85, 88, 89, 90,
            91, 92, 93, 94, 105, 108, 111, 128, 168, 169, 206, 217, 223)
    for _ in range(30):
        assert_read_back(made.block({word: rng.randrange(1 << 16) for word in rng.sample(free, 8)}))
