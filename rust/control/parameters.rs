// SPDX-License-Identifier: GPL-2.0

//! The module parameters, checked.

use crate::{
    model::{util::parse, DriveConfig},
    sys::{
        log::{refusal, Refusal},
        params,
        task::ram_bytes,
    },
};
use kernel::prelude::*;

const MAX_DRIVES: u32 = 64;

pub(crate) struct Parameters {
    pub(crate) drives: u32,
    pub(crate) config: DriveConfig,
    /// In bytes.
    pub(crate) ram_limit: usize,
}

impl Parameters {
    pub(crate) fn get() -> Result<Self, Refusal> {
        let params::Params {
            nr_devices,
            profile,
            size_mb,
            ram_limit_mb,
        } = params::get();
        if nr_devices > MAX_DRIVES {
            return Err(refusal!(
                EINVAL,
                "nr_devices: {nr_devices} is not from 0 to {MAX_DRIVES}"
            ));
        }
        let profile =
            parse::keyword(profile).map_err(|error| Refusal::from(error).about(fmt!("profile")))?;
        let config = DriveConfig {
            profile: Some(profile),
            size_mb,
            ..Default::default()
        };
        config
            .check()
            .map_err(|error| Refusal::from(error).about(fmt!("size_mb")))?;
        let ram_limit = match usize::try_from(ram_limit_mb)?.checked_mul(1 << 20) {
            Some(0) => ram_bytes() / 2,
            Some(bytes) => bytes,
            None => {
                return Err(refusal!(
                    EINVAL,
                    "ram_limit_mb: {ram_limit_mb} is too large"
                ))
            }
        };
        Ok(Self {
            drives: nr_devices,
            config,
            ram_limit,
        })
    }
}
