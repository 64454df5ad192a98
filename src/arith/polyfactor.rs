//! Rational roots and factors of integer polynomials, by lifting from a small prime.

use super::modulus::Modulus;
use super::padic::lift_root;
use super::poly::Poly;
use super::polymod::PolyMod;
use super::primes::small_prime_factors;
use rug::ops::Pow;
use rug::{Integer, Rational};

/// The search for factors tries at most this many products of p-adic factors.
const MAX_SUBSETS: usize = 2000;

fn primes_from(start: u32) -> impl Iterator<Item = u32> {
    (start..).filter(|&n| small_prime_factors(n) == [n])
}

/// The residue of least size.
fn balanced(n: Integer, modulus: &Integer) -> Integer {
    let n = n.modulo(modulus);
    if Integer::from(&n << 1) > *modulus { n - modulus } else { n }
}

/// The distinct rational roots of `f ≠ 0`, in increasing order.
pub fn rational_roots(f: &Poly) -> Vec<Rational> {
    let mut f = f.primitive();
    for (tries, p) in primes_from(101).enumerate() {
        // A repeated root is repeated modulo every prime.
        if tries == 4 {
            f = f.radical();
        }
        let (field, derivative) = (Modulus::new(p), f.derivative());
        let (reduced, slope) = (f.reduce(field), derivative.reduce(field));
        let residues: Vec<u32> = (0..p).filter(|&x| field.evaluate(&reduced, x) == 0).collect();
        if f.leading().is_divisible_u(p) || residues.iter().any(|&x| field.evaluate(&slope, x) == 0)
        {
            continue;
        }
        // A root times the leading coefficient is an integer, within Fujiwara's bound.
        let lead = f.leading().significant_bits();
        let lower = (1u32..).zip(f.coefficients().iter().rev().skip(1));
        let size = lower.map(|(k, c)| (c.significant_bits() + 1).saturating_sub(lead).div_ceil(k));
        let bits = lead + size.max().unwrap_or(0) + 4;
        let lift = |residue: u32| {
            let least = Integer::from(1) << bits;
            let (x, modulus) = lift_root(&f, residue.into(), &p.into(), &least)?;
            let numerator = balanced(x * f.leading(), &modulus);
            Some(Rational::from((numerator, f.leading()))).filter(|root| f.evaluate(root) == 0)
        };
        let mut roots: Vec<Rational> = residues.into_iter().filter_map(lift).collect();
        roots.sort();
        return roots;
    }
    unreachable!("only finitely many primes divide a discriminant")
}

/// Coprime squarefree factors of `f ≠ 0` that have all of its roots between them. They are
/// irreducible, except that one is left whole if the search for its factors would be long.
pub fn factors(f: &Poly) -> Vec<Poly> {
    let mut rest = f.radical();
    if rest.degree() > 64 || rest.bits() > 4000 {
        return vec![rest];
    }
    let separable = |p: &Integer| {
        !rest.leading().is_divisible(p) && PolyMod(p).gcd(&rest, &rest.derivative()).degree() == 0
    };
    let p =
        primes_from(11).map(Integer::from).find(separable).expect("the polynomial is squarefree");
    // Mignotte's bound on a factor, times the leading coefficient.
    let bits = 2 * rest.bits() + rest.degree() as u32 + 16;
    let steps = (bits / (p.significant_bits() - 1) + 1).next_power_of_two().ilog2();
    let modulus = p.clone().pow(1u32 << steps);
    let residues = PolyMod(&p).factors(&rest).into_iter();
    let mut lifted: Vec<Poly> =
        residues.map(|factor| lift_factor(&rest, factor, &p, steps)).collect();

    let mut found = Vec::new();
    // Subsets in order of size, each as increasing indices.
    let singles = |count: usize| (0..count).map(|index| vec![index]).collect();
    let mut subsets: std::collections::VecDeque<Vec<usize>> = singles(lifted.len());
    for _ in 0..MAX_SUBSETS {
        let Some(subset) = subsets.pop_front().filter(|s| 2 * s.len() <= lifted.len()) else {
            break;
        };
        let lead = Poly::constant(rest.leading().clone());
        let product =
            subset.iter().fold(lead, |f, &i| PolyMod(&modulus).reduce(&(&f * &lifted[i])));
        let guess = product.coefficients().iter().map(|c| balanced(c.clone(), &modulus));
        let guess = Poly::new(guess.collect()).primitive();
        if let Some(quotient) = rest.divide(&guess) {
            subset.iter().rev().for_each(|&index| drop(lifted.remove(index)));
            (rest, subsets) = (quotient, singles(lifted.len()));
            found.push(guess);
        } else {
            let larger = subset[subset.len() - 1] + 1..lifted.len();
            subsets.extend(larger.map(|index| [&subset[..], &[index]].concat()));
        }
    }
    found.extend((rest.degree() > 0).then_some(rest));
    found
}

/// Lifts a simple irreducible factor of `f` mod p by Newton's method, squaring the modulus at
/// each step.
fn lift_factor(f: &Poly, mut factor: Poly, p: &Integer, steps: u32) -> Poly {
    let field_size = p.clone().pow(factor.degree() as u32);
    let cofactor = PolyMod(p).divide(f, &factor).0;
    let mut inverse = PolyMod(p).power(&cofactor, &(field_size - 2u32), &factor);
    let mut modulus = p.clone();
    for _ in 0..steps {
        modulus.square_mut();
        let ring = PolyMod(&modulus);
        factor =
            ring.reduce(&(&factor + &ring.multiply(&ring.divide(f, &factor).1, &inverse, &factor)));
        let product = ring.multiply(&ring.divide(f, &factor).0, &inverse, &factor);
        inverse = ring.multiply(&inverse, &(&Poly::constant(2) - &product), &factor);
    }
    factor
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_come_apart_again() {
        let mut rng = fastrand::Rng::with_seed(12);
        for _ in 0..40 {
            // Linear factors, and ones that Eisenstein's criterion at 2 shows to be irreducible.
            let mut random = |degree: usize| {
                let mut coefficients: Vec<Integer> =
                    (0..degree).map(|_| (4 * rng.i64(-999_999..999_999) + 2).into()).collect();
                coefficients.push((2 * rng.u32(0..9999) + 1).into());
                Poly::new(coefficients).primitive()
            };
            let mut parts = [1, 1, 2, 3, 5].map(&mut random).to_vec();
            let product = parts.iter().fold(parts[0].times(6), |product, f| &product * f);
            let root = |f: &Poly| -Rational::from((f.coefficient(0), f.leading()));
            let mut roots = [root(&parts[0]), root(&parts[1])];
            roots.sort();
            assert_eq!(rational_roots(&product), roots);
            let mut found = factors(&product);
            found.sort_by_key(Poly::to_string);
            parts.sort_by_key(Poly::to_string);
            assert_eq!(found, parts);
        }
    }
}
