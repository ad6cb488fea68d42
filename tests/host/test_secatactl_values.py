# SPDX-License-Identifier: GPL-2.0
"""What secatactl makes of the text that people type."""

from argparse import ArgumentTypeError

import pytest

from secata import values, watch
from support.opal import PSID


def test_a_size_may_be_spelled_in_many_ways():
    for text in ("1536", "1536M", "1536 mib", " 1.5G\r\n", "1.50\u00a0GiB", "1572864k", "１５３６Ｍ"):
        assert values.size(text) == 1536 * 2 ** 20, text


def test_a_doubtful_size_is_refused():
    for text in ("", "M", "-1", "1,5G", "1,024", "1e3", "0x10", "1 0", "5B", "2TB", "0.0001K"):
        with pytest.raises(ArgumentTypeError, match=repr(text)):
            values.size(text)
    with pytest.raises(ArgumentTypeError, match="whole number of MiB"):
        values.size_in_mib("1536K")


def test_a_password_keeps_its_case_and_spaces():
    assert values.password(" Pé ") == b" P\xc3\xa9 " + bytes(27)
    assert values.password("NULL") == values.password("") == bytes(32)


def test_a_bad_password_is_refused_without_being_shown():
    for text in ("é" * 17, "hex:abcd", "hex:" + "g" * 64):
        with pytest.raises(ArgumentTypeError) as refusal:
            values.password(text)
        assert text not in str(refusal.value)


def test_a_psid_is_taken_as_a_label_or_a_file_has_it():
    for text in (PSID + "\r\n", "\ufeff" + PSID, "01234567 89ABCDEF GHIJKLMN OPQRSTUV"):
        assert values.psid(text) == PSID


def test_the_time_left_follows_from_the_rate():
    assert watch.progress_line(2 ** 38, 2 ** 40, 100 * 2 ** 20) == (
        "[######..................]  25% of 1 TiB  100 MiB/s  2:11:04 left")
