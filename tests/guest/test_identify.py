# SPDX-License-Identifier: GPL-2.0
"""Clones that are made through configfs's identify, of sound blocks and of odd ones."""

import errno
import pty
import random
import struct
import subprocess

import pytest

from support import ata
from support.ata import USER
from support.drive import noise
from support.marks import both_attachments, on_libata
from support.system import load, store


def changed(block, words):
    """The block with other words, and a checksum that covers for them."""
    block = bytearray(block)
    for word, value in words.items():
        struct.pack_into("<H", block, 2 * word, value)
    block[511] = -sum(block[:511]) % 256
    return bytes(block)


@pytest.fixture
def original(make_drive):
    drive = make_drive("7k200", size_mb=0, attach="block")
    block = drive.do(ata.IDENTIFY).data
    drive.destroy()
    return block


@both_attachments
def test_two_clones_report_the_block_and_have_their_own_locks(describe, original, attach):
    one, other = (describe(identify=original.hex(), attach=attach).power_on() for _ in range(2))
    assert one.size == 390_721_968 * 512 and load(one.block / "queue/rotational") == "1"
    assert (one["model"], one["profile"]) == ("Hitachi HTS722020K9SA00", "default")
    one.lock(USER)
    assert other.do(ata.IDENTIFY).data == original
    assert (one.state, other.state, one["serial"]) == ("locked", "disabled", other["serial"])


def test_an_image_brings_back_the_clone_and_no_other(describe, original, tmp_path, kernel_log):
    image = tmp_path / "clone.img"
    image.touch()
    describe(identify=original.hex(), backing_file=image).power_on().destroy()
    other = describe(identify=changed(original, {89: 1}).hex(), backing_file=image)
    assert "the setting identify;" in kernel_log.refusal(other.power_on, errno.EINVAL)
    again = describe(backing_file=image).power_on()
    assert again.do(ata.IDENTIFY).data == original
    assert (again.setting("identify"), again.setting("sectors")) == (original.hex(), "390721968")


def test_the_digits_may_come_with_a_newline_without_one_or_before_one(describe, original):
    file = describe().config / "identify"
    store(file, original.hex().upper().encode())
    assert load(file) == original.hex()
    store(file, original.hex().encode() + b"\r\n")
    store(file, b"\n")
    assert load(file) == ""
    screen, terminal = pty.openpty()
    with open(screen), open(terminal):
        subprocess.run(["bash", "-c", 'echo; echo "$1" >"$0"', file, original.hex()],
                       stdout=terminal, timeout=60, check=True)
    assert load(file) == original.hex()


@pytest.mark.parametrize("spoil, cause", [
    (lambda block: block[:500], "is not 1024 hex digits; it has 1000 characters"),
    (lambda block: b"\1" + block[1:], "fails its checksum"),
    (lambda block: changed(block, {0: 0x8580}), "ATAPI"),
    (lambda block: changed(block, {106: 0x5000, 117: 260}), "logical sectors of 520 bytes"),
    (lambda block: changed(block, {102: 129}), "to 256 TiB")])
def test_a_bad_block_is_refused_and_the_last_one_stays(describe, original, kernel_log, spoil,
                                                       cause):
    drive = describe(identify=original.hex())
    assert cause in kernel_log.refusal(
        lambda: drive.configure(identify=spoil(original).hex()), errno.EINVAL)
    assert drive.setting("identify") == original.hex()


@on_libata
@pytest.mark.parametrize("capabilities, speed", [(0x0702, "1.5"), (0x0706, "3.0"), (0x070E, "6.0")])
def test_the_link_has_the_speed_of_the_drive(describe, original, attach, kernel_log, capabilities,
                                             speed):
    describe(identify=changed(original, {76: capabilities}).hex(), attach=attach).power_on()
    assert f"SATA link up {speed} Gbps" in "\n".join(kernel_log.take())


@pytest.mark.debug_only
@pytest.mark.extended
@both_attachments
def test_no_odd_block_harms_the_kernel(describe, original, attach):
    """Each is noise, but for what makes libata take it for an unlocked disk of that size."""
    kept = [0, 3, 6, 60, 61, *range(100, 104), 106, 128]
    for seed in range(12):
        rng, words = random.Random(seed), ata.Words(original)
        odd = {word: rng.choice([0, 0xFFFF, 0x7FFF, rng.getrandbits(16)])
               for word in range(255) if word not in kept}
        odd |= {49: odd[49] & 0x7FFF | 0x0200, 83: odd[83] & 0x3FFF | words[83] & 0xC400}
        drive = describe(identify=changed(original, odd).hex(), attach=attach).power_on()
        drive.pwrite(4096, noise(4096))
        assert drive.pread(4096, 4096) == noise(4096), seed
        drive.destroy()
