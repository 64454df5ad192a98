//! What a search of congruent-number twists is asked to do.

use super::generators::{RankTwoFamily, are_coprime};
use crate::analytic::explicit::MAX_CM_SUPPORT;
use crate::error::{Result, bad_input, require};
use crate::json::Exact;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

const MAX_HEIGHT: u32 = 1 << 28;
const MAX_DIVISOR: u64 = 10_000;
const MAX_SIFT_PRIME: u32 = 2_000_000_000;
const MAX_SIFT_BITS: u32 = 100;

/// The filters, in order.
#[derive(Clone, Copy, PartialEq, PartialOrd, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Filter {
    Selmer,
    Sigma,
    Pairing,
    #[value(name = "4-phi")]
    #[serde(rename = "4-phi")]
    FourPhi,
    #[value(name = "8-descent")]
    #[serde(rename = "8-descent")]
    EightDescent,
    Analytic,
    Points,
}

/// Where the twists come from.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Generator {
    Pairs {
        height: u32,
        /// The least `d₁·d₂`, where their squares are the largest that divide `u` and `v`.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        least_roots: Option<u32>,
    },
    Lattice {
        least: u64,
        height: u64,
        only: Option<[u64; 4]>,
        reach: u8,
        /// The window on the product of the four divisors.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        product: Option<RangeInclusive<u64>>,
    },
    Sift {
        max_prime: u32,
    },
    Family {
        height: u32,
        families: Vec<RankTwoFamily>,
    },
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Filters {
    /// The twists that are kept may have this rank, or one that is higher by an even number.
    pub min_rank: usize,
    pub max_d: Option<Exact<u128>>,
    /// The least Mestre–Nagao sum.
    pub min_sigma: Option<f64>,
    /// The last filter.
    pub until: Filter,
    /// The greatest support of the explicit formula.
    pub support: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Job {
    pub generator: Generator,
    pub filters: Filters,
}

impl Filters {
    pub fn largest_twist(&self) -> Option<u128> {
        self.max_d.map(|d| d.0)
    }

    fn check(&self) -> Result<()> {
        require!((1..=40).contains(&self.min_rank), "--min-rank must be from 1 to 40");
        require!(self.largest_twist() != Some(0), "--max-d must be at least 1");
        require!(
            self.min_sigma.is_none() || self.until >= Filter::Sigma,
            "--min-sigma needs a later --until than selmer"
        );
        require!(
            (1.0..=MAX_CM_SUPPORT).contains(&self.support),
            "--support must be from 1 to {MAX_CM_SUPPORT}"
        );
        Ok(())
    }
}

impl Job {
    pub(super) fn check(&self) -> Result<()> {
        self.filters.check()?;
        match self.generator {
            Generator::Pairs { height, least_roots: Some(least) }
                if !(1..height).contains(&least) =>
            {
                return Err(bad_input!("--min-roots must be from 1 to below --height"));
            }
            Generator::Pairs { height, .. } | Generator::Family { height, .. } => {
                require!((2..=MAX_HEIGHT).contains(&height), "--height must be from 2 to 2^28");
            }
            Generator::Lattice { least, height, only, reach, ref product } => {
                let divisors = only.unwrap_or([least, height, 1, 1]);
                require!(
                    divisors.iter().all(|d| (1..=MAX_DIVISOR).contains(d)) && least <= height,
                    "the divisors must be from 1 to {MAX_DIVISOR}, with --least at most --height"
                );
                require!(
                    only.is_none_or(are_coprime),
                    "the four divisors must be coprime in pairs"
                );
                let meets = |own: &RangeInclusive<u64>| {
                    !own.is_empty() && *own.end() >= least.pow(4) && *own.start() <= height.pow(4)
                };
                require!(
                    product.as_ref().is_none_or(meets),
                    "no four divisors from --least to --height have their product in --product"
                );
                require!((1..=100).contains(&reach), "--reach must be from 1 to 100");
            }
            Generator::Sift { max_prime } => {
                require!(
                    self.filters.largest_twist().is_some_and(|most| most >> MAX_SIFT_BITS == 0),
                    "the sift needs --max-d, below 2^{MAX_SIFT_BITS}"
                );
                require!(max_prime <= MAX_SIFT_PRIME, "--max-prime can be at most 2e9");
            }
        }
        Ok(())
    }
}
