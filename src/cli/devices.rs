//! `ranksieve devices`, and the options that choose among them.

use super::console::Console;
use super::table::Table;
use crate::error::Result;
use crate::json;
use crate::progress::Progress;
use crate::sieve::devices::{DeviceInfo, DeviceKind, GpuOptions};
use crate::sieve::gpu;
use crate::sieve::gpu::choice::environment;

#[derive(serde::Serialize)]
pub struct Row {
    device: usize,
    name: String,
    api: String,
    software: bool,
    kind: DeviceKind,
    driver: String,
    /// The variable that keeps a run from choosing it.
    hidden_by: Option<&'static str>,
}

/// List the GPU adapters that --device can choose
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ranksieve devices")]
pub struct Args {
    /// Show the messages of the drivers and of wgpu
    #[arg(long)]
    driver_messages: bool,
}

#[derive(clap::Args)]
pub struct GpuArgs {
    /// GPUs, by number or part of the name in `ranksieve devices` [default: every discrete GPU]
    #[arg(long, value_name = "D,...", value_delimiter = ',')]
    device: Vec<String>,
    /// Show the messages of the drivers and of wgpu
    #[arg(long)]
    driver_messages: bool,
}

impl GpuArgs {
    pub fn options(self) -> GpuOptions {
        let (devices, driver_messages) = (self.device, self.driver_messages);
        let options = GpuOptions { devices, driver_messages, ..GpuOptions::default() };
        gpu::show_log(&options);
        options
    }
}

/// The row of each adapter.
pub fn rows(options: &GpuOptions) -> Vec<Row> {
    let all = Vec::from_iter(gpu::adapters(options).iter().map(gpu::Adapter::info));
    let row = |(device, info): (usize, &DeviceInfo)| Row {
        device,
        name: info.name.clone(),
        api: info.api.clone(),
        software: info.is_software(),
        kind: info.kind,
        driver: info.driver.clone(),
        hidden_by: environment().hider(&all, device),
    };
    all.iter().enumerate().map(row).collect()
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        let options =
            GpuArgs { device: Vec::new(), driver_messages: self.driver_messages }.options();
        let rows = rows(&options);
        if rows.is_empty() {
            console.note("No GPU adapter was found. --driver-messages may say why.");
            return Ok(());
        } else if console.json {
            return rows.iter().try_for_each(|row| console.line(json::line(row)));
        }
        let mut table = Table::new(&[">device", "name", "api", "kind", "driver"]);
        for Row { device, name, api, kind, driver, hidden_by, .. } in rows {
            let kind = match kind {
                DeviceKind::Discrete => "GPU",
                DeviceKind::Integrated => "integrated GPU",
                DeviceKind::Software => "software",
            };
            let hidden = hidden_by.map(|variable| format!(", hidden by {variable}"));
            table.push([
                device.to_string(),
                name,
                api,
                kind.to_string() + &hidden.unwrap_or_default(),
                driver,
            ]);
        }
        console.table(&table)
    }
}
