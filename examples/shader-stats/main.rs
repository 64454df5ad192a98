//! `make shader-stats`: what Mesa's RADV makes of each kernel, for Radeons that need not be there.
//!
//! The SPIR-V has the checks that wgpu adds. With `--assembly KERNEL`, it prints that instead. It
//! fails if a hot kernel spills, or leaves a SIMD too few subgroups to hide the time of its loads.

mod assembly;

use naga::back::spv;
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use std::collections::HashMap;
use std::error::Error;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The RX 6900 XT and the RX 7900 XTX.
const CARDS: [&str; 2] = ["navi21", "gfx1100"];
const LEAST_SUBGROUPS: u64 = 16;

/// The hot kernels, with the updates that a thread does in one turn of its main loop, and the bytes that
/// it loads for them. `reorder` has no loop.
const HOT: [(&str, Option<(u32, u32)>); 5] = [
    ("sieve", Some((32, 48))),
    ("reorder", None),
    ("sweep_bands", Some((32, 48))),
    ("meet", Some((32, 32))),
    ("add_terms", Some((4, 16))),
];

fn spirv(kernel: &str, wgsl: &str) -> Result<Vec<u32>> {
    let module = naga::front::wgsl::parse_str(wgsl).map_err(|error| error.emit_to_string(wgsl))?;
    let info = (Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module))
        .map_err(|error| error.emit_to_string(wgsl))?;
    // As wgpu has them on a driver with robust buffer access.
    let options = spv::Options {
        lang_version: (1, 5),
        bounds_check_policies: BoundsCheckPolicies {
            index: BoundsCheckPolicy::Restrict,
            buffer: BoundsCheckPolicy::Unchecked,
            ..Default::default()
        },
        zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
        force_loop_bounding: true,
        ..Default::default()
    };
    let pipeline = spv::PipelineOptions {
        shader_stage: naga::ShaderStage::Compute,
        entry_point: kernel.into(),
    };
    Ok(spv::write_vec(&module, &info, &options, Some(&pipeline))?)
}

fn build_helper(folder: &Path) -> Result<std::path::PathBuf> {
    let (source, program) = (folder.join("compile.c"), folder.join("compile"));
    std::fs::write(&source, include_str!("compile.c"))?;
    let built = Command::new("cc").arg(source).arg("-o").arg(&program).arg("-lvulkan").status()?;
    if built.success() { Ok(program) } else { Err("the helper needs Vulkan's headers".into()) }
}

/// The statistics as lines `name = value`, and then the assembly.
fn compile(helper: &Path, card: &str, kernel: &str, spirv: &[u32]) -> Result<String> {
    let drivers = std::fs::read_dir("/usr/share/vulkan/icd.d")?.flatten().map(|entry| entry.path());
    let mut drivers = drivers.filter(|path| path.to_string_lossy().contains("radeon_icd"));
    let driver = drivers.next().ok_or("Mesa's driver for Radeons is not installed")?;
    let mut child = Command::new(helper)
        .arg(kernel)
        .envs([("RADV_FORCE_FAMILY", card), ("MESA_SHADER_CACHE_DISABLE", "true")])
        .env("VK_ICD_FILENAMES", driver)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    child.stdin.take().ok_or("no pipe")?.write_all(bytemuck::cast_slice(spirv))?;
    let output = child.wait_with_output()?;
    match output.status.success() {
        true => Ok(String::from_utf8(output.stdout)?),
        false => Err(format!("{kernel}: {}", String::from_utf8_lossy(&output.stderr)).into()),
    }
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (helper, arguments) =
        (build_helper(folder.path())?, Vec::from_iter(std::env::args().skip(1)));
    if let [flag, wanted] = &arguments[..]
        && flag == "--assembly"
    {
        let (kernel, wgsl) =
            ranksieve::bench::shaders().find(|own| own.0 == wanted).ok_or("no such kernel")?;
        print!("{}", compile(&helper, CARDS[0], kernel, &spirv(kernel, &wgsl)?)?);
        return Ok(());
    }
    println!(
        "card     kernel          registers  spills  workgroup bytes  subgroups  instructions    main loop  an update"
    );
    let mut faults = Vec::new();
    for card in CARDS {
        for (kernel, wgsl) in ranksieve::bench::shaders() {
            let output = compile(&helper, card, kernel, &spirv(kernel, &wgsl)?)?;
            let statistics: HashMap<&str, u64> = (output.lines())
                .filter_map(|line| {
                    line.split_once(" = ")
                        .and_then(|(name, value)| Some((name, value.parse().ok()?)))
                })
                .collect();
            let get =
                |name: &str| statistics.get(name).copied().ok_or(format!("RADV gave no {name}"));
            let spills = get("Spilled SGPRs")? + get("Spilled VGPRs")? + get("Scratch size")?;
            let (registers, memory, subgroups) =
                (get("VGPRs")?, get("LDS size")?, get("Subgroups per SIMD")?);
            print!(
                "{card:8} {kernel:15} {registers:9} {spills:7} {memory:16} {subgroups:10} {:13}",
                get("Instructions")?
            );
            if let Some(&(_, turn)) = HOT.iter().find(|hot| hot.0 == kernel) {
                if let Some((updates, bytes)) = turn {
                    let [least, most] =
                        assembly::main_loop(&output, bytes).ok_or("no loop loads a table")?;
                    let [low, high] =
                        [least, most].map(|count| f64::from(count) / f64::from(updates));
                    print!(" {least:4} to {most:<4} {low:.2} to {high:.2}");
                }
                faults.extend(
                    (spills > 0 || subgroups < LEAST_SUBGROUPS)
                        .then(|| format!("{kernel} on {card}")),
                );
            }
            println!();
        }
    }
    println!(
        "The last two columns count the vector instructions of one turn, on its shortest and longest path."
    );
    if faults.is_empty() {
        Ok(())
    } else {
        Err(format!("spills or too few subgroups: {}", faults.join(", ")).into())
    }
}
