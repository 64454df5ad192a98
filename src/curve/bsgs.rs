//! Traces of Frobenius by baby steps and giant steps, on one curve and prime a vector lane.
//!
//! With `d = f(x)`, the point `P = (dx, d²)` lies on the twist by `d` of `y² = f(x)`, so no square
//! root is needed. We list every `N` in the Hasse interval with `N·P = 0`. If there is just one,
//! it is the order of that twist. If not, or if the addition formulas meet a special case, the
//! curve goes round again with another `x`. By Mestre's theorem some point of the curve or its
//! twist succeeds once p > 457. The smooth points of a singular cubic form a group too, so the
//! same steps tell split from non-split.

use super::reduction::Reduction;
use crate::arith::lanes::{Fields, LANES, Lanes};
use crate::kernels::Isa;

/// Below this, summing Legendre symbols is as fast.
const SMALLEST_PRIME: u64 = 460;

/// `y² = x³ + ax + b` over F_p, with `a` and `b` reduced.
#[derive(Clone, Copy, Debug)]
pub struct ShortCurve {
    pub p: u64,
    pub a: u64,
    pub b: u64,
}

/// The reductions of `curves`. It is fastest when neighbours have primes of similar size.
pub fn reductions(isa: Isa, curves: &[ShortCurve]) -> Vec<Reduction> {
    let mut found = vec![Reduction::Cusp; curves.len()];
    let mut pending: Vec<usize> = (0..curves.len()).collect();
    let mut steps = Steps::default();
    for attempt in 0.. {
        pending.retain(|&index| {
            // The count of attempts only matters for primes small enough to make it likely.
            let naive = curves[index].p < SMALLEST_PRIME || attempt > curves[index].p / 16;
            if naive {
                found[index] = by_legendre_symbols(curves[index]);
            }
            !naive
        });
        if pending.is_empty() {
            break;
        }
        let mut failed = Vec::new();
        let similar = |&i: &usize, &j: &usize| curves[i].p.ilog2() / 2 == curves[j].p.ilog2() / 2;
        for batch in pending.chunk_by(similar).flat_map(|run| run.chunks(LANES)) {
            // Spare lanes repeat curves, with other points.
            let lanes = std::array::from_fn(|lane| curves[batch[lane % batch.len()]]);
            let results = isa.vectorise(
                #[inline(always)]
                || steps.attempt(&lanes, attempt),
            );
            for (lane, &index) in batch.iter().enumerate() {
                match results[lane..].iter().step_by(batch.len()).flatten().next() {
                    Some(&reduction) => found[index] = reduction,
                    None => failed.push(index),
                }
            }
        }
        pending = failed;
    }
    found
}

fn by_legendre_symbols(ShortCurve { p, a, b }: ShortCurve) -> Reduction {
    let add = |x: u64, y: u64| if x + y >= p { x + y - p } else { x + y };
    let mut symbols = vec![-1i8; p as usize];
    let mut square = 0;
    for root in 0..p / 2 {
        square = add(square, 2 * root + 1);
        symbols[square as usize] = 1;
    }
    symbols[0] = 0;
    // The cubic and its finite differences at x = 0.
    let (mut value, mut first, mut second, third) = (b, add(a, 1), 6 % p, 6 % p);
    let mut sum = 0;
    for _ in 0..p {
        sum += i32::from(symbols[value as usize]);
        (value, first, second) = (add(value, first), add(first, second), add(second, third));
    }
    let [p, a, b] = [p, a, b].map(u128::from);
    Reduction::new(-sum, (4 * a * a * a + 27 * b * b) % p == 0)
}

/// The point `(x/z², y/z³)`. The formulas give `z = 0` in every special case, and keep it.
#[derive(Clone, Copy)]
struct Jacobian {
    x: Lanes,
    y: Lanes,
    z: Lanes,
}

impl Jacobian {
    #[inline(always)]
    fn double(&self, f: &Fields, a: Lanes) -> Jacobian {
        let yy = f.square(self.y);
        let s = f.mul(self.x, yy * 4.0);
        let m = f.square(self.x) * 3.0 + f.mul(a, f.square(f.square(self.z)));
        let x = f.square(m) - s * 2.0;
        let y = f.mul(m, s - x) - f.mul(yy * 8.0, yy);
        Jacobian { x, y, z: f.mul(self.y * 2.0, self.z) }
    }

    /// Adds a point with `z = 1`.
    #[inline(always)]
    fn add(&self, f: &Fields, other: &Jacobian) -> Jacobian {
        let zz = f.square(self.z);
        let h = f.mul(other.x, zz) - self.x;
        let r = f.mul(f.mul(other.y, self.z), zz) - self.y;
        let hh = f.square(h);
        let (hhh, v) = (f.mul(h, hh), f.mul(self.x, hh));
        let x = f.square(r) - hhh - v * 2.0;
        Jacobian { x, y: f.mul(r, v - x) - f.mul(self.y, hhh), z: f.mul(self.z, h) }
    }

    /// The multiples by `k ≥ 1` of a point with `z = 1`.
    #[inline(always)]
    fn times(&self, f: &Fields, a: Lanes, k: &[u64; LANES]) -> Jacobian {
        #[inline(always)]
        fn select(k: &[u64; LANES], mask: u64, yes: &Jacobian, no: &Jacobian) -> Jacobian {
            Jacobian {
                x: Lanes::select(k, mask, yes.x, no.x),
                y: Lanes::select(k, mask, yes.y, no.y),
                z: Lanes::select(k, mask, yes.z, no.z),
            }
        }
        let mut multiple = *self;
        for bit in (0..k.iter().fold(1, |all, k| all | k).ilog2()).rev() {
            let double = multiple.double(f, a);
            let next = select(k, 1 << bit, &double.add(f, self), &double);
            // A lane waits at the point itself until its leading bit has passed.
            multiple = select(k, u64::MAX << bit << 1, &next, self);
        }
        multiple
    }
}

/// Working space: the baby steps and then the giant steps.
#[derive(Default)]
struct Steps {
    points: Vec<Jacobian>,
    products: Vec<Lanes>,
    /// The affine coordinates of `points`.
    xs: Vec<[u64; LANES]>,
    ys: Vec<[u64; LANES]>,
    /// A hash table from `x` to the number of its baby step, or 0.
    slots: Vec<u16>,
}

impl Steps {
    #[inline(always)]
    fn attempt(
        &mut self,
        curves: &[ShortCurve; LANES],
        attempt: u64,
    ) -> [Option<Reduction>; LANES] {
        // Sums and small multiples go into products unreduced.
        assert!(curves.iter().all(|curve| curve.p < 1 << 40));
        let f = &Fields::new(curves.map(|curve| curve.p));
        let a = f.reduce(Lanes::from_fn(|i| curves[i].a as f64));
        let b = f.reduce(Lanes::from_fn(|i| curves[i].b as f64));
        let discriminant = f.reduce(f.mul(f.square(a), a) * 4.0 + f.square(b) * 27.0);
        let x = f.reduce(Lanes::from_fn(|i| (attempt * LANES as u64 + i as u64 + 11) as f64));
        let d = f.reduce(f.mul(f.square(x) + a, x) + b);
        let twist = f.legendre(d);
        let point = Jacobian { x: f.mul(d, x), y: f.square(d), z: Lanes::ONE };
        let a = f.mul(a, point.y);

        // Giant step q covers N = q·stride ± babies. A giant step can land on the order itself,
        // so the stride changes with the attempt.
        let radius = curves.map(|curve| (4 * curve.p).isqrt());
        let widest = radius.into_iter().max().unwrap_or(0);
        let babies = widest.isqrt() + attempt % 4;
        let stride = 2 * babies + 1;
        let first = std::array::from_fn(|i| (curves[i].p + 1 - radius[i] + babies) / stride);
        let giants = 2 * widest / stride + 2;

        self.points.clear();
        let mut step = point.double(f, a);
        self.points.extend([point, step]);
        for _ in 2..babies {
            step = step.add(f, &point);
            self.points.push(step);
        }
        let leap = step.double(f, a).add(f, &point);
        let inverse = f.inverse(leap.z);
        let square = f.square(inverse);
        let (x, y) = (f.mul(leap.x, square), f.mul(f.mul(leap.y, inverse), square));
        let leap = Jacobian { x, y, z: Lanes::ONE };
        step = leap.times(f, a, &first);
        self.points.push(step);
        for _ in 1..giants {
            step = step.add(f, &leap);
            self.points.push(step);
        }
        let regular = self.normalise(f, inverse);

        let mut results = [None; LANES];
        for lane in (0..LANES).filter(|&lane| regular.0[lane] != 0.0) {
            // The trace of the twist if the first giant step were its order.
            let origin = (curves[lane].p + 1) as i64 - (first[lane] * stride) as i64;
            let trace = self.only_match(lane, babies as usize, origin, radius[lane]);
            let singular = discriminant.0[lane] == 0.0;
            // A singular point is not in the group, but it counts for the trace.
            let trace = trace.map(|t| (t - i32::from(singular)) * twist.0[lane] as i32);
            results[lane] = trace.map(|trace| Reduction::new(trace, singular));
        }
        results
    }

    /// Fills `xs` and `ys` with one inversion. Returns 0 in the lanes where `unit` or some `z` is 0.
    #[inline(always)]
    fn normalise(&mut self, f: &Fields, unit: Lanes) -> Lanes {
        self.products.clear();
        let mut product = unit;
        for point in &self.points {
            self.products.push(product);
            product = f.mul(product, point.z);
        }
        let mut inverse = f.inverse(product);
        self.xs.resize(self.points.len(), [0; LANES]);
        self.ys.resize(self.points.len(), [0; LANES]);
        for (index, point) in self.points.iter().enumerate().rev() {
            let scale = f.mul(inverse, self.products[index]);
            inverse = f.mul(inverse, point.z);
            let square = f.square(scale);
            self.xs[index] = f.canonical(f.mul(point.x, square));
            self.ys[index] = f.canonical(f.mul(f.mul(point.y, scale), square));
        }
        product
    }

    /// The trace within `±radius` that the steps of `lane` allow, if there is exactly one.
    #[inline(always)]
    fn only_match(&mut self, lane: usize, babies: usize, origin: i64, radius: u64) -> Option<i32> {
        let mask = (16 * babies).next_power_of_two() - 1;
        self.slots.clear();
        self.slots.resize(mask + 1, 0);
        let mut only = None;
        for (index, xs) in self.xs.iter().enumerate() {
            let mut slot = xs[lane] as usize & mask;
            while self.slots[slot] != 0 && self.xs[self.slots[slot] as usize - 1][lane] != xs[lane]
            {
                slot = (slot + 1) & mask;
            }
            match (self.slots[slot] as usize, index.checked_sub(babies)) {
                (0, None) => self.slots[slot] = index as u16 + 1,
                // Two baby steps meet, so the order of the point is too small.
                (_, None) => return None,
                (0, Some(_)) => {}
                (baby, Some(giant)) => {
                    let sign = if self.ys[baby - 1][lane] == self.ys[index][lane] { 1 } else { -1 };
                    let trace = origin - (giant * (2 * babies + 1)) as i64 + sign * baby as i64;
                    if trace.unsigned_abs() <= radius && only.replace(trace as i32).is_some() {
                        return None;
                    }
                }
            }
        }
        only
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::primes::primes_in;

    #[test]
    fn steps_agree_with_sums_of_symbols() {
        let mut rng = fastrand::Rng::with_seed(7);
        let mut curves = Vec::new();
        for p in [primes_in(400..3000), primes_in(65_400..65_600)].concat() {
            let p = u64::from(p);
            let [a, b, node] = [(); 3].map(|()| rng.u64(0..p));
            let nodal = (3 * (p - node) * node % p, 2 * node * node * node % p);
            for (a, b) in [(a, b), (b, a), (a, 0), (0, b), (p - 1, 0), (0, 1), (0, 0), nodal] {
                curves.push(ShortCurve { p, a, b });
            }
        }
        let expected: Vec<_> = curves.iter().copied().map(by_legendre_symbols).collect();
        for isa in Isa::available() {
            assert!(reductions(isa, &curves) == expected, "{isa:?}");
        }
    }
}
