//! Coprime bases: what can be learnt of several factorisations without factoring.

use super::primes::primes_in;
use rug::Integer;
use std::sync::LazyLock;

/// Factors below this are found by trial division.
pub const TRIAL_BOUND: u32 = 1 << 16;

/// The primes below [`TRIAL_BOUND`], and their product.
static TRIAL: LazyLock<(Vec<u32>, Integer)> =
    LazyLock::new(|| (primes_in(0..TRIAL_BOUND), Integer::primorial(TRIAL_BOUND).into()));

/// Pairwise coprime integers above 1, none a perfect power, such that each non-zero member of
/// `numbers` is ± a product of their powers. Those below [`TRIAL_BOUND`]² are prime.
pub fn coprime_base(numbers: impl IntoIterator<Item = Integer>) -> Vec<Integer> {
    let (mut small, mut large) = (Vec::new(), Vec::new());
    for mut number in numbers.into_iter().filter(|number| *number != 0) {
        small.extend(divide_out_small_primes(&mut number));
        large.push(number);
    }
    small.sort_unstable();
    small.dedup();
    let large = refine(large).into_iter().map(|member| least_root(member).0);
    let mut base: Vec<Integer> = small.into_iter().map(Integer::from).chain(large).collect();
    base.sort();
    base
}

/// A coprime base by gcds alone. Its members may have small factors, or be powers.
pub fn refine(mut pending: Vec<Integer>) -> Vec<Integer> {
    let mut base: Vec<Integer> = Vec::new();
    while let Some(mut number) = pending.pop().map(Integer::abs) {
        if number <= 1 {
            continue;
        }
        let common = base.iter().enumerate().find_map(|(index, member)| {
            Some((index, Integer::from(member.gcd_ref(&number)))).filter(|(_, gcd)| *gcd != 1)
        });
        match common {
            None => base.push(number),
            Some((index, gcd)) => {
                let mut member = base.swap_remove(index);
                member.remove_factor_mut(&gcd);
                number.remove_factor_mut(&gcd);
                pending.extend([member, number, gcd]);
            }
        }
    }
    base
}

/// The largest divisor of `n ≠ 0` whose primes all divide `support`.
pub fn part_supported_on(n: &Integer, support: &Integer) -> Integer {
    let mut part = Integer::from(n.gcd_ref(support));
    loop {
        let larger = Integer::from(part.square_ref()).gcd(n);
        if larger == part {
            return part;
        }
        part = larger;
    }
}

/// Divides the primes below [`TRIAL_BOUND`] out of `n ≠ 0`, and lists them.
fn divide_out_small_primes(n: &mut Integer) -> Vec<u32> {
    let (primes, product) = &*TRIAL;
    // One gcd gives the product of those that divide n, which is much quicker to search.
    let mut radical = Integer::from(n.gcd_ref(product));
    let mut found = Vec::new();
    for &p in primes {
        if radical < p * p {
            break;
        }
        if radical.is_divisible_u(p) {
            radical.div_exact_u_mut(p);
            found.push(p);
        }
    }
    found.extend(radical.to_u32().filter(|&p| p > 1));
    for &p in &found {
        n.remove_factor_mut(&p.into());
    }
    found
}

/// The least `r` with `n = rᵏ`, and `k`, for `n > 1`.
fn least_root(mut n: Integer) -> (Integer, u32) {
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
