//! Coprime bases: what can be learnt of several factorisations without factoring.

use super::primes::primes_in;
use rug::Integer;
use std::sync::LazyLock;

/// Factors below this are found by trial division.
pub const TRIAL_BOUND: u32 = 1 << 16;

static TRIAL_PRIMES: LazyLock<Vec<u32>> = LazyLock::new(|| primes_in(0..TRIAL_BOUND));

/// Pairwise coprime integers above 1, none a perfect power, such that each non-zero member of
/// `numbers` is ± a product of their powers. Those below [`TRIAL_BOUND`]² are prime.
pub fn coprime_base(numbers: impl IntoIterator<Item = Integer>) -> Vec<Integer> {
    let mut base: Vec<Integer> = Vec::new();
    let mut pending = Vec::new();
    for number in numbers {
        let mut rest = number.abs();
        pending.extend(divide_out_small_primes(&mut rest).into_iter().map(|(p, _)| p.into()));
        pending.push(rest);
    }
    while let Some(mut number) = pending.pop() {
        if number <= 1 {
            continue;
        }
        let common = base.iter().enumerate().find_map(|(index, member)| {
            Some((index, Integer::from(member.gcd_ref(&number)))).filter(|(_, gcd)| *gcd != 1)
        });
        match common {
            None => base.push(least_root(number).0),
            Some((index, gcd)) => {
                let mut member = base.swap_remove(index);
                member.remove_factor_mut(&gcd);
                number.remove_factor_mut(&gcd);
                pending.extend([member, number, gcd]);
            }
        }
    }
    base.sort();
    base
}

/// Divides the primes below [`TRIAL_BOUND`] out of `n ≥ 0`, and lists them with their exponents.
pub fn divide_out_small_primes(n: &mut Integer) -> Vec<(u32, u32)> {
    let mut found = Vec::new();
    for &p in TRIAL_PRIMES.iter() {
        if *n < p {
            break;
        }
        if n.is_divisible_u(p) {
            found.push((p, n.remove_factor_mut(&p.into())));
        }
    }
    found
}

/// The least `r` with `n = rᵏ`, and `k`, for `n > 1`.
pub fn least_root(mut n: Integer) -> (Integer, u32) {
    let (mut power, mut degree) = (1, 2);
    while n.is_perfect_power() {
        loop {
            let (root, rest) = n.clone().root_rem(Integer::new(), degree);
            if rest == 0 {
                (n, power) = (root, power * degree);
                break;
            }
            degree += 1;
        }
    }
    (n, power)
}

/// How often `p > 1` divides `n`; `u32::MAX` for `n = 0`.
pub fn valuation(n: &Integer, p: &Integer) -> u32 {
    match n.is_divisible(p) {
        false => 0,
        true if *n == 0 => u32::MAX,
        true => n.clone().remove_factor(p).1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rug::ops::Pow;

    #[test]
    fn separates_what_the_numbers_separate() {
        let [p, q, r, s] =
            [70, 80, 90, 100].map(|bits| (Integer::from(1) << bits as u32).next_prime());
        let rs = r * s;
        let numbers = [p.clone().pow(5) * &q * -12, q.clone().pow(2) * rs.clone().pow(6), 0.into()];
        assert_eq!(coprime_base(numbers), [2.into(), 3.into(), p, q, rs]);
    }
}
