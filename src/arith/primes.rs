//! Small primes, by the sieve of Eratosthenes.

use std::ops::Range;

/// The primes in `range`, in order.
pub fn primes_in(range: Range<u32>) -> Vec<u32> {
    const SEGMENT: u32 = 1 << 18;
    let mut primes = Vec::from_iter(range.contains(&2).then_some(2));
    if range.end <= 3 {
        return primes;
    }
    let sieving = primes_in(3..(range.end - 1).isqrt() + 1);
    for start in (range.start.max(3) | 1..range.end).step_by(SEGMENT as usize) {
        let end = range.end.min(start.saturating_add(SEGMENT));
        primes.extend(sieve_segment(start.into()..end.into(), &sieving).map(|p| p as u32));
    }
    primes
}

/// The primes in a short range above 2, given the odd primes up to the square root of its end.
pub fn sieve_segment(range: Range<u64>, sieving: &[u32]) -> impl Iterator<Item = u64> + use<> {
    // Entry i stands for start + 2i.
    let start = range.start | 1;
    let mut composite = vec![false; range.end.saturating_sub(start).div_ceil(2) as usize];
    for p in sieving.iter().map(|&p| u64::from(p)) {
        let skipped = (((start.div_ceil(p) | 1).max(p) * p - start) / 2) as usize;
        composite.iter_mut().skip(skipped).step_by(p as usize).for_each(|flag| *flag = true);
    }
    (0..).zip(composite).filter(|(_, composite)| !composite).map(move |(i, _)| start + 2 * i)
}

/// The distinct prime factors of `n > 0`, by trial division.
pub fn small_prime_factors(mut n: u32) -> Vec<u32> {
    let mut factors = Vec::new();
    let mut d = 2;
    while d <= n / d {
        if n.is_multiple_of(d) {
            factors.push(d);
            while n.is_multiple_of(d) {
                n /= d;
            }
        }
        d += 1;
    }
    factors.extend((n > 1).then_some(n));
    factors
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_agree_with_trial_division() {
        for range in [0..0, 0..3, 2..4, 3..10, 9..26, 0..3000, 262_000..263_000] {
            let expected: Vec<u32> =
                range.clone().filter(|&n| n > 1 && small_prime_factors(n) == [n]).collect();
            assert_eq!(primes_in(range), expected);
        }
        assert_eq!(primes_in(0..1_000_000).len(), 78498);
        assert_eq!(primes_in(u32::MAX - 10..u32::MAX), [4_294_967_291]);
    }
}
