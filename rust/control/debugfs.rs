// SPDX-License-Identifier: GPL-2.0

//! The files in `/sys/kernel/debug/secata/secataN/`.

use crate::{drive::Drive, sys::debugfs::File};
use kernel::{seq_file::SeqFile, seq_print};

pub(super) const FILES: &[File<Drive>] = &[
    File {
        name: c"commands",
        show: show_commands,
    },
    File {
        name: c"bad_sectors",
        show: show_bad_sectors,
    },
];

fn show_commands(drive: &Drive, out: &SeqFile) {
    drive.read_command_log(|entry| seq_print!(out, "{entry}\n"));
}

/// The whole list, which the one page of `faults/bad_sectors` may be too small for.
fn show_bad_sectors(drive: &Drive, out: &SeqFile) {
    drive.with_defects(|defects| {
        let mut separator = "";
        for bad in defects.ranges() {
            seq_print!(out, "{separator}{}-{}", bad.start, bad.end - 1);
            separator = ",";
        }
    });
    seq_print!(out, "\n");
}
