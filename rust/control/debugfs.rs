// SPDX-License-Identifier: GPL-2.0

//! The files in `/sys/kernel/debug/secata/secataN/`.

use crate::{
    drive::Drive,
    media::{Contents, Run},
    model::{DefectList, Fault, Fill, Printable},
    sys::{
        buffer::Bounce,
        debugfs::{is_full, File},
        task::cond_resched,
    },
};
use kernel::{prelude::*, seq_file::SeqFile, seq_print, uaccess::UserSliceWriter};

const SECTOR: u64 = 512;
/// The most that one read of `medium` gives, and so how long it keeps the drive's own I/O waiting.
const MAX_READ: usize = 1 << 20;

pub(super) const FILES: &[File<Drive>] = &[
    File::text(c"commands", show_commands),
    File::text(c"activity", show_activity),
    File::text(c"bad_sectors", |drive, out| {
        show_list(drive, DefectList::Bad, out)
    }),
    File::text(c"unwritable_sectors", |drive, out| {
        show_list(drive, DefectList::Unwritable, out)
    }),
    File::text(c"stuck_sectors", |drive, out| {
        show_list(drive, DefectList::Stuck, out)
    }),
    File::text(c"fault_values", show_fault_values),
    File::text(c"capacity", show_capacity),
    File::text(c"psid", show_psid),
    File::text(c"extents", show_extents),
    File::bytes(c"medium", Drive::inspected_len, read_medium),
];

fn show_commands(drive: &Drive, out: &SeqFile) -> Result {
    drive.read_command_log(|entry| seq_print!(out, "{entry}\n"));
    Ok(())
}

fn show_activity(drive: &Drive, out: &SeqFile) -> Result {
    // The model has only the `Display` of `core`, which the kernel's macros do not take.
    seq_print!(out, "{}", format_args!("{}", drive.activity()));
    Ok(())
}

/// The whole list, which the one page of its file in `faults/` may be too small for.
fn show_list(drive: &Drive, list: DefectList, out: &SeqFile) -> Result {
    let area = drive.system_area();
    let mut separator = "";
    for bad in area.defects(list).ranges() {
        seq_print!(out, "{separator}{}-{}", bad.start, bad.end - 1);
        separator = ",";
    }
    seq_print!(out, "\n");
    Ok(())
}

/// The model's table of faults, for tests that must try every one.
fn show_fault_values(_: &Drive, out: &SeqFile) -> Result {
    for (folder, faults) in [("faults", Fault::FAULTS), ("erase", Fault::FILLS)] {
        for fault in faults {
            for value in fault.examples() {
                seq_print!(out, "{folder}/{}={value}\n", fault.name);
            }
        }
    }
    Ok(())
}

fn show_capacity(drive: &Drive, out: &SeqFile) -> Result {
    let (visible, native) = drive.visible_and_native_sectors();
    let [visible, native] = [visible, native].map(|sectors| drive.spec().bytes(sectors));
    let factory = drive.spec().medium_len();
    seq_print!(out, "visible={visible} native={native} factory={factory}\n");
    Ok(())
}

/// A drive of the module's parameters has no folder in configfs to show it.
fn show_psid(drive: &Drive, out: &SeqFile) -> Result {
    let psid = drive.system_area().psid();
    seq_print!(
        out,
        "{}\n",
        Printable(psid.as_ref().map_or(&[], |psid| psid))
    );
    Ok(())
}

fn show_extents(drive: &Drive, out: &SeqFile) -> Result {
    let mut run = drive.run_at(0)?;
    while run.bytes.end < drive.inspected_len() && !is_full(out) {
        if current!().signal_pending() {
            return Err(ERESTARTSYS);
        }
        let next = drive.run_at(run.bytes.end)?;
        if next.contents == run.contents {
            run.bytes.end = next.bytes.end;
        } else {
            show_run(&core::mem::replace(&mut run, next), out);
        }
        cond_resched();
    }
    show_run(&run, out);
    Ok(())
}

fn show_run(Run { bytes, contents }: &Run, out: &SeqFile) {
    seq_print!(out, "{} {} ", bytes.start, bytes.end - bytes.start);
    match contents {
        Contents::Stored => seq_print!(out, "stored\n"),
        Contents::Unstored(Fill::Zeros) => seq_print!(out, "zeros\n"),
        Contents::Unstored(Fill::Pattern(word)) => {
            seq_print!(out, "pattern={:08x}\n", word.swap_bytes())
        }
        Contents::Unstored(Fill::Noise(_)) => seq_print!(out, "noise\n"),
    }
}

fn read_medium(drive: &Drive, offset: u64, out: &mut UserSliceWriter) -> Result<usize> {
    let left = drive.area_end(offset).saturating_sub(offset);
    let len = out.len().min(left.min(MAX_READ as u64) as usize);
    if len == 0 {
        return Ok(0);
    }
    let skipped = (offset % SECTOR) as usize;
    let mut sectors = Bounce::zeroed((skipped + len).next_multiple_of(SECTOR as usize))?;
    drive.read_medium(offset - skipped as u64, &mut sectors)?;
    // Not under the drive's lock: the reader's buffer may be a mapping of this very drive.
    out.write_slice(&sectors[skipped..][..len])?;
    Ok(len)
}
