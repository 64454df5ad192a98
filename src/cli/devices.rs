//! `ranksieve devices`, and the options that choose among them.

use super::console::Console;
use super::table::Table;
use crate::error::Result;
use crate::progress::Progress;
use crate::sieve::devices::GpuOptions;
use crate::sieve::gpu;
use serde_json::json;

/// List the GPU adapters that --device can choose
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ranksieve devices")]
pub struct Args {
    /// Let drivers print their messages as they load
    #[arg(long)]
    driver_messages: bool,
}

#[derive(clap::Args)]
pub struct GpuArgs {
    /// GPUs, by number or part of the name in `ranksieve devices` [default: every real GPU]
    #[arg(long, value_name = "D,...", value_delimiter = ',')]
    device: Vec<String>,
    /// Let drivers print their messages as they load
    #[arg(long)]
    driver_messages: bool,
}

impl GpuArgs {
    pub fn options(self) -> GpuOptions {
        GpuOptions {
            devices: self.device,
            driver_messages: self.driver_messages,
            ..GpuOptions::default()
        }
    }
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        let adapters = gpu::adapters(&GpuOptions {
            driver_messages: self.driver_messages,
            ..GpuOptions::default()
        });
        let mut table = Table::new(&[">device", "name", "api", "kind"]);
        for (index, info) in adapters.iter().map(gpu::Adapter::info).enumerate() {
            if console.json {
                console.line(json!({"device": index, "name": info.name, "api": info.api, "software": info.software}))?;
            }
            table.push([
                index.to_string(),
                info.name,
                info.api,
                if info.software { "software" } else { "GPU" }.into(),
            ]);
        }
        if adapters.is_empty() {
            console.note("No GPU adapter was found.");
        }
        if console.json || adapters.is_empty() { Ok(()) } else { console.table(&table) }
    }
}
