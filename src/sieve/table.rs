//! One prime's fixed-point terms over all of P¹(F_p), in the form that the sieves add up.

use super::score::Scoring;
use super::traces::{Codes, Workspace};
use crate::arith::modulus::Modulus;
use crate::curve::count::Reduction;
use crate::family::Fibration;
use crate::kernels::reorder::BLOCK;
use rayon::prelude::*;
use std::sync::Mutex;

/// Tables exist for primes below this. Past it, points are counted curve by curve.
pub const PRIME_LIMIT: u32 = 1 << 20;

/// The terms at `0..p` less the bias, repeated for [`BLOCK`] more entries.
pub enum Entries {
    Bytes(Vec<u8>),
    Words(Vec<u16>),
}

/// The term at `t` is `bias + entries[t]`, plus `jump` if `t` is one of the `jumps`.
///
/// A smooth term spans about 4096/√p values, so it fits a byte above p ≈ 256. The split bonus does
/// not, but it falls on few residues.
pub struct ScoreTable {
    pub field: Modulus,
    pub bias: i32,
    /// No entry is larger.
    pub span: u32,
    pub entries: Entries,
    pub jumps: Vec<u32>,
    pub jump: i32,
    pub at_infinity: i32,
}

impl ScoreTable {
    fn new(p: u32, fibres: &[i16], scoring: &Scoring) -> ScoreTable {
        let codes = Codes::new(p);
        let mut terms: Vec<i32> = codes.all().map(|fibre| scoring.term(p, fibre)).collect();
        let (finite, at_infinity) = (&fibres[..p as usize], terms[codes.index(fibres[p as usize])]);
        let split = codes.encode(Reduction::SplitNode);
        let bonus = std::mem::replace(&mut terms[codes.index(split)], 0);
        let (low, high) = terms.iter().fold((0, 0), |(low, high), &t| (t.min(low), t.max(high)));

        let mut jumps = Vec::new();
        if !(low..=high).contains(&bonus) {
            for (start, chunk) in (0..).step_by(256).zip(finite.chunks(256)) {
                if chunk.iter().fold(false, |found, &code| found | (code == split)) {
                    jumps.extend((start..).zip(chunk).filter(|t| *t.1 == split).map(|t| t.0));
                }
            }
        }
        // A jump costs as much as a hundred entries, so frequent ones are cheaper in words.
        let wide = high - low > 255 || 128 * jumps.len() > p as usize;
        if (low..=high).contains(&bonus) || (wide && bonus.abs() <= 8192) {
            terms[codes.index(split)] = bonus;
            jumps.clear();
        }
        let (bias, high) = terms.iter().fold((0, 0), |(low, high), &t| (t.min(low), t.max(high)));
        let entries = if high - bias > 255 {
            Entries::Words(look_up(finite, codes, &terms, |term| (term - bias) as u16))
        } else {
            Entries::Bytes(look_up(finite, codes, &terms, |term| (term - bias) as u8))
        };
        let (field, span) = (Modulus::new(p), (high - bias) as u32);
        ScoreTable { field, bias, span, entries, jumps, jump: bonus, at_infinity }
    }

    pub fn p(&self) -> u32 {
        self.field.p()
    }

    pub fn entry(&self, t: u32) -> u16 {
        match &self.entries {
            Entries::Bytes(bytes) => bytes[t as usize].into(),
            Entries::Words(words) => words[t as usize],
        }
    }

    /// The term at `t` in `0..p`, or at infinity for `t = p`.
    pub fn term(&self, t: u32) -> i32 {
        if t == self.p() {
            return self.at_infinity;
        }
        self.bias + i32::from(self.entry(t)) + if self.jumps.contains(&t) { self.jump } else { 0 }
    }
}

fn look_up<T: Copy>(
    fibres: &[i16],
    codes: Codes,
    terms: &[i32],
    entry: impl Fn(i32) -> T,
) -> Vec<T> {
    let by_code: Vec<T> = terms.iter().map(|&term| entry(term)).collect();
    let mut entries = Vec::with_capacity(fibres.len() + BLOCK);
    entries.extend(fibres.iter().map(|&code| by_code[codes.index(code)]));
    (0..BLOCK).for_each(|i| entries.push(entries[i]));
    entries
}

/// Builds tables for one fibration on all threads, and keeps their buffers between calls.
pub struct TableBuilder<'a> {
    fibration: &'a Fibration,
    workspaces: Mutex<Vec<Workspace>>,
}

impl<'a> TableBuilder<'a> {
    pub fn new(fibration: &'a Fibration) -> TableBuilder<'a> {
        TableBuilder { fibration, workspaces: Mutex::default() }
    }

    /// Applies `finish` to the coded fibres of each prime. Threads take the primes in order, so
    /// that they seldom change the size of their transforms.
    fn map<T: Send>(&self, primes: &[u32], finish: impl Fn(u32, &mut [i16]) -> T + Sync) -> Vec<T> {
        let pool = || self.workspaces.lock().expect("no thread has panicked");
        let results = primes.iter().par_bridge().map(|&p| {
            assert!(p < PRIME_LIMIT);
            let mut workspace = pool().pop().unwrap_or_default();
            let result = finish(p, workspace.fibres(self.fibration, p));
            pool().push(workspace);
            (p, result)
        });
        let mut results: Vec<(u32, T)> = results.collect();
        results.sort_by_key(|&(p, _)| p);
        results.into_iter().map(|(_, result)| result).collect()
    }

    /// The table of each of `primes`, which increase.
    pub fn tables(&self, primes: &[u32], scoring: &Scoring) -> Vec<ScoreTable> {
        self.map(primes, |p, fibres| ScoreTable::new(p, fibres, scoring))
    }

    /// As [`Self::tables`], but the class that `unknown` gives for a prime gets the largest term
    /// that any fibre could have. `built` hears of each prime.
    pub fn optimistic_tables(
        &self,
        primes: &[u32],
        scoring: &Scoring,
        unknown: impl Fn(u32) -> Option<u32> + Sync,
        built: impl Fn(u32) + Sync,
    ) -> Vec<ScoreTable> {
        self.map(primes, |p, fibres| {
            if let Some(class) = unknown(p) {
                let best = Codes::new(p).all().max_by_key(|&fibre| scoring.term(p, fibre));
                fibres[class as usize] = Codes::new(p).encode(best.expect("there are fibres"));
            }
            built(p);
            ScoreTable::new(p, fibres, scoring)
        })
    }

    /// For each prime, the reductions that occur over P¹(F_p) and their shares of it.
    pub fn histograms(&self, primes: &[u32]) -> Vec<Vec<(Reduction, f64)>> {
        self.map(primes, |p, fibres| {
            let codes = Codes::new(p);
            let mut shares: Vec<_> = codes.all().map(|reduction| (reduction, 0.0)).collect();
            fibres.iter().for_each(|&code| shares[codes.index(code)].1 += 1.0);
            shares.retain(|&(_, count)| count > 0.0);
            shares.iter_mut().for_each(|(_, count)| *count /= f64::from(p + 1));
            shares
        })
    }
}
