//! Finding and choosing GPUs.

use crate::error::{Error, Result, bad_input};
use crate::input::quote;
use crate::sieve::devices::{DeviceInfo, GpuOptions};

#[derive(Clone)]
pub struct Adapter(pub(in crate::sieve::gpu) wgpu::Adapter);

impl Adapter {
    pub fn info(&self) -> DeviceInfo {
        let info = self.0.get_info();
        let software = info.device_type == wgpu::DeviceType::Cpu;
        DeviceInfo { name: info.name, api: format!("{:?}", info.backend), software }
    }
}

/// Every adapter on Vulkan, Metal and DX12, in the order that `--device` numbers them.
pub fn adapters(options: &GpuOptions) -> Vec<Adapter> {
    quietly(options, || {
        let backends = wgpu::Backends::PRIMARY;
        let defaults = wgpu::InstanceDescriptor::new_without_display_handle();
        let flags = wgpu::InstanceFlags::empty();
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor { backends, flags, ..defaults });
        pollster::block_on(instance.enumerate_adapters(backends)).into_iter().map(Adapter).collect()
    })
}

/// The adapters that the options name, or else every real GPU. Only if a GPU is `required` will a
/// software adapter do in their place.
pub fn choose(options: &GpuOptions, required: bool) -> Result<Vec<Adapter>> {
    let all = adapters(options);
    if all.is_empty() && (required || !options.devices.is_empty()) {
        let hint = "install a Vulkan, Metal or DX12 driver, or use --backend auto";
        return Err(Error::Machine(format!("no GPU adapter was found: {hint}")));
    }
    let named = |wanted: &String| {
        let found = match wanted.parse::<usize>() {
            Ok(index) if index < all.len() || wanted.len() < 3 => all.get(index),
            _ => all.iter().find(|a| a.info().name.to_lowercase().contains(&wanted.to_lowercase())),
        };
        found.cloned().ok_or_else(|| {
            bad_input!("no adapter matches {}: see `ranksieve devices`", quote(wanted))
        })
    };
    if !options.devices.is_empty() {
        return options.devices.iter().map(named).collect();
    }
    // One card can be listed under two APIs, so only the first API counts.
    let mut real: Vec<Adapter> =
        all.iter().filter(|adapter| !adapter.info().software).cloned().collect();
    let api = real.first().map(|adapter| adapter.info().api);
    real.retain(|adapter| Some(adapter.info().api) == api);
    if real.is_empty() && required {
        real.extend(all.into_iter().next());
    }
    Ok(real)
}

/// Runs `action` with standard error closed to drivers, which print warnings as they load.
#[cfg(unix)]
pub(in crate::sieve::gpu) fn quietly<T>(options: &GpuOptions, action: impl FnOnce() -> T) -> T {
    use rustix::stdio::dup2_stderr;
    use std::os::fd::{AsFd, OwnedFd};

    struct Restore(OwnedFd);

    impl Drop for Restore {
        fn drop(&mut self) {
            // There is nowhere left to report a failure.
            let _ = dup2_stderr(&self.0);
        }
    }
    // Our own threads wait for this lock, so none of their messages is lost.
    let stderr = std::io::stderr().lock();
    let silence = || {
        let saved = Restore(stderr.as_fd().try_clone_to_owned().ok()?);
        dup2_stderr(std::fs::File::options().write(true).open("/dev/null").ok()?).ok()?;
        Some(saved)
    };
    let _restore = (!options.driver_messages).then(silence);
    action()
}

#[cfg(not(unix))]
pub(in crate::sieve::gpu) fn quietly<T>(_: &GpuOptions, action: impl FnOnce() -> T) -> T {
    action()
}
