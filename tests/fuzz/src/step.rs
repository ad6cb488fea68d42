// SPDX-License-Identifier: GPL-2.0

//! One thing that happens to a drive.

use crate::{generate, monitor::Interruption, Input, Monitor, PASSWORDS};
use secata_model::{
    model::{
        ata::{IdentifyBits, Reset, Taskfile},
        util::keyword::Keyword,
        AbortReason, AtaDrive, Buffer, Command, Defect, DefectList, Direction, Fault, Faults,
    },
    sim::{Simulator, SliceBuffer},
};

pub fn take(input: &mut Input<'_>, drive: &Monitor) {
    let spec = drive.spec();
    match input.byte() % 32 {
        0..=15 => {
            let taskfile = generate::taskfile(input, spec);
            send(input, drive, taskfile);
        }
        // The pairs that must come together.
        16 | 17 => {
            let [first, second] =
                input.pick(&[[0xf3, 0xf4], [0xf3, 0xf4], [0x27, 0x37], [0xf8, 0xf9]]);
            let taskfile = generate::taskfile(input, spec);
            for command in [first, second] {
                send(
                    input,
                    drive,
                    Taskfile {
                        command,
                        ..taskfile
                    },
                );
                if input.one_in(4) {
                    plan_trouble(input, drive);
                }
            }
        }
        18 | 19 => {
            let access = generate::access(input, spec);
            let (direction, mut bytes) = generate::data(input, spec, Command::Access(access));
            drive.access(access, &mut SliceBuffer::new(&mut bytes, direction));
        }
        20 => lock(input, drive),
        21 if input.one_in(4) => drive.power_event(|drive| _ = drive.wake_from_suspend()),
        21 => match input.pick(Reset::ALL) {
            reset @ (Reset::Power | Reset::Replug) => {
                drive.power_event(|drive| _ = drive.reset(reset))
            }
            reset => drive.event(|drive| _ = drive.reset(reset)),
        },
        22 if input.one_in(4) => drive.power_event(Simulator::power_off),
        22 => drive.event(Simulator::power_on),
        23 => drive.crash(),
        24 | 25 => drive.event(|drive| drive.work(input.pick(&[100, 100, 50, 1]))),
        26 => drive.event(|drive| set_fault(input, &mut drive.backend.faults)),
        27 => drive.event(|drive| change_defects(input, drive)),
        28 => drive.event(|drive| look(input, drive)),
        _ => plan_trouble(input, drive),
    }
}

fn send(input: &mut Input<'_>, drive: &Monitor, taskfile: Taskfile) {
    let (direction, mut bytes) = generate::data(input, drive.spec(), Command::decode(&taskfile));
    let len = bytes.len();
    let mut data = SliceBuffer::new(&mut bytes, direction);
    let outcome = drive.execute(&taskfile, &mut data, None).outcome;
    if direction == Direction::In && outcome.is_err() {
        assert_eq!(data.left(), len, "a command that failed gave data");
    }
}

/// A short cut to the state that matters most.
fn lock(input: &mut Input<'_>, drive: &Monitor) {
    let mut block = [0; 512];
    block[1] = input.byte();
    block[2..34].copy_from_slice(&input.pick(&PASSWORDS));
    let set_password = Taskfile {
        command: 0xf1,
        ..Default::default()
    };
    drive.execute(
        &set_password,
        &mut SliceBuffer::new(&mut block, Direction::Out),
        None,
    );
    drive.power_event(|drive| _ = drive.reset(Reset::Power));
}

fn set_fault(input: &mut Input<'_>, faults: &mut Faults) {
    if input.one_in(8) {
        return *faults = Faults::default();
    }
    let fault = input.pick(&Fault::all().collect::<Vec<_>>());
    let example = input.pick(&fault.examples().collect::<Vec<_>>());
    // Sometimes any number stands in for the example, if the fault takes it.
    let number = format!("{:#x}", input.byte());
    if !input.one_in(4) || (fault.store)(faults, number.as_bytes()).is_err() {
        (fault.store)(faults, example.as_bytes()).expect("an example is refused");
    }
}

fn plan_trouble(input: &mut Input<'_>, drive: &Monitor) {
    drive.plan(|trouble| match input.byte() % 4 {
        0 => trouble.allocation_failure = Some(input.byte() % 8),
        1 => {
            let reason = input.pick(&[AbortReason::StorageError, AbortReason::NoSpace]);
            trouble.storage_failure = Some((reason, input.byte() % 4));
        }
        _ => {
            let reset = Interruption::Reset(input.pick(Reset::ALL));
            let kind = input.pick(&[reset, reset, Interruption::PowerOff, Interruption::TimeOut]);
            trouble.interruption = Some((kind, input.pick(&[0, 50, 99])));
        }
    });
}

fn change_defects(input: &mut Input<'_>, drive: &mut Simulator) {
    let sectors = drive.model.spec().sectors;
    let bad = generate::span(input, drive.model.spec()).lbas();
    let list = input.pick(&DefectList::ALL);
    let value = match list {
        DefectList::Bad => input.pick(&[Some(Defect::Worn), Some(Defect::Flagged), None]),
        DefectList::Unwritable | DefectList::Stuck => input.pick(&[Some(Defect::Worn), None]),
    };
    let Ok(mut area) = drive.model.area().try_clone() else {
        return;
    };
    let _ = area
        .defects_mut(list)
        .set(bad.start..bad.end.min(sectors), value);
    let _ = drive.model.set_area(&mut drive.backend, area);
}

/// Lets time pass, and reads what sysfs and debugfs would.
fn look(input: &mut Input<'_>, drive: &mut Simulator) {
    drive.model.pass_time(input.mostly(&[1, 3600], 8));
    drive.backend.erase_rate = input.mostly(&[0, 1, 100], 4) as u32;
    let model = &drive.model;
    let status = model.erase_status(drive.backend.erase_position);
    assert!(status.sectors_done <= status.sectors_total);
    assert!(model.is_powered() || !model.is_at_rest());

    let (security, identity) = (model.state().security, drive.identity());
    assert!(identity.is_sealed() || !identity.is_signed());
    let says_locked = security.state().name() == "locked";
    assert_eq!(
        says_locked,
        IdentifyBits::of(&identity).has_security() && identity.word(128) & 4 != 0,
        "sysfs and IDENTIFY differ"
    );
    if let Some(event) = drive.backend.last_event {
        assert!(event
            .to_string()
            .bytes()
            .all(|byte| (b' '..=b'~').contains(&byte)));
    }
}
