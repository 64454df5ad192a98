//! Which GPUs to use, and what we tell of them.

/// The user's choices about GPUs.
#[derive(Clone, Debug, Default)]
pub struct GpuOptions {
    /// Numbers in the list of adapters, or parts of their names. None leaves the choice to us.
    pub devices: Vec<String>,
    /// Whether processor threads share the first stage under `--backend gpu`.
    pub with_cpu: bool,
    /// Whether drivers may write to standard error as they load.
    pub driver_messages: bool,
    /// Whether the work may be cancelled by the clock, so that even a slow adapter needs short batches.
    pub has_deadline: bool,
    #[cfg(test)]
    pub faults: Faults,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[cfg_attr(not(feature = "gpu"), allow(dead_code))]
pub enum DeviceKind {
    Discrete,
    /// It shares the processor's memory and power.
    Integrated,
    /// A driver that runs shaders on the processor: right, but slow.
    Software,
}

#[derive(Clone, Debug)]
pub struct DeviceInfo {
    pub name: String,
    /// Vulkan, Metal or Dx12.
    pub api: String,
    pub kind: DeviceKind,
    /// The driver's name and version.
    pub driver: String,
    /// The PCI number of its maker, and its address on the bus if the driver tells.
    pub vendor: u32,
    pub bus: String,
    /// As `nvidia-smi -L` or `rocminfo` prints it.
    pub uuid: Option<String>,
}

impl DeviceInfo {
    pub fn is_software(&self) -> bool {
        self.kind == DeviceKind::Software
    }
}

/// Upper limits of our own, which an adapter's may lower.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub buffer_bytes: u64,
    /// The entries of one list.
    pub survivors: u32,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { buffer_bytes: 128 << 20, survivors: (1 << 22) - 256 }
    }
}

/// Small limits and faults that a test imposes on a device.
#[cfg(test)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Faults {
    pub limits: Option<Limits>,
    /// What goes wrong, and the number of the batch from which it does.
    pub fault: Option<(Fault, u32)>,
}

#[cfg(test)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "gpu"), allow(dead_code))]
pub enum Fault {
    Destroyed,
    /// As wgpu does on a lost device.
    PanicInPoll,
    /// A call of the driver never returns.
    Hang,
    /// The commands are dropped, and the batch looks finished, as on Metal after an abort.
    Stale,
    /// The first or the last tables on the device are overwritten.
    WrongFirstTables,
    WrongLaterTables,
}
