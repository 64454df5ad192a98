//! What takes the place of wgpu in a build without it: there is never an adapter.

use super::commands::{Commands, Returned, Tables};
use crate::error::{Error, Result};
use crate::sieve::devices::{DeviceInfo, GpuOptions, Limits};
use std::convert::Infallible;

/// Neither can exist. The private fields keep that from the lints of the code that uses them.
#[derive(Clone)]
pub struct Adapter(Box<Infallible>);

pub struct Device(Box<Infallible>);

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

pub fn show_log(_: &GpuOptions) {}

impl Adapter {
    pub fn info(&self) -> DeviceInfo {
        match *self.0 {}
    }
}

impl Device {
    pub fn open(adapter: &Adapter, _: &GpuOptions) -> Result<(Device, Limits)> {
        match *adapter.0 {}
    }

    pub fn upload(&mut self, _: &[u8], _: &[u32]) -> Result<Tables> {
        match *self.0 {}
    }

    pub fn release(&mut self, _: Tables) {}

    pub fn submit(&mut self, _: &Commands) -> Result<()> {
        match *self.0 {}
    }

    pub fn collect(&mut self) -> Result<Returned> {
        match *self.0 {}
    }
}
