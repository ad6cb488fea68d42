# SPDX-License-Identifier: GPL-2.0
"""One test for each statement in the five drive-manual pages, on the drive it is made about."""

import pytest

from support import ata
from support.ata import MASTER, USER, WRONG
from support.drive import SECTORS, noise

DATA = noise(512)
BY_MASTER = pytest.mark.parametrize("password, master", [(USER, False), (MASTER, True)],
                                    ids=["user", "master"])


@pytest.fixture
def drive(make_drive, request):
    """The drive that the test's name starts with, holding DATA and both passwords."""
    drive = make_drive(request.node.originalname.split("_")[1])
    drive.poke(0, DATA)
    drive.do(ata.set_password(MASTER, master=True), ata.set_password(USER))
    return drive


def use_up_attempts(drive):
    drive.reset()
    for left in range(4, -1, -1):
        drive.refuses(ata.unlock(WRONG), "wrong-password")
        assert drive.attempts_left == left


def assert_password_commands_are_rejected(drive):
    drive.refuses(ata.unlock(USER), "no-attempts-left", before_data=True)
    drive.refuses(ata.unlock(MASTER, master=True), "no-attempts-left", before_data=True)
    drive.do(ata.ERASE_PREPARE)
    drive.refuses(ata.erase_unit(USER), "no-attempts-left", before_data=True)


def assert_master_password_is_kept(drive):
    assert drive.state == "disabled"
    drive.lock("another")
    drive.do(ata.unlock(MASTER, master=True))
    assert drive.state == "unlocked"


def assert_master_unlocks_at_high_only(drive):
    drive.reset()
    drive.do(ata.unlock(MASTER, master=True))
    assert drive.state == "unlocked"
    drive.lock(USER, maximum=True)
    drive.refuses(ata.unlock(MASTER, master=True), "master-at-maximum", before_data=False)
    assert (drive.state, drive.attempts_left) == ("locked", 5)


def assert_mismatch_costs_an_attempt_when_unlocked(drive):
    drive.refuses(ata.unlock(WRONG), "wrong-password")
    drive.refuses(ata.unlock(WRONG, master=True), "wrong-password")
    assert (drive.state, drive.attempts_left) == ("unlocked", 3)


def assert_unlock_lasts_until(drive, reset):
    drive.do(ata.unlock(USER))
    assert drive.peek(0) == DATA
    drive.reset(reset)
    assert drive.state == "locked"
    drive.do(ata.unlock(USER))


def test_t7k500_set_password_enables_security_but_does_not_lock_at_once(drive):
    assert drive.state == "unlocked"
    assert drive.peek(0) == DATA


@pytest.mark.parametrize("reset", ["power", "hard"])
def test_t7k500_locks_at_the_next_power_on_or_hard_reset(drive, reset):
    drive.reset(reset)
    drive.refuses(ata.read(0), "locked")


@pytest.mark.parametrize("reset", ["power", "hard"])
def test_t7k500_master_password_neither_enables_nor_locks(make_drive, reset):
    drive = make_drive("t7k500")
    drive.do(ata.set_password(MASTER, master=True))
    drive.reset(reset)
    assert drive.state == "disabled"


def test_t7k500_word_0_bit_0_picks_the_password(drive):
    drive.reset()
    drive.refuses(ata.unlock(MASTER), "wrong-password")
    drive.refuses(ata.unlock(USER, master=True), "wrong-password")
    drive.do(ata.unlock(MASTER, master=True))


def test_t7k500_word_0_bit_8_picks_the_level(drive):
    assert drive["security/level"] == "high"
    drive.do(ata.set_password(USER, maximum=True))
    assert drive["security/level"] == "maximum"


@pytest.mark.parametrize("byte", [0, 31])
def test_t7k500_words_1_to_16_are_the_password(drive, byte):
    password = bytearray(noise(32))
    drive.lock(bytes(password))
    password[byte] ^= 1
    drive.refuses(ata.unlock(bytes(password)), "wrong-password")
    drive.do(ata.unlock(noise(32)))


def test_t7k500_word_17_is_the_revision_code_of_the_master_password_only(drive):
    drive.do(ata.set_password(MASTER, master=True, identifier=0x1234),
             ata.set_password(USER, identifier=0x4321))
    assert drive.identify()[92] == 0x1234


def test_7k200_unlock_lasts_until_power_on(drive):
    drive.reset()
    assert_unlock_lasts_until(drive, "power")


def test_7k200_comreset_locks_only_with_ssp_off(drive):
    drive.reset("hard")
    assert drive.state == "unlocked"
    drive.do(ata.DISABLE_SSP)
    assert_unlock_lasts_until(drive, "hard")


def test_7k200_master_password_unlocks_at_high_and_is_rejected_at_maximum(drive):
    assert_master_unlocks_at_high_only(drive)


def test_7k200_each_mismatch_costs_an_attempt(drive):
    assert_mismatch_costs_an_attempt_when_unlocked(drive)


def test_7k200_five_mismatches_reject_password_commands_until_power_off(drive):
    use_up_attempts(drive)
    drive.do(ata.DISABLE_SSP)
    drive.reset("hard")
    assert_password_commands_are_rejected(drive)
    drive.reset()
    drive.do(ata.unlock(USER))


def test_7k200_mismatch_aborts_after_the_data_and_other_problems_before(drive):
    drive.refuses(ata.unlock(WRONG), "wrong-password", before_data=False)
    drive.do(ata.FREEZE_LOCK)
    drive.refuses(ata.unlock(WRONG), "frozen", before_data=True)


@pytest.mark.parametrize("reset", ["power", "hard"])
def test_40gn_unlock_lasts_until_power_on_or_hard_reset(drive, reset):
    drive.reset()
    assert_unlock_lasts_until(drive, reset)


def test_40gn_master_password_unlocks_at_high_and_is_rejected_at_maximum(drive):
    assert_master_unlocks_at_high_only(drive)


def test_40gn_each_mismatch_costs_an_attempt(drive):
    assert_mismatch_costs_an_attempt_when_unlocked(drive)


@pytest.mark.parametrize("reset", ["power", "hard"])
def test_40gn_five_mismatches_reject_password_commands_until_hard_reset_or_power_off(drive, reset):
    use_up_attempts(drive)
    assert_password_commands_are_rejected(drive)
    drive.reset(reset)
    assert drive.attempts_left == 5
    drive.do(ata.unlock(USER))


@BY_MASTER
def test_5k160_disable_takes_the_password_that_the_identifier_names(drive, password, master):
    drive.refuses(ata.disable_password(password, master=not master), "wrong-password")
    drive.do(ata.disable_password(password, master=master))
    drive.reset()
    assert drive.state == "disabled"


def test_5k160_disable_keeps_the_master_password(drive):
    drive.do(ata.disable_password(USER))
    assert_master_password_is_kept(drive)


def test_5k160_disable_needs_an_unlocked_drive(drive):
    drive.reset()
    drive.refuses(ata.disable_password(USER), "locked", before_data=True)


@BY_MASTER
def test_5k160_erase_writes_zeros_and_disables_security(drive, password, master):
    drive.reset()
    drive.erase(password, master=master)
    assert (drive.state, drive.peek(0)) == ("disabled", bytes(512))


def test_5k160_erase_disables_security_only_after_the_last_sector(drive):
    drive["erase/rate_limit_mb"] = 1
    reply = drive.start_erase(USER)
    assert drive.state == "unlocked"
    drive.reset()
    assert not reply.result(60).ok
    assert drive.state == "locked"


def test_5k160_erase_reaches_the_native_maximum(drive):
    drive.poke(SECTORS - 1, DATA)
    drive.set_hpa(SECTORS // 2)
    drive.erase(USER)
    drive.set_hpa(SECTORS)
    assert drive.peek(SECTORS - 1) == bytes(512)


def test_5k160_erase_aborts_on_a_mismatch(drive):
    drive.do(ata.ERASE_PREPARE)
    drive.refuses(ata.erase_unit(WRONG), "wrong-password", before_data=False)
    assert (drive.state, drive.peek(0)) == ("unlocked", DATA)


def test_5k160_erase_aborts_without_prepare(drive):
    drive.refuses(ata.erase_unit(USER), "not-prepared", before_data=True)
    assert (drive.state, drive.peek(0)) == ("unlocked", DATA)


def test_5k160_erase_does_not_read_back_or_update_the_defect_lists(drive):
    drive["faults/bad_sectors"] = "+100-103"
    drive.poke(100, DATA)
    drive.erase(USER)
    after, error_log = drive.smart_counts(), ata.Words(drive.do(ata.smart(0xD5, 1, 512)).data)
    assert drive["faults/bad_sectors"] == "101-103"
    assert (after[5], after[197], error_log[226]) == (1, 3, 0)


def test_5k160_erase_keeps_the_master_password(drive):
    drive.erase(USER)
    assert_master_password_is_kept(drive)


def test_5k160_erase_bit_1_is_reserved_and_no_enhanced_erase(drive):
    assert not drive.identify().bit(128, 5)
    drive.poke(SECTORS - 1, DATA)
    drive.set_dco(SECTORS // 2)
    drive.erase(USER, enhanced=True)
    drive.do(ata.DCO_RESTORE)
    assert (drive.peek(0), drive.peek(SECTORS - 1)) == (bytes(512), DATA)
