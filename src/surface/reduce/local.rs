//! Minimising at the primes.
//!
//! The models at p are the vertices of the Bruhat–Tits tree, which are the lattices in Q_p² up to
//! scale. One of index pᵈ in Z² has the level `w·d/2 − k`, where pᵏ is the scale that can be divided
//! out. The invariants of the surface have valuations in proportion to that, so we want it least.

use crate::arith::coprime::valuation;
use crate::arith::factor::Factors;
use crate::arith::matrix::{determinant, plane_basis};
use crate::arith::poly::Poly;
use crate::arith::polymod::PolyMod;
use crate::arith::real::ln;
use crate::arith::substitution::Substitution;
use crate::curve::least_integral_scale;
use crate::surface::invariants::{Change, INDICES, Invariants};
use rug::ops::Pow;
use rug::{Integer, Rational};

/// The most vertices that are visited at a prime. The level of a stable surface grows in every
/// direction, so only coefficients with huge powers of the prime need more.
const MAX_VERTICES: usize = 4000;

/// The substitution, with the least scale that leaves a model over `Z[t]`.
pub fn with_least_scale(invariants: &Invariants, matrix: Substitution) -> Change {
    let moved = invariants.substituted(&matrix);
    let [c4, c6] = moved.forms.each_ref().map(|f| Rational::from(f.content()));
    let least = least_integral_scale(&[0.into(), 0.into(), 0.into(), c4, c6]);
    let scales = [1, 2, 3].into_iter().map(|factor| least.clone() * factor);
    let scale = scales.into_iter().find(|scale| moved.scaled(scale).integral_model().is_some());
    Change { matrix, scale: scale.unwrap_or(least * 6) }
}

/// The partial derivatives of a form of this degree.
pub fn gradient(f: &Poly, degree: usize) -> [Poly; 2] {
    let along_denominator = (0..degree).map(|i| Integer::from(f.coefficient(i) * (degree - i)));
    [f.derivative(), Poly::new(along_denominator.collect())]
}

/// A substitution of determinant D makes each form a power of a linear form modulo D. So the pairs
/// of coefficients of the two partial derivatives span a lattice of index D, and this undoes it. That
/// takes two independent forms, so the Hessian of one joins them.
fn undoing(invariants: &Invariants) -> Option<Substitution> {
    let forms = invariants.forms.iter().cloned().zip(invariants.degrees());
    let mut forms: Vec<(Poly, usize)> = forms.filter(|(f, _)| !f.is_zero()).collect();
    let (first, degree) = &forms[0];
    let [[a, b], [_, c]] = gradient(first, *degree).map(|f| gradient(&f, degree - 1));
    forms.push((&(&a * &c) - &b.pow(2), 2 * degree - 4));
    let columns = forms.into_iter().flat_map(|(f, degree)| {
        let both = gradient(&f.primitive(), degree);
        (0..degree).map(move |i| both.each_ref().map(|g| g.coefficient(i).clone()))
    });
    plane_basis(columns).map(|[a, b, d]| Substitution([d, -b, 0.into(), a]))
}

/// A first, rough change that lowers the levels of a stable surface, and needs no factoring.
pub fn without_common_roots(invariants: &Invariants) -> Change {
    let mut change = with_least_scale(invariants, Substitution::identity());
    loop {
        let current = invariants.changed(&change);
        let step =
            with_least_scale(&current, undoing(&current).unwrap_or(Substitution::identity()));
        let growth = ln(&step.matrix.determinant()) * invariants.weight as f64 / 2.0;
        if growth + ln(step.scale.numer()) - ln(step.scale.denom()) > -0.1 {
            return change;
        }
        change = change.then(&step);
    }
}

/// Substitutions that may make any surface smaller: up to two steps at one prime, or [`undoing`].
pub fn short_steps(invariants: &Invariants) -> Vec<Substitution> {
    let mut all = Vec::from_iter(undoing(invariants));
    for p in Factors::new(&(invariants.discriminant().content() * 6u32), &[]).primes {
        let steps = |model: &Invariants| {
            let roots = Vertex::new(Substitution::identity(), model, 0, &p).0.steps(&p);
            Vec::from_iter(roots.into_iter().map(|root| Substitution::towards(root, &p)))
        };
        for first in steps(invariants) {
            all.extend(
                steps(&invariants.substituted(&first)).iter().map(|second| first.then(second)),
            );
            all.push(first);
        }
    }
    all
}

/// Derivatives of c4 and c6, with their degrees. They all vanish where the two have roots of at
/// least half their degrees, and only a step towards such a root can fail to raise the level.
fn half_derivatives(invariants: &Invariants) -> Vec<(Poly, usize)> {
    let forms = invariants.forms.iter().zip(invariants.degrees());
    let derivatives = forms.filter(|(f, _)| !f.is_zero()).flat_map(|(f, degree)| {
        let mut all = vec![f.clone()];
        for degree in (degree / 2 + 2..=degree).rev() {
            let [last, _] = gradient(&all[0], degree);
            all = [last]
                .into_iter()
                .chain(all.iter().map(|f| gradient(f, degree)[1].clone()))
                .collect();
        }
        all.into_iter().map(move |f| (f, degree / 2 + 1))
    });
    derivatives.collect()
}

/// The primes at which another model may be as good. They divide resultants of combinations of
/// those derivatives. A large composite is left alone, as [`without_common_roots`] has treated it.
pub fn candidate_primes(invariants: &Invariants) -> Vec<Integer> {
    let (derivatives, mut rng) = (half_derivatives(invariants), fastrand::Rng::with_seed(1));
    let mut mixture = |degree: usize| {
        let terms = derivatives.iter().filter(|derivative| derivative.1 == degree);
        terms.fold(Poly::default(), |sum, (f, _)| &sum + &f.scaled(&rng.i32(-99..99).into()))
    };
    let (m, n) = (derivatives[0].1, derivatives[derivatives.len() - 1].1);
    let resultant = || {
        let shifts = |f: Poly, degree: usize, count: usize| {
            let entry = move |i: usize| f.coefficient(i.min(degree + 1)).clone();
            (0..count).map(move |shift| (0..m + n).map(|i| entry(i.wrapping_sub(shift))).collect())
        };
        determinant(shifts(mixture(m), m, n).chain(shifts(mixture(n), n, m)).collect())
    };
    // For a stable surface, few of the resultants are 0.
    let resultants = std::iter::repeat_with(resultant).filter(|resultant| *resultant != 0);
    let common =
        resultants.take(3).fold(Integer::new(), |common, resultant| common.gcd(&resultant));
    Factors::new(&(common * 6u32), &[]).primes
}

/// A model at p, with all powers of p divided out that leave c4 and c6 integral.
struct Vertex {
    matrix: Substitution,
    invariants: Invariants,
    /// Twelve times the level, were the forms' contents all that mattered and could p be taken to
    /// fractional powers. This bounds the level from below, and is convex along the tree.
    bound: i64,
    /// Twelve times the level.
    level: i64,
}

impl Vertex {
    /// `level` is twelve times that of the model as it is given.
    fn new(matrix: Substitution, model: &Invariants, level: i64, p: &Integer) -> (Vertex, i64) {
        let twelfths = model.forms.iter().zip(INDICES).filter(|(f, _)| !f.is_zero());
        let twelfths = twelfths.map(|(f, index)| valuation(&f.content(), p) * (12 / index));
        let twelfths = twelfths.min().unwrap_or(0);
        let invariants = model.scaled(&Rational::from((1, p.clone().pow(twelfths / 12))));
        let divided = level - i64::from(twelfths / 12 * 12);
        // Only at 2 and 3 can there be no model with these invariants, and the other is no obstacle
        // after scaling by it.
        let has_model =
            *p > 3 || invariants.scaled(&Rational::from((6, p))).integral_model().is_some();
        let (bound, level) =
            (level - i64::from(twelfths), divided + if has_model { 0 } else { 12 });
        (Vertex { matrix, invariants, bound, level }, divided)
    }

    /// The steps that may lead to a level as low. In any other direction it rises by w/2.
    fn steps(&self, p: &Integer) -> Vec<Option<Integer>> {
        if let Some(small @ ..=3) = p.to_u32() {
            return (0..small).map(|root| Some(root.into())).chain([None]).collect();
        }
        let (field, mut common, mut at_infinity) = (PolyMod(p), Poly::default(), true);
        for (f, degree) in self.invariants.forms.iter().zip(self.invariants.degrees()) {
            // A form with content pᵛ needs a root of v fewer than half its degree, and some root
            // if it is the one that bounds the level.
            let content = valuation(&f.content(), p) as usize;
            let unit = field.reduce(&f.primitive());
            if content < degree / 2 {
                common = field.gcd(&common, &unit);
                at_infinity &= unit.degree() < degree;
            }
        }
        let roots = if common.is_zero() { Vec::new() } else { field.roots(&common) };
        roots.into_iter().map(Some).chain(at_infinity.then_some(None)).collect()
    }
}

/// Up to `most` lattices at p, with twelve times their levels. The search takes the lowest bound
/// first, and ends when that is more than `slack` above the least level. Each comes after those that
/// contain it.
pub fn low_lattices(
    invariants: &Invariants,
    p: &Integer,
    slack: i64,
    most: usize,
) -> Vec<(Substitution, i64)> {
    let mut open = vec![Vertex::new(Substitution::identity(), invariants, 0, p)];
    let (mut least, mut all) = (i64::MAX, Vec::new());
    for visited in 0..most {
        open.retain(|(vertex, _)| vertex.bound - slack <= least);
        let next = (0..open.len()).min_by_key(|&i| open[i].0.bound);
        let Some((vertex, divided)) = next.map(|i| open.remove(i)) else { break };
        // After a step, infinity is the way back.
        for root in vertex.steps(p).into_iter().filter(|root| visited == 0 || root.is_some()) {
            let step = Substitution::towards(root, p);
            let level = divided + 6 * invariants.weight as i64;
            let model = vertex.invariants.substituted(&step);
            open.push(Vertex::new(vertex.matrix.then(&step), &model, level, p));
        }
        least = least.min(vertex.level);
        all.push((vertex.matrix, vertex.level));
    }
    all
}

/// The lattices of least level at p.
pub fn minimal_lattices(invariants: &Invariants, p: &Integer) -> Vec<Substitution> {
    let all = low_lattices(invariants, p, 0, MAX_VERTICES);
    let least = all.iter().map(|&(_, level)| level).min();
    all.into_iter().filter(|&(_, level)| Some(level) == least).map(|(matrix, _)| matrix).collect()
}

/// The intersection of the lattices that the columns span, whose indices are coprime.
pub fn intersection(first: &Substitution, second: &Substitution) -> Substitution {
    let columns = [(first, second), (second, first)].into_iter().flat_map(|(own, other)| {
        let [a, b, c, d] = own.0.clone().map(|entry| entry * other.determinant());
        [[a, c], [b, d]]
    });
    let [a, b, d] = plane_basis(columns).expect("the substitutions are invertible");
    Substitution([a, 0.into(), b, d])
}
