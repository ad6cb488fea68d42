# SPDX-License-Identifier: GPL-2.0
"""How the audit reads a tool's progress and its words. The times and the counts are made up."""

import re

import pytest

from secata.audit.activity import Tally
from secata.audit.progress import Sweep
from secata.audit.transcript import Transcript

MIB, GIB, TIB = 1 << 20, 1 << 30, 1 << 40
TIMEOUT = 60
STOPS = {2 * GIB: 1 / 3, 4 * GIB: 1 / 3}


def looks(tally_at, size):
    """For each half second of a minute: the time, the sweep, and whether it has moved on."""
    sweep = Sweep(size, Tally())
    for now in (half / 2 for half in range(1, 2 * TIMEOUT + 1)):
        yield now, sweep, sweep.has_moved_on(now, tally_at(now))


def steady(speed, size, fails=False):
    return lambda now: Tally(bytes=0 if fails else int(now * speed), offset=int(now * speed) % size)


@pytest.mark.parametrize("tally_at, size, stops, given_up", [
    pytest.param(steady(400 * MIB, TIB), TIB, STOPS, 10.5, id="gets past 4 GiB"),
    pytest.param(steady(150 * MIB, TIB), TIB, STOPS, 14.5, id="gets past 2 GiB"),
    pytest.param(steady(50 * MIB, TIB), TIB, STOPS, 5.5, id="would get to neither"),
    pytest.param(steady(50 * MIB, TIB), TIB, {2 * GIB: 1}, 42.5, id="is in one call"),
    pytest.param(steady(400 * MIB, TIB), TIB, {}, 5.5, id="only reads"),
    pytest.param(steady(4096, 8 * MIB, fails=True), 8 * MIB, STOPS, 5.5, id="fails slowly"),
    pytest.param(lambda now: Tally(bytes=int(now * MIB), offset=TIB - int(now * MIB)), TIB, STOPS,
                 5.5, id="goes backwards"),
    pytest.param(steady(MIB // 4, 41 * MIB), 41 * MIB, STOPS, None, id="needs 3 minutes"),
    pytest.param(lambda now: Tally(bytes=int(now * MIB), offset=TIB - 99 * MIB + int(now * MIB)),
                 TIB, STOPS, None, id="wipes only the end"),
    pytest.param(lambda now: Tally(bytes=int(now * 4096), offset=int(now * 9 * GIB)), TIB, STOPS,
                 None, id="takes samples")])
def test_a_sweep_is_given_up_only_if_it_is_hopeless(tally_at, size, stops, given_up):
    assert next((now for now, sweep, _ in looks(tally_at, size)
                 if sweep.is_hopeless(TIMEOUT, stops)), None) == given_up


@pytest.mark.parametrize("tally_at, latest", [
    pytest.param(steady(5 * MIB, 8 * MIB), 60, id="37 passes"),
    pytest.param(steady(32 * MIB, 8 * MIB), 10, id="passes without end"),
    pytest.param(lambda now: Tally(bytes=int(now * 4096), offset=512), 0.5, id="one sector"),
    pytest.param(lambda now: Tally(offset=int(now * 2) % 3 * 512), 1.5, id="the same failures")])
def test_going_round_in_circles_is_no_progress(tally_at, latest):
    assert max(now for now, _, has_moved_on in looks(tally_at, 8 * MIB) if has_moved_on) == latest


@pytest.mark.parametrize("pieces, matches", [
    ([b"a\nWiped", b" OK\r\n", b"more\n" * 20_000], True),
    ([b"\x1b[1;32mWiped\x1b(B\x1b[m\x1b[3;40HOK"], True),
    ([b"\xff\n50%\rWip", b"ed OK"], True),
    ([b"Wiped OK", b"? No.\n"], False),
    ([b"Wiped\nOK\n"], False)])
def test_the_success_text_is_sought_in_whole_lines_as_a_screen_shows_them(pieces, matches):
    transcript = Transcript(re.compile("^Wiped OK$"), is_terminal=False)
    for piece in pieces:
        transcript.add(piece)
    assert transcript.has_success_text == matches
