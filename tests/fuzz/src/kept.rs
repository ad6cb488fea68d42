// SPDX-License-Identifier: GPL-2.0

//! What a drive keeps through power loss, read from its fields and not through the state format.

use secata_model::{
    model::{
        ata::Level,
        features::{
            opal::{Opal, Tables},
            sanitize::{FailureMode, Phase},
        },
        state_format::{decode, encode},
        Credential, Defect, DefectList, Model, PersistentState, Spec, State, SystemArea,
    },
    sim::Userspace,
};
use std::ops::Range;
use zerocopy::IntoBytes;

type Hash = ([u8; 16], [u8; 32]);

/// All but SMART's counters and logs, which are saved only now and then.
#[derive(Clone, Debug, PartialEq)]
pub struct Kept {
    pub user: Option<(Hash, Level)>,
    pub master: (Hash, u16),
    /// With the features that DCO takes away.
    pub sizes: [u64; 3],
    pub phase: Phase,
    opal: Option<(Opal, Tables)>,
    failure_mode: Option<FailureMode>,
    aam: (bool, u8),
    smart_enabled: bool,
    offline: u8,
    logs: Vec<u8>,
    defects: [Vec<(Range<u64>, Defect)>; 3],
}

impl Kept {
    pub fn of(state: &State, area: &SystemArea<Userspace>) -> Self {
        let hash = |Credential { salt, hash }| (salt, hash);
        let security = &state.security;
        Self {
            user: security.user.map(|(user, level)| (hash(user), level)),
            master: (hash(security.master), security.master_id),
            sizes: [
                state.capacity.native,
                state.capacity.kept,
                state.capacity.overlay.0.into(),
            ],
            phase: state.sanitize.phase,
            opal: area
                .opal
                .as_ref()
                .map(|tables| (state.opal.kept(), **tables)),
            failure_mode: state.sanitize.failure_mode,
            aam: (state.settings.aam.enabled, state.settings.aam.level),
            smart_enabled: state.smart_enabled,
            offline: state.offline.0,
            logs: area.logs.pages().as_bytes().to_vec(),
            defects: DefectList::ALL.map(|list| area.defects(list).within(0..u64::MAX).collect()),
        }
    }

    /// Whether the file says what the drive does. Only a failed sanitize may not have been saved,
    /// and then it is done again.
    pub fn is_saved_in(&self, file: &[u8]) -> bool {
        let loaded = decode::<Userspace>(file).expect("a saved state does not load");
        let mut saved = Self::of(&loaded.state, &loaded.area);
        if let (Phase::Failed, Phase::Running(_)) = (self.phase, saved.phase) {
            saved.phase = Phase::Failed;
        }
        saved == *self
    }
}

/// Saves a state and loads it. The drive must come back as the loss of power would have left it.
pub fn check_round_trip(spec: &Spec, state: &State, area: &SystemArea<Userspace>) {
    let file = encode(spec, state, area).expect("no memory");
    let loaded = decode::<Userspace>(&file).expect("a saved state does not load");
    assert_eq!(Kept::of(&loaded.state, &loaded.area), Kept::of(state, area));
    assert_eq!(loaded.state.health.as_bytes(), state.health.as_bytes());

    let mut without_power = PersistentState {
        spec: *spec,
        state: *state,
        area: area.try_clone().expect("no memory"),
    };
    without_power.state.lose_power(spec);
    let identity = |persistent| {
        Model::<Userspace>::new(persistent)
            .expect("no memory")
            .identity(0)
            .0
    };
    assert_eq!(identity(loaded), identity(without_power));
}
