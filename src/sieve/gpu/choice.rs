//! Which adapters a run takes.
//!
//! Vulkan lists every card of a node, whatever a scheduler has granted. So we read the variables that
//! CUDA and ROCm obey, and number each maker's cards by their place on the bus, as Slurm does.

use crate::error::{Error, Result, bad_input};
use crate::input::quote;
use crate::sieve::devices::{DeviceInfo, DeviceKind};

const AMD: u32 = 0x1002;
const FOR_AMD: [&str; 2] = ["ROCR_VISIBLE_DEVICES", "HIP_VISIBLE_DEVICES"];
const FOR_ANY: &str = "CUDA_VISIBLE_DEVICES";

/// Gives the value of a variable.
pub struct Environment<F>(pub F);

pub fn environment() -> Environment<impl Fn(&str) -> Option<String>> {
    Environment(|name: &str| std::env::var(name).ok())
}

impl<F: Fn(&str) -> Option<String>> Environment<F> {
    /// Whether this is a task of Slurm that was given a GPU.
    pub fn grants_gpus(&self) -> bool {
        let is_set = |name| self.0(name).is_some_and(|value| !value.is_empty());
        is_set("SLURM_JOB_GPUS")
            || is_set("SLURM_STEP_GPUS")
            || self.0("SLURM_GPUS_ON_NODE").is_some_and(|count| count.parse().unwrap_or(0u32) > 0)
    }

    /// The variable that says which cards of a maker are ours, and its value.
    fn mask(&self, vendor: u32) -> Option<(&'static str, String)> {
        let own = FOR_AMD.into_iter().filter(|_| vendor == AMD);
        own.chain([FOR_ANY]).find_map(|name| Some((name, self.0(name)?)))
    }

    /// The variable that hides the adapter with this index, if one does.
    pub fn hider(&self, all: &[DeviceInfo], index: usize) -> Option<&'static str> {
        let own = &all[index];
        let (variable, list) = self.mask(own.vendor).filter(|_| !own.is_software())?;
        let is_alike =
            |&other: &usize| (all[other].vendor, &all[other].api) == (own.vendor, &own.api);
        let mut cards = Vec::from_iter((0..all.len()).filter(is_alike));
        cards.sort_by_key(|&card| &all[card].bus);
        let named = |word: &str| match word.parse::<usize>() {
            Ok(number) => cards.get(number).copied(),
            // A UUID may be cut short.
            Err(_) => cards.iter().copied().find(|&card| {
                word.len() > "GPU-".len()
                    && all[card].uuid.as_ref().is_some_and(|uuid| uuid.starts_with(word))
            }),
        };
        // As in CUDA, a word that names no card ends the list.
        let mut visible = list.split(',').map_while(|word| named(word.trim()));
        (!visible.any(|card| card == index)).then_some(variable)
    }

    /// The indices of the adapters to use: those that are `named`, or else every visible discrete GPU.
    /// Only if a GPU is `required` will an integrated one do in their place, or then a software adapter.
    pub fn choose(
        &self,
        all: &[DeviceInfo],
        named: &[String],
        required: bool,
    ) -> Result<Vec<usize>> {
        let from_wgpu = self.0("WGPU_ADAPTER_NAME").filter(|name| !name.is_empty());
        if all.is_empty() && (required || !named.is_empty()) {
            let hint = "install a Vulkan, Metal or DX12 driver, or use --backend auto";
            return Err(Error::Machine(format!("no GPU adapter was found: {hint}")));
        } else if !named.is_empty() {
            return named.iter().map(|wanted| find(all, wanted)).collect();
        } else if let Some(wanted) = from_wgpu.filter(|_| !all.is_empty()) {
            return Ok(vec![find(all, &wanted).map_err(|error| error.at("WGPU_ADAPTER_NAME"))?]);
        } else if !required && self.0("SLURM_JOB_ID").is_some() && !self.grants_gpus() {
            // The node's cards belong to other jobs.
            return Ok(Vec::new());
        }
        let of_kind = |kind: DeviceKind| {
            let suits =
                |&index: &usize| all[index].kind == kind && self.hider(all, index).is_none();
            let mut found = Vec::from_iter((0..all.len()).filter(suits));
            // One card can be listed under two APIs, so only the first API counts.
            let api = found.first().map(|&index| &all[index].api);
            found.retain(|&index| Some(&all[index].api) == api);
            found
        };
        let (discrete, integrated) =
            (of_kind(DeviceKind::Discrete), of_kind(DeviceKind::Integrated));
        if !discrete.is_empty() || !required {
            Ok(discrete)
        } else if !integrated.is_empty() {
            Ok(integrated)
        } else if let Some(variable) = (0..all.len()).find_map(|index| self.hider(all, index)) {
            Err(Error::Machine(format!("{variable} hides every GPU: change it, or use --device")))
        } else if self.grants_gpus() {
            let hint = "install its Vulkan driver on this node";
            Err(Error::Machine(format!("Slurm gave this task a GPU, but none was found: {hint}")))
        } else {
            Ok(vec![0])
        }
    }
}

/// The adapter with this number, or with this part of a name. A model's number has three digits or more.
fn find(all: &[DeviceInfo], wanted: &str) -> Result<usize> {
    let found = match wanted.parse::<usize>() {
        Ok(index) if index < all.len() || wanted.len() < 3 => (index < all.len()).then_some(index),
        _ => all.iter().position(|own| own.name.to_lowercase().contains(&wanted.to_lowercase())),
    };
    found.ok_or_else(|| bad_input!("no adapter matches {}: see `ranksieve devices`", quote(wanted)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use DeviceKind::*;

    const NVIDIA: u32 = 0x10de;

    fn adapter(name: &str, kind: DeviceKind, vendor: u32, slot: u8) -> DeviceInfo {
        let (bus, uuid) = (format!("0000:{slot:02x}:00.0"), Some(format!("GPU-{slot:02x}abcdef")));
        let (name, api, driver) = (name.into(), "Vulkan".into(), String::new());
        DeviceInfo { name, api, kind, driver, vendor, bus, uuid }
    }

    fn choice(all: &[DeviceInfo], variables: &str, required: bool) -> Result<Vec<usize>> {
        let value = |name: &str| {
            let mut pairs = variables.split(' ').filter_map(|pair| pair.split_once('='));
            pairs.find(|pair| pair.0 == name).map(|pair| pair.1.to_string())
        };
        Environment(value).choose(all, &[], required)
    }

    #[test]
    fn a_task_takes_only_its_own_cards() {
        let node = [
            adapter("A100", Discrete, NVIDIA, 0xc1),
            adapter("A100", Discrete, NVIDIA, 0x07),
            adapter("A100", Discrete, NVIDIA, 0x46),
            adapter("llvmpipe", Software, 0x10005, 0),
        ];
        for (variables, expected) in [
            ("", &[0, 1, 2][..]),
            ("CUDA_VISIBLE_DEVICES=0", &[1]),
            ("CUDA_VISIBLE_DEVICES=2,1 SLURM_JOB_ID=5 SLURM_GPUS_ON_NODE=2", &[0, 2]),
            ("CUDA_VISIBLE_DEVICES=1,-1,0", &[2]),
            ("CUDA_VISIBLE_DEVICES=GPU-c1ab", &[0]),
            ("CUDA_VISIBLE_DEVICES=", &[]),
            ("CUDA_VISIBLE_DEVICES=NoDevFiles", &[]),
            ("ROCR_VISIBLE_DEVICES=0", &[0, 1, 2]),
            ("SLURM_JOB_ID=5", &[]),
            ("WGPU_ADAPTER_NAME=LLVM", &[3]),
        ] {
            assert_eq!(choice(&node, variables, false).unwrap(), expected, "{variables}");
        }
        let hidden = choice(&node, "CUDA_VISIBLE_DEVICES=", true).unwrap_err();
        assert!(matches!(hidden, Error::Machine(why) if why.contains("CUDA_VISIBLE_DEVICES")));
        let radeons = [1, 2].map(|slot| adapter("Radeon", Discrete, AMD, slot));
        let variables = "ROCR_VISIBLE_DEVICES=1 CUDA_VISIBLE_DEVICES=0";
        assert_eq!(choice(&radeons, variables, true).unwrap(), [1]);
    }

    #[test]
    fn lesser_adapters_are_used_only_on_request() {
        let laptop = [adapter("llvmpipe", Software, 0, 0), adapter("Iris", Integrated, 0x8086, 2)];
        assert_eq!(choice(&laptop, "", false).unwrap(), [0; 0]);
        assert_eq!(choice(&laptop, "", true).unwrap(), [1]);
        assert_eq!(choice(&laptop[..1], "", true).unwrap(), [0]);
        let granted = choice(&laptop[..1], "SLURM_JOB_ID=5 SLURM_JOB_GPUS=0", true).unwrap_err();
        assert!(matches!(granted, Error::Machine(why) if why.contains("Slurm")));
    }
}
