# SPDX-License-Identifier: GPL-2.0
"""Every security option of hdparm, and smartctl's view of the states."""

import errno

import pytest

from support import ata
from support.ata import MASTER, USER, WRONG
from support.drive import SECTORS, noise
from support.marks import both_attachments
from support.system import run

DATA = noise(512)
WHO = pytest.mark.parametrize("attach, who, password", [
    ("block", "u", USER), ("block", "m", MASTER), ("libata", "u", USER)])


@pytest.fixture
def secured(drive):
    drive.poke(0, DATA)
    drive.do(ata.set_password(MASTER, master=True), ata.set_password(USER))
    return drive


@pytest.mark.parametrize("attach, mode, level", [("libata", "h", "high"),
                                                 ("block", "m", "maximum")])
def test_set_pass(drive, mode, level):
    drive.hdparm("--user-master", "u", "--security-mode", mode, "--security-set-pass", USER)
    assert f"Security level {level}" in drive.hdparm("-I").stdout
    drive.reset()
    assert drive.state == "locked"
    drive.do(ata.unlock(USER))


def test_set_pass_of_the_master_counts_the_revision_code_up(drive):
    for _ in range(2):
        drive.hdparm("--user-master", "m", "--security-set-pass", MASTER)
    assert "Master password revision code = 2\n" in drive.hdparm("-I").stdout
    assert drive.state == "disabled"
    drive.do(ata.unlock(MASTER, master=True))


@pytest.mark.series
@WHO
def test_unlock(secured, who, password):
    secured.reset()
    secured.hdparm("--user-master", who, "--security-unlock", password)
    assert (secured.state, secured.peek(0)) == ("unlocked", DATA)


@WHO
def test_disable_unlocks_first(secured, who, password):
    secured.reset()
    secured.hdparm("--user-master", who, "--security-disable", password)
    assert (secured.state, secured.peek(0)) == ("disabled", DATA)


@both_attachments
@pytest.mark.parametrize("who, password, option, behind_dco", [
    ("u", USER, "--security-erase", DATA), ("m", MASTER, "--security-erase-enhanced", bytes(512))],
    ids=["normal", "enhanced"])
def test_erase(secured, who, password, option, behind_dco):
    secured.poke(SECTORS - 1, DATA)
    secured.set_dco(SECTORS // 2)
    secured.lock(USER, maximum=True)
    secured.hdparm("--user-master", who, option, password)
    assert (secured.state, secured.peek(0)) == ("disabled", bytes(512))
    secured.do(ata.DCO_RESTORE)
    assert secured.peek(SECTORS - 1) == behind_dco


@both_attachments
def test_freeze(secured):
    secured.hdparm("--security-freeze")
    assert secured.state == "unlocked-frozen"


def test_prompt_for_password(secured):
    secured.reset()
    # With no terminal, the prompt reads the standard input.
    run("hdparm", "--security-prompt-for-password", "--security-unlock", secured.path,
        input=USER + "\n", start_new_session=True)
    assert secured.state == "unlocked"


@both_attachments
def test_null_is_32_zeros_and_ata12_works(drive):
    drive.hdparm("--prefer-ata12", "--security-set-pass", "NULL")
    drive.reset()
    drive.do(ata.unlock(bytes(32)))


def assert_hdparm_fails(drive, reason, *options):
    earlier = len(drive.commands())
    result = drive.hdparm(*options, check=False)
    assert f" reason={reason} " in "".join(drive.commands()[earlier:])
    if drive.on_libata:  # hdparm cannot read libata's fixed sense, and calls it success.
        assert (result.returncode, "bad/missing sense data" in result.stdout) == (0, True)
    else:
        assert result.returncode == errno.EIO


@both_attachments
def test_a_wrong_password_fails(secured):
    secured.reset()
    for option in ("unlock", "disable", "erase", "erase-enhanced"):
        assert_hdparm_fails(secured, "wrong-password", f"--security-{option}", WRONG)
        assert secured.state == "locked"
    secured.do(ata.unlock(USER))
    assert secured.peek(0) == DATA


def test_the_master_password_neither_unlocks_nor_disables_at_maximum(secured):
    secured.lock(USER, maximum=True)
    for option in ("--security-unlock", "--security-disable"):
        assert_hdparm_fails(secured, "master-at-maximum", "--user-master", "m", option, MASTER)
    assert secured.state == "locked"


@pytest.mark.parametrize("state, name, flags", [
    ("disabled", "SEC1", set()), ("disabled-frozen", "SEC2", {"frozen"}),
    ("locked", "SEC4", {"enabled", "locked"}), ("unlocked", "SEC5", {"enabled"}),
    ("unlocked-frozen", "SEC6", {"enabled", "frozen"})])
def test_smartctl_and_hdparm_name_the_state(drive, state, name, flags):
    drive.enter(state, USER)
    assert f"[{name}]" in drive.smartctl("-g", "security").stdout
    shown = drive.hdparm("-I").stdout
    for flag in ("enabled", "locked", "frozen"):
        assert f"\t{'' if flag in flags else 'not'}\t{flag}\n" in shown
