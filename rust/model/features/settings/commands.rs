// SPDX-License-Identifier: GPL-2.0

//! SET FEATURES and SET MULTIPLE.

use crate::model::{ata::Setting, AbortReason, Backend, Model, Platform};

impl<P: Platform> Model<P> {
    pub(in crate::model) fn set_command(
        &mut self,
        backend: &mut impl Backend<P>,
        setting: Setting,
    ) -> Result<(), AbortReason> {
        let mut settings = self.state.settings;
        settings.apply(
            setting,
            self.spec.hardware.max_multiple,
            &self.state.supported(&self.spec),
        )?;
        if setting == Setting::WriteCache(false) {
            self.flush_cache(backend)?;
        }
        if settings.aam != self.state.settings.aam {
            self.change_durably(backend, |state| {
                state.settings.aam = settings.aam;
                Ok(())
            })?;
        }
        self.state.settings = settings;
        Ok(())
    }
}
