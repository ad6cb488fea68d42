// SPDX-License-Identifier: GPL-2.0

//! Why a command failed. Each name is what `last_abort` in sysfs shows.

use crate::model::util::keyword::keywords;

keywords! {
    pub enum AbortReason {
        Locked = "locked",
        Frozen = "frozen",
        WrongPassword = "wrong-password",
        NoAttemptsLeft = "no-attempts-left",
        NotPrepared = "not-prepared",
        MasterAtMaximum = "master-at-maximum",
        NoUserPassword = "no-user-password",
        Unsupported = "unsupported",
        Injected = "injected",
        InvalidField = "invalid-field",
        OutOfRange = "out-of-range",
        /// The LBA is past the factory size. The error is IDNF, and SMART logs it.
        NoSuchSector = "out-of-range",
        OutOfSequence = "out-of-sequence",
        HpaExists = "hpa-exists",
        MaxAlreadyKept = "max-already-kept",
        MaxLocked = "max-locked",
        MaxFrozen = "max-frozen",
        DcoFrozen = "dco-frozen",
        DcoAlreadySet = "dco-already-set",
        FeatureInUse = "feature-in-use",
        Sanitizing = "sanitizing",
        SanitizeFrozen = "sanitize-frozen",
        SanitizeAntifreeze = "sanitize-antifreeze",
        SanitizeFailed = "sanitize-failed",
        RangeLocked = "range-locked",
        MbrShadow = "mbr-shadow",
        OpalActive = "opal-active",
        ChangingKey = "changing-key",
        WrongKey = "wrong-key",
        SmartDisabled = "smart-disabled",
        BadSector = "bad-sector",
        UnwritableSector = "unwritable-sector",
        SelfTestFailed = "self-test-failed",
        /// NOP always aborts.
        Nop = "nop",
        NoSpace = "no-space",
        StorageError = "storage-error",
        /// A hard or soft reset interrupted the command.
        Interrupted = "interrupted",
        /// A loss of power interrupted the command, so the host also sees the link drop.
        PowerLost = "interrupted",
        /// The host gave up waiting for the command, and reset the drive.
        TimedOut = "interrupted",
        /// The host's buffer does not fit the command, which therefore never reached the drive.
        Malformed = "malformed",
        /// The drive is switched off, so the command never reached it.
        PoweredOff = "powered-off",
    }
}

impl AbortReason {
    pub fn is_storage_failure(self) -> bool {
        self == Self::NoSpace || self == Self::StorageError
    }
}

/// Fails with `reason` if `condition` holds.
pub fn refuse_if(condition: bool, reason: AbortReason) -> Result<(), AbortReason> {
    if condition {
        Err(reason)
    } else {
        Ok(())
    }
}
