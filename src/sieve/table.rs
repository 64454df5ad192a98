//! One prime's fixed-point terms over a whole projective line, in the form that the sieves add up.

use super::region::Mobius;
use super::score::Scoring;
use super::tamagawa;
use super::traces::{Codes, Workspace};
use crate::arith::modulus::Modulus;
use crate::curve::local_factor::LocalFactor;
use crate::curve::reduction::Reduction;
use crate::family::Fibration;
use crate::family::local::ProjectiveLine;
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

/// The term at `t` is `bias + entries[t]`, plus the jump at `t` if there is one.
///
/// A smooth term spans about 4096/√p values, so it fits a byte above p ≈ 256. The split bonus and
/// the Tamagawa numbers do not, but they fall on few residues.
pub struct ScoreTable {
    /// Arithmetic modulo the period: the prime, or a power of it.
    pub field: Modulus,
    pub bias: i32,
    /// No entry is larger.
    pub span: u32,
    pub entries: Entries,
    /// Classes, and what they add.
    pub jumps: Vec<(u32, i32)>,
    pub at_infinity: i32,
    pub power: Option<PrimePower>,
}

/// What a table needs besides, if its period is a higher power of its prime. It has no jumps.
pub struct PrimePower {
    pub prime: Modulus,
    /// The entry at `(1 : p·y)`, for each `y` modulo the period over `p`.
    pub near_infinity: Vec<u16>,
    /// The inverse of each unit, and 0 for the others.
    inverses: Vec<u32>,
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
        let jumps = jumps.into_iter().map(|t| (t, bonus)).collect();
        ScoreTable { field, bias, span, entries, jumps, at_infinity, power: None }
    }

    /// The table with a term for each point of a line. Those above `usual` are rare.
    fn of_terms(line: ProjectiveLine, mut terms: Vec<i32>, usual: i32) -> ScoreTable {
        let (field, period) = (line.ring, line.modulus() as usize);
        let at_infinity = terms[period];
        let is_power = line.modulus() != line.prime;
        terms.truncate(if is_power { terms.len() } else { period });
        let range = |terms: &[i32]| {
            terms.iter().fold((0, 0), |(low, high), &term| (term.min(low), term.max(high)))
        };
        let (bias, high) = range(&terms);
        let mut jumps = Vec::new();
        if !is_power && high - bias > 255 && usual - bias <= 255 {
            jumps.extend(
                (0..).zip(&terms).filter(|(_, term)| **term > usual).map(|(t, &term)| (t, term)),
            );
            // A jump costs as much as a hundred entries, so frequent ones are cheaper in words.
            if 128 * jumps.len() > period {
                jumps.clear();
            }
            jumps.iter().for_each(|&(t, _)| terms[t as usize] = 0);
        }
        let span = (range(&terms).1 - bias) as u32;
        let entry = |term: &i32| u16::try_from(term - bias).expect("a term is below 32");
        let padding = terms[..period].iter().cycle().take(BLOCK);
        let padded = terms[..period].iter().chain(padding).map(entry);
        let entries = if span > 255 {
            Entries::Words(padded.collect())
        } else {
            Entries::Bytes(padded.map(|entry| entry as u8).collect())
        };
        let power = is_power.then(|| PrimePower {
            prime: Modulus::new(line.prime),
            near_infinity: terms[period..].iter().map(entry).collect(),
            inverses: line.inverses().into_owned(),
        });
        ScoreTable { field, bias, span, entries, jumps, at_infinity, power }
    }

    /// The table whose term at a pair is ours at its image, divided by `unit`. A class whose images
    /// the prime divides gets the largest term.
    pub fn in_frame(&self, frame: Mobius, unit: i32) -> ScoreTable {
        let line = ProjectiveLine::new(self.prime().p(), self.p());
        let term = |index: u32| match (&self.power, index.checked_sub(self.p())) {
            (Some(power), Some(y)) => self.bias + i32::from(power.near_infinity[y as usize]),
            _ => self.term(index),
        };
        let terms = Vec::from_iter((0..line.points()).map(|index| term(index) / unit));
        let largest = terms.iter().copied().max().unwrap_or(0);
        ScoreTable::of_terms(line, frame.pull_back(line, terms), largest)
    }

    /// The period.
    pub fn p(&self) -> u32 {
        self.field.p()
    }

    /// The field of the table's prime.
    pub fn prime(&self) -> Modulus {
        self.power.as_ref().map_or(self.field, |power| power.prime)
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
        let jump = self.jumps.iter().find(|jump| jump.0 == t).map_or(0, |jump| jump.1);
        self.bias + i32::from(self.entry(t)) + jump
    }

    /// The entry of a table over a prime power, at a pair of residues.
    #[inline]
    pub fn power_entry(&self, power: &PrimePower, a: u32, b: u32) -> u16 {
        match power.inverses[b as usize] {
            0 => {
                let reciprocal = self.field.mul(b, power.inverses[a as usize]);
                power.near_infinity[(reciprocal / power.prime.p()) as usize]
            }
            inverse => self.entry(self.field.mul(a, inverse)),
        }
    }

    /// The term at `a/b`, where the prime does not divide both.
    #[inline]
    pub fn term_at(&self, a: i64, b: i64) -> i32 {
        let Some(power) = &self.power else { return self.term(self.field.projective(a, b)) };
        let [a, b] = [a, b].map(|n| self.field.reduce_signed(n));
        self.bias + i32::from(self.power_entry(power, a, b))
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
        self.tables_in_frame(primes, scoring, Mobius::IDENTITY, 1, |_| {})
    }

    /// The tables whose term at a pair is that of its image under `frame`, divided by `unit`. A
    /// class whose images the prime divides gets a term that no fibre exceeds. `built` hears of
    /// each prime.
    ///
    /// The unit must divide every term, so it is 1 for all scores but `tamagawa`.
    pub fn tables_in_frame(
        &self,
        primes: &[u32],
        scoring: &Scoring,
        frame: Mobius,
        unit: i32,
        built: impl Fn(u32) + Sync,
    ) -> Vec<ScoreTable> {
        if scoring.is_tamagawa() {
            let local_tables = self.fibration.local_tables();
            return self.map(primes, |p, fibres| {
                built(p);
                let (line, terms) = match local_tables.iter().find(|table| table.line.prime == p) {
                    Some(table) => tamagawa::small_prime_terms(table, scoring),
                    None => (ProjectiveLine::new(p, p), self.tamagawa_terms(p, fibres, scoring)),
                };
                let mut terms = frame.pull_back(line, terms);
                if unit > 1 {
                    terms.iter_mut().for_each(|term| *term /= unit);
                }
                let best = LocalFactor::smooth(p, (-Codes::new(p).radius).into());
                ScoreTable::of_terms(line, terms, tamagawa::term(scoring, p, best) / unit)
            });
        }
        let moved = (frame != Mobius::IDENTITY).then(|| self.fibration.substituted(frame.0));
        let moved = moved.as_ref().map(TableBuilder::new);
        moved.as_ref().unwrap_or(self).map(primes, |p, fibres| {
            if let Some(class) = frame.kernel(Modulus::new(p)) {
                let best = Codes::new(p).all().max_by_key(|&fibre| scoring.term(p, fibre));
                fibres[class as usize] = Codes::new(p).encode(best.expect("there are fibres"));
            }
            built(p);
            ScoreTable::new(p, fibres, scoring)
        })
    }

    /// The table terms of `tamagawa` for the coded fibres of a prime.
    fn tamagawa_terms(&self, p: u32, fibres: &[i16], scoring: &Scoring) -> Vec<i32> {
        let codes = Codes::new(p);
        let smooth = |reduction| match reduction {
            Reduction::Smooth { trace } => {
                Some(tamagawa::term(scoring, p, LocalFactor::smooth(p, trace)))
            }
            _ => None,
        };
        let by_code: Vec<Option<i32>> = codes.all().map(smooth).collect();
        let singular = |t: u32| {
            let factor = self.fibration.typical_factor(ProjectiveLine::new(p, p), t);
            tamagawa::term(scoring, p, factor)
        };
        let term = |(t, &code): (usize, &i16)| {
            by_code[codes.index(code)].unwrap_or_else(|| singular(t as u32))
        };
        fibres.iter().enumerate().map(term).collect()
    }

    /// For each prime, the factors that its table of `tamagawa` is made of, at each point of a line.
    pub fn factors(&self, primes: &[u32]) -> Vec<(ProjectiveLine, Vec<LocalFactor>)> {
        let local_tables = self.fibration.local_tables();
        self.map(primes, |p, fibres| {
            let (codes, reductions) = (Codes::new(p), Vec::from_iter(Codes::new(p).all()));
            let factor = |(t, &code): (u32, &i16)| {
                tamagawa::class_factor(self.fibration, p, t, reductions[codes.index(code)])
            };
            match local_tables.iter().find(|table| table.line.prime == p) {
                Some(table) => (table.line, table.factors.clone()),
                None => (ProjectiveLine::new(p, p), (0..).zip(&*fibres).map(factor).collect()),
            }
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
