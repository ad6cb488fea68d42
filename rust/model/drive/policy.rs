// SPDX-License-Identifier: GPL-2.0

//! What the rest of the module needs to know of a command.
//!
//! Each feature set gives a [`Policy`] for each of its commands, in a `policy()` that names them
//! all. Admission, the waits and the attachments read that, so a new command needs no change to
//! them.

use crate::model::{
    ata::{Block, IdentifyBit, IdentifyBits},
    Feature, Spec,
};

/// What a drive must have to know a command.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Needs {
    Nothing,
    Bit(IdentifyBit),
    Feature(Feature),
    /// An optional command of an optional feature set.
    FeatureAndBit(Feature, IdentifyBit),
    /// No drive knows the command.
    Never,
}

impl Needs {
    pub(super) fn are_met(self, spec: &Spec, supported: &IdentifyBits) -> bool {
        match self {
            Self::Nothing => true,
            Self::Bit(bit) => supported.has(bit),
            // IDENTIFY has a bit for Trusted Computing, but none that says which protocol it is.
            Self::Feature(Feature::Opal) => spec.has(Feature::Opal),
            Self::Feature(feature) => feature.is_in(supported),
            Self::FeatureAndBit(feature, bit) => feature.is_in(supported) && supported.has(bit),
            Self::Never => false,
        }
    }
}

/// How much data a command moves. The directions are the host's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataPhase {
    None,
    In(u64),
    Out(u64),
}

impl DataPhase {
    /// A command that always moves one block does so whatever its count says.
    pub const BLOCK_IN: Self = Self::In(Block::LEN as u64);
    pub const BLOCK_OUT: Self = Self::Out(Block::LEN as u64);
}

/// What a command does while sectors await their new Opal key.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnKeyChange {
    Runs,
    /// The command may ask for the reply of the method that is changing the key. It waits briefly,
    /// because Linux would ask again with no pause.
    Polls,
    /// The command waits for the job, and is refused if the change is still not done.
    Waits,
    /// The command waits for the job, and then runs. A host can so repeat a change that has failed.
    WaitsAndRuns,
}

/// What an attachment does with the disk's page cache before a command, so that nothing which was
/// written before the command lands after it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PageCache {
    Keep,
    /// Write the dirty pages, if the drive takes writes now.
    WriteBack,
    /// Sync the file systems on the disk.
    Sync,
    SyncIfReadable,
    Drop,
    SyncAndDrop,
}

/// The work with which a command may keep the drive busy for minutes or hours.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LongWork {
    Trim,
    WriteSame,
    Erase,
}

/// Every rule about a command but what it does. Start from [`Self::MEDIA`] or [`Self::NO_MEDIA`].
#[derive(Clone, Copy)]
pub struct Policy {
    pub needs: Needs,
    /// In bytes, unless `counts_sectors`.
    pub data: DataPhase,
    /// Whether `data` is in logical sectors, as it is for reads and writes alone.
    pub counts_sectors: bool,
    /// Whether the command may run while the Security feature set has locked the drive.
    pub while_locked: bool,
    /// Whether the command may run after SECURITY FREEZE LOCK.
    pub while_frozen: bool,
    pub while_sanitizing: bool,
    pub after_failed_sanitize: bool,
    /// Whether the command may run while Opal's Locking SP is active. It must then not lock, erase
    /// or hide sectors behind that SP's back, and so must check the locking ranges of those that it
    /// reads or writes.
    pub under_opal: bool,
    pub on_key_change: OnKeyChange,
    pub page_cache: PageCache,
    pub long_work: Option<LongWork>,
    /// Whether the purpose of the command is to wait until earlier writes are durable.
    pub flushes: bool,
    /// Whether the command gets a line in the command log.
    pub is_logged: bool,
}

impl Policy {
    /// For a command that reaches the medium, or changes who can. Whatever guards the medium refuses
    /// it, so each exception has to be spelt out.
    pub const MEDIA: Self = Self {
        needs: Needs::Nothing,
        data: DataPhase::None,
        counts_sectors: false,
        while_locked: false,
        while_frozen: true,
        while_sanitizing: false,
        after_failed_sanitize: false,
        under_opal: false,
        on_key_change: OnKeyChange::Waits,
        page_cache: PageCache::WriteBack,
        long_work: None,
        flushes: false,
        is_logged: true,
    };

    /// For a command that neither reaches the medium nor changes who can. It runs in every state.
    pub const NO_MEDIA: Self = Self {
        while_locked: true,
        while_sanitizing: true,
        after_failed_sanitize: true,
        under_opal: true,
        on_key_change: OnKeyChange::Runs,
        page_cache: PageCache::Keep,
        ..Self::MEDIA
    };
}
