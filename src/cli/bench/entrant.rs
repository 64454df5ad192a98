//! The back ends that `bench` compares.

use crate::bench::Contender;
use crate::error::Result;
use crate::searches::fibration::Backend;
use crate::sieve::devices::GpuOptions;
use crate::sieve::gpu;
use crate::sieve::gpu::choice::environment;

pub struct Entrant {
    pub contender: Contender,
    /// What it runs on.
    pub device: String,
    pub is_software: bool,
}

impl Entrant {
    /// The baseline, and then these back ends, or all that this machine has and lets us use. The
    /// options of a GPU name just that one.
    pub fn list(backends: &[Backend], options: &GpuOptions) -> Result<Vec<Entrant>> {
        let everything = backends.is_empty();
        let on_processor = backends.iter().filter(|&&backend| backend != Backend::Gpu);
        let names =
            on_processor.map(|backend| Ok(backend.isa()?.name())).collect::<Result<Vec<_>>>()?;
        let is_wanted = |own: &Contender| {
            everything || matches!(own, Contender::Baseline) || names.contains(&own.name())
        };
        let device = match rayon::current_num_threads() {
            1 => "CPU, 1 thread".into(),
            threads => format!("CPU, {threads} threads"),
        };
        let of_processor =
            |contender| Entrant { contender, device: device.clone(), is_software: false };
        let mut entrants = Vec::from_iter(
            Contender::on_processor().into_iter().filter(is_wanted).map(of_processor),
        );

        let is_asked_for = backends.contains(&Backend::Gpu) || !options.devices.is_empty();
        let adapters = if everything || is_asked_for { gpu::adapters(options) } else { Vec::new() };
        if is_asked_for && adapters.is_empty() {
            // This has the reason.
            gpu::choose(options, true)?;
        }
        let all = Vec::from_iter(adapters.iter().map(gpu::Adapter::info));
        let indices = match is_asked_for {
            true => environment().choose(&all, &options.devices, true)?,
            false => {
                (0..all.len()).filter(|&own| environment().hider(&all, own).is_none()).collect()
            }
        };
        for index in indices {
            let own = GpuOptions { devices: vec![index.to_string()], ..options.clone() };
            let is_software = all[index].is_software();
            entrants.push(Entrant {
                contender: Contender::Gpu(adapters[index].clone(), own),
                device: format!(
                    "{}{}",
                    all[index].name,
                    if is_software { " (software)" } else { "" }
                ),
                is_software,
            });
        }
        Ok(entrants)
    }

    pub fn label(&self) -> String {
        format!("{}: {}", self.contender.name(), self.device)
    }
}
