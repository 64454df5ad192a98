//! Which GPUs to use, and what we tell of them. This part exists with or without the `gpu` feature.

/// The user's choices about GPUs.
#[derive(Clone, Debug, Default)]
pub struct GpuOptions {
    /// Numbers in the list of adapters, or parts of their names. None means every real GPU.
    pub devices: Vec<String>,
    /// Whether processor threads share the first stage under `--backend gpu`.
    pub with_cpu: bool,
    /// Whether drivers may write to standard error as they load.
    pub driver_messages: bool,
    #[cfg(all(test, feature = "gpu"))]
    pub trial: super::gpu::tests::Trial,
}

#[derive(Clone, Debug)]
pub struct DeviceInfo {
    pub name: String,
    /// Vulkan, Metal or Dx12.
    pub api: String,
    /// A driver that runs shaders on the processor: right, but slow.
    pub software: bool,
}
