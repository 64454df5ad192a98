//! Factoring integers within a time limit.
//!
//! `machine-factor` takes what fits a word, and `rusqsieve` (rho, elliptic curves and the
//! quadratic sieve) the rest. A prime is one that passes GMP's Baillie–PSW test.

use super::coprime::coprime_base;
use crate::deadline::Deadline;
use rug::Integer;
use rug::integer::IsPrime;
use rusqsieve::{FactorConfig, Natural, Parallelism, ProgressAction, factor_with_progress};
use std::time::Duration;

/// Larger numbers are not even tested, as that alone would take seconds.
const MAX_TESTED_BITS: u32 = 1 << 14;

/// What is known of the prime divisors of a number.
#[derive(Clone, Debug, Default)]
pub struct Factors {
    /// In increasing order.
    pub primes: Vec<Integer>,
    /// Coprime to each other and to the primes, with no small factor, and in increasing order.
    pub composites: Vec<Integer>,
}

pub fn is_prime(n: &Integer) -> bool {
    n.significant_bits() <= MAX_TESTED_BITS && n.is_probably_prime(24) != IsPrime::No
}

impl Factors {
    /// The divisors of `n ≠ 0` that come cheaply. Each hint is a number that may share a factor
    /// with it.
    pub fn new(n: &Integer, hints: &[Integer]) -> Factors {
        let mut rest = n.clone();
        let common = hints.iter().map(|hint| Integer::from(hint.gcd_ref(n)));
        let mut parts = coprime_base(common);
        for part in &parts {
            rest.remove_factor_mut(part);
        }
        if *rest.as_abs() != 1 {
            parts = coprime_base(parts.into_iter().chain([rest]));
        }
        let mut factors = Factors::default();
        for part in parts {
            match part.to_u64() {
                Some(..0x1_0000_0000) => factors.primes.push(part),
                Some(word) => {
                    let found = machine_factor::factorize(word);
                    factors.primes.extend(found.factors[..found.len].iter().map(|&p| p.into()));
                }
                None if is_prime(&part) => factors.primes.push(part),
                None => factors.composites.push(part),
            }
        }
        factors.primes.sort();
        factors
    }

    /// Factors the composites that are `wanted`, smallest first, until the deadline.
    pub fn split(&mut self, wanted: impl Fn(&Integer) -> bool, deadline: Deadline) {
        self.composites.retain(|composite| {
            let found = wanted(composite).then(|| prime_divisors(composite, deadline)).flatten();
            found.map(|primes| self.primes.extend(primes)).is_none()
        });
        self.primes.sort();
    }

    /// The primes, if they are all known.
    pub fn complete(&self) -> Option<&[Integer]> {
        self.composites.is_empty().then_some(&self.primes)
    }

    pub fn all(&self) -> impl Iterator<Item = &Integer> {
        self.primes.iter().chain(&self.composites)
    }
}

fn prime_divisors(n: &Integer, deadline: Deadline) -> Option<Vec<Integer>> {
    let bits = n.significant_bits();
    if deadline.has_passed() || bits > 1024 {
        return None;
    }
    let threads = if bits > 160 { rayon::current_num_threads() } else { 1 };
    let config = FactorConfig::default()
        .with_ecm(bits > 150)
        .with_parallelism(Parallelism::threads(threads)?)
        .with_progress_interval(Duration::from_millis(10));
    let watch = |_: &_| match deadline.has_passed() {
        true => ProgressAction::Cancel,
        false => ProgressAction::Continue,
    };
    let found =
        factor_with_progress(Natural::<16>::from_decimal(&n.to_string()).ok()?, config, watch);
    let found: Vec<Integer> =
        found.ok()?.expanded().map(|p| p.to_string().parse().ok()).collect::<Option<_>>()?;
    let right = found.iter().product::<Integer>() == *n && found.iter().all(is_prime);
    right.then(|| coprime_base(found))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hints_and_sieving_find_the_primes() {
        let primes =
            [1, 17, 20, 40, 45, 400, 500].map(|bits: u32| (Integer::from(1) << bits).next_prime());
        let n = primes.iter().product::<Integer>() * &primes[3] * -1;
        let mut factors = Factors::new(&n, &[]);
        factors.split(|_| true, Deadline::after(Duration::ZERO));
        assert!(factors.complete().is_none());
        let mut factors = Factors::new(&n, &[primes[5].clone() * 77, primes[6].clone(), 0.into()]);
        factors.split(|_| true, Deadline::NEVER);
        assert_eq!(factors.complete(), Some(&primes[..]));
    }
}
