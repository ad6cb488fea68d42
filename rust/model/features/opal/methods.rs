// SPDX-License-Identifier: GPL-2.0

//! A call inside a session, and the smaller methods.

use super::{
    authority::Authority,
    call::Call,
    invocation::{Effect, Invocation},
    status::{authorize, validate, Status},
    token::{Reader, Writer},
    uid::{Method, Object},
};
use crate::model::Crypto;

impl Invocation<'_> {
    #[inline(never)]
    pub fn invoke<'a, C: Crypto>(
        &mut self,
        call: Call<'a>,
        results: &mut Writer<'_>,
    ) -> Result<Effect<'a>, Status> {
        let Call {
            object,
            method,
            parameters,
        } = call;
        let only_reads = [Method::Get, Method::Authenticate, Method::Random].contains(&method);
        authorize(object.is_in(self.session.sp) && (self.session.writes || only_reads))?;
        match (method, object) {
            (Method::Get, Object::Mbr) => return Self::get_mbr(parameters),
            (Method::Set, Object::Mbr) => return self.set_mbr(parameters),
            (Method::Revert, Object::Sp(sp)) => return self.revert(sp, parameters),
            (Method::RevertSP, Object::ThisSp) => return self.revert_sp(parameters),
            (Method::Get, _) => self.get(object, parameters, results)?,
            (Method::Set, _) => self.set::<C>(object, parameters)?,
            (Method::Activate, Object::Sp(sp)) => self.activate::<C>(sp, parameters)?,
            (Method::GenKey, Object::Key(range)) => self.gen_key(range, parameters)?,
            (Method::Authenticate, Object::ThisSp) => {
                self.authenticate::<C>(parameters, results)?
            }
            (Method::Random, Object::ThisSp) => random::<C>(parameters, results)?,
            // No access control list allows any other call.
            _ => return Err(Status::NotAuthorized),
        }
        Ok(Effect::None)
    }

    fn gen_key(&mut self, range: u8, parameters: Reader<'_>) -> Result<(), Status> {
        authorize(self.session.is_admin())?;
        parameters.finish()?;
        let locking = self.opal.locking;
        self.rekey(&locking, |number, _| number == usize::from(range))
    }

    /// Serves Authenticate. With a wrong PIN the method succeeds, and its result is false.
    fn authenticate<C: Crypto>(
        &mut self,
        mut parameters: Reader<'_>,
        results: &mut Writer<'_>,
    ) -> Result<(), Status> {
        const PROOF: u64 = 0;
        let authority = Authority::of(parameters.uid()?)
            .filter(|authority| authority.is_in(self.session.sp))
            .ok_or(Status::InvalidParameter)?;
        let mut pin: &[u8] = &[];
        parameters.each_named(|name, value| {
            pin = value.bytes()?;
            validate(name == PROOF)
        })?;
        let outcome = self.opal.authenticate::<C>(self.tables, authority, pin);
        match outcome {
            Ok(()) => self.session.grant(authority),
            Err(Status::NotAuthorized) => (),
            Err(status) => return Err(status),
        }
        results.unsigned(outcome.is_ok().into());
        Ok(())
    }
}

fn random<C: Crypto>(mut parameters: Reader<'_>, results: &mut Writer<'_>) -> Result<(), Status> {
    let (count, bytes) = (parameters.unsigned()?, C::random::<32>());
    parameters.finish()?;
    results.bytes(
        bytes
            .get(..count as usize)
            .ok_or(Status::InvalidParameter)?,
    );
    Ok(())
}
