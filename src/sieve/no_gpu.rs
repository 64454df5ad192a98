//! What takes the place of the GPU back end in a build without it: there is never an adapter.

use super::Sieve;
use super::devices::{DeviceInfo, GpuOptions};
use super::first::FirstStage;
use super::region::Region;
use super::table::ScoreTable;
use crate::error::{Error, Result};

pub enum Adapter {}

pub fn adapters(_: &GpuOptions) -> Vec<Adapter> {
    Vec::new()
}

pub fn choose(options: &GpuOptions, required: bool) -> Result<Vec<Adapter>> {
    if required || !options.devices.is_empty() {
        return Err(Error::Machine(
            "this build has no GPU support: build it with the `gpu` feature".into(),
        ));
    }
    Ok(Vec::new())
}

impl Adapter {
    pub fn info(&self) -> DeviceInfo {
        match *self {}
    }

    pub fn sieve<'a>(
        &self,
        _: &'a FirstStage,
        _: &[ScoreTable],
        _: &Region,
        _: &GpuOptions,
    ) -> Result<Box<dyn Sieve + 'a>> {
        match *self {}
    }
}
