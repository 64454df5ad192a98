//! The adapters that wgpu finds, and what their drivers print.

use crate::error::Result;
use crate::sieve::devices::{DeviceInfo, DeviceKind, GpuOptions};
use crate::sieve::gpu::choice::environment;

/// Any of these asks for the messages of wgpu and the drivers.
const ASKING_FOR_MESSAGES: [&str; 4] =
    ["RUST_LOG", "WGPU_DEBUG", "WGPU_VALIDATION", "VK_LOADER_DEBUG"];

#[derive(Clone)]
pub struct Adapter(pub(super) wgpu::Adapter);

/// The UUID of the card at an address, as Linux's drivers for NVIDIA and AMD publish it.
fn uuid(bus: &str) -> Option<String> {
    let read = |path: String| std::fs::read_to_string(path).ok();
    if let Some(text) = read(format!("/proc/driver/nvidia/gpus/{bus}/information")) {
        return Some(text.lines().find_map(|line| line.strip_prefix("GPU UUID:"))?.trim().into());
    }
    read(format!("/sys/bus/pci/devices/{bus}/unique_id")).map(|id| format!("GPU-{}", id.trim()))
}

impl Adapter {
    pub fn info(&self) -> DeviceInfo {
        let info = self.0.get_info();
        let kind = match info.device_type {
            wgpu::DeviceType::DiscreteGpu | wgpu::DeviceType::VirtualGpu => DeviceKind::Discrete,
            wgpu::DeviceType::IntegratedGpu | wgpu::DeviceType::Other => DeviceKind::Integrated,
            wgpu::DeviceType::Cpu => DeviceKind::Software,
        };
        DeviceInfo {
            name: info.name,
            api: format!("{:?}", info.backend),
            kind,
            driver: format!("{} {}", info.driver, info.driver_info).trim().into(),
            vendor: info.vendor,
            uuid: uuid(&info.device_pci_bus_id),
            bus: info.device_pci_bus_id,
        }
    }
}

/// Every adapter on Vulkan, Metal and DX12, in the order that `--device` numbers them. wgpu's own
/// variables, such as `WGPU_BACKEND`, apply.
pub fn adapters(options: &GpuOptions) -> Vec<Adapter> {
    quietly(options, || {
        let defaults = wgpu::InstanceDescriptor::new_without_display_handle();
        let (backends, flags) = (wgpu::Backends::PRIMARY, wgpu::InstanceFlags::empty());
        let descriptor = wgpu::InstanceDescriptor { backends, flags, ..defaults }.with_env();
        let backends = descriptor.backends;
        let found =
            pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends));
        found.into_iter().map(Adapter).collect()
    })
}

/// The adapters that a run takes.
pub fn choose(options: &GpuOptions, required: bool) -> Result<Vec<Adapter>> {
    let all = adapters(options);
    let infos = Vec::from_iter(all.iter().map(Adapter::info));
    let chosen = environment().choose(&infos, &options.devices, required)?;
    Ok(chosen.into_iter().map(|index| all[index].clone()).collect())
}

fn wants_messages(options: &GpuOptions) -> bool {
    options.driver_messages || ASKING_FOR_MESSAGES.iter().any(|own| std::env::var_os(own).is_some())
}

/// Sends wgpu's log to standard error, if messages are wanted. A process has one logger, so this is
/// for the command, and not the library.
pub fn show_log(options: &GpuOptions) {
    if wants_messages(options) {
        // It fails only if there is a logger already.
        let _ = env_logger::try_init_from_env(env_logger::Env::new().default_filter_or("info"));
    }
}

/// Runs `action` with standard error closed to drivers, which print warnings as they load.
#[cfg(unix)]
pub(super) fn quietly<T>(options: &GpuOptions, action: impl FnOnce() -> T) -> T {
    use rustix::stdio::dup2_stderr;
    use std::os::fd::{AsFd, OwnedFd};

    struct Restore(OwnedFd);

    impl Drop for Restore {
        fn drop(&mut self) {
            // There is nowhere left to report a failure.
            let _ = dup2_stderr(&self.0);
        }
    }
    if wants_messages(options) {
        return action();
    }
    // Our own threads wait for this lock, so none of their messages is lost.
    let stderr = std::io::stderr().lock();
    let silence = || {
        let saved = Restore(stderr.as_fd().try_clone_to_owned().ok()?);
        dup2_stderr(std::fs::File::options().write(true).open("/dev/null").ok()?).ok()?;
        Some(saved)
    };
    let _restore = silence();
    action()
}

#[cfg(not(unix))]
pub(super) fn quietly<T>(_: &GpuOptions, action: impl FnOnce() -> T) -> T {
    action()
}
