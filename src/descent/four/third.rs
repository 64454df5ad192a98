//! The double covers `C₃` of a 2-cover `y² = g(x, z)`, and the tangent planes of their cones.
//!
//! A point of order 2 writes `g` as `G(p₁, p₂)`, with quadratic forms `pⱼ`. Let forms `(r₁, r₂, r₃)`
//! run through the conic `y² = G`. Then `C₃` is the curve `pⱼ(x, z) = ε·rⱼ(s, t)` in P³.
//!
//! Its pencil of quadrics has four cones. Two are conjugate over a field `k`, and have a square of a
//! linear form for their side in `(x, z)`. The other two have one for their side in `(s, t)`. A tangent
//! plane `ℓ` of a cone meets `C₃` in twice a divisor, so its norm from `k` is a function for the next step.

use crate::arith::conic::{QuadraticForm, evaluate, parametrise, prime_value};
use crate::arith::matrix::big_dot;
use crate::arith::poly::Poly;
use crate::arith::quadratic::{
    Lattice, Matrix, adjugate, combination, determinant, identity, remove_content, saturate,
};
use crate::arith::quadratic_conic::Triple;
use crate::arith::squares::SquareClasses;
use crate::arith::tower::{Number, Tower, minus, rational, scaled};
use crate::descent::algebra::compose;
use crate::descent::failure::{Explain, Fallible, check};
use crate::descent::two_isogeny::TwoTorsionModel;
use crate::points::binary_quartic::BinaryQuartic;
use rug::{Integer, Rational};
use std::array::from_fn;

/// The field of a point of a 4-cover with rational `(x, z)`, and a number in it.
pub type PointField = Tower<8>;
pub type PointValue = Number<8>;
/// `(x, z, s, t)`.
pub type ThirdPoint = [PointValue; 4];
/// The equations of `C₃`: two forms in `(x, z)`, and the two in `(s, t)` that they equal.
pub type Equations = [[QuadraticForm; 2]; 2];
/// A linear form on P³ over `k = Q(√D)`, as its coefficients of 1 and `√D` for each variable in turn.
pub type LinearForm = [Integer; 8];

/// The quartic as a conic, for one point of order 2.
pub struct Halving {
    p: [QuadraticForm; 2],
    r: [QuadraticForm; 3],
    /// The adjugate of `r`, which takes a point of the conic back to `(s², st, t²)`.
    inverse: Matrix<3>,
    /// `G(p₁, p₂)` is `g` times the square of this.
    scale: Integer,
}

/// The quadratic covariant `q` of a quartic that belongs to the point `(root, 0)` of its Jacobian. For
/// the matching root `φ` of the resolvent cubic, `4φ·g + hessian` is a constant times `q²`.
fn quadratic_covariant(
    quartic: &BinaryQuartic,
    model: &TwoTorsionModel,
    root: &Integer,
) -> Fallible<Poly> {
    // φ is −(3·root + a)·u², where the discriminants of the resolvent and of the model differ by u¹².
    let (i, j) = quartic.invariants();
    let of_model = model.b.clone().square() * model.quadratic_discriminant() * 27u32;
    let ratio = Rational::from((i.clone().square() * i * 4u32 - j.square(), of_model));
    let (above, below) = ratio.abs().into_numer_denom();
    let (four_phi, denominator) =
        (above.root(6) * -(root.clone() * 3u32 + &model.a) * 4u32, below.root(6));
    let terms = quartic.hessian().into_iter().zip(&quartic.0).rev();
    let square = Poly::new(terms.map(|(h, g)| h * &denominator + g * &four_phi).collect());
    square.primitive().sqrt().because("a quartic has the curve as its Jacobian")
}

/// A reduced basis of the integral quadratic forms that are apolar to `q`.
fn apolar_forms(q: &Poly) -> [QuadraticForm; 2] {
    // q's coefficients run from z² up, and those of the forms from x² down.
    let mut lattice = Lattice::new(identity());
    lattice.isolate(0, from_fn(|k| q.coefficient(k).clone() * [2, -1, 2][k]));
    lattice.reduce(1);
    let [_, p1, p2] = lattice.basis;
    [p1, p2]
}

/// The form `G` and the number `scale` with `G(p₁, p₂) = scale²·g`.
fn conic_of(
    quartic: &BinaryQuartic,
    [p1, p2]: &[QuadraticForm; 2],
) -> Fallible<(QuadraticForm, Integer)> {
    // Five equations in three unknowns, solved by their normal equations and then checked.
    let products: [[Integer; 5]; 3] = from_fn(|k| compose(&from_fn(|l| (k == l).into()), p1, p2));
    let normal = products.each_ref().map(|u| products.each_ref().map(|v| big_dot(u, v)));
    let right = products.each_ref().map(|u| big_dot(u, &quartic.0));
    let [x, y, z] = combination(&right, &adjugate(&normal));
    let mut solution = [x, y, z, determinant(&normal)];
    remove_content(&mut solution);
    let [numerators @ .., scale] = solution;
    let conic = scaled(&numerators, &scale);
    let is_exact = compose(&conic, p1, p2) == scaled(&quartic.0, &scale.clone().square());
    check(is_exact, "a quartic is a conic in its apolar forms")?;
    Ok((conic, scale))
}

impl Halving {
    /// For the point `(root, 0)` of the model, which must be the quartic's Jacobian.
    pub fn new(
        quartic: &BinaryQuartic,
        model: &TwoTorsionModel,
        root: &Integer,
        classes: &SquareClasses,
    ) -> Fallible<Halving> {
        let p = apolar_forms(&quadratic_covariant(quartic, model, root)?);
        let (conic, scale) = conic_of(quartic, &p)?;
        let r = parametrise(&conic, classes.primes())
            .because("the conic of a Selmer class has a point")?;
        Ok(Halving { p, inverse: adjugate(&r), r, scale })
    }

    /// `(s, t)` at a point of the 2-cover, each times `s`. The class of the first is `ε`.
    pub fn parameters(&self, (x, z): &(Integer, Integer), y: &PointValue) -> [PointValue; 2] {
        let [p1, p2] = self.p.each_ref().map(|form| rational(evaluate(form, x, z)));
        let ([for_ss, for_st, _], on_conic) = (&self.inverse, [p1, p2, scaled(y, &self.scale)]);
        [for_ss, for_st].map(|row| combination(row, &on_conic))
    }

    /// The two sides of the equations of `C₃`. The determinant makes up for the adjugate's.
    pub fn sides(&self, epsilon: &Integer) -> Equations {
        let volume = determinant(&self.r);
        let mut sides =
            [from_fn(|j| scaled(&self.p[j], &volume)), from_fn(|j| scaled(&self.r[j], epsilon))];
        remove_content(sides.as_flattened_mut().as_flattened_mut());
        sides
    }
}

/// The point of `C₃` with these parameters, given a root of `ε` times the first.
pub fn third_point(
    (x, z): &(Integer, Integer),
    [s, t]: [PointValue; 2],
    root: &PointValue,
) -> ThirdPoint {
    [scaled(root, x), scaled(root, z), s, t]
}

/// The coefficients of 1 and `√D` in a linear form's value at a point.
pub fn plane_value(form: &LinearForm, point: &ThirdPoint) -> [PointValue; 2] {
    [0, 1].map(|part| combination(&from_fn::<_, 4, _>(|i| form[2 * i + part].clone()), point))
}

/// A tangent plane of a cone, with no rational factor.
pub struct TangentPlane {
    pub form: LinearForm,
    /// The one good prime that may divide its norm, or 1.
    pub prime: Integer,
}

/// A cone of `C₃` over `k = Q(√D)`, with the multiples of one tangent plane.
pub struct Cone {
    pub field: Tower<2>,
    /// The form `m(x, z)` that vanishes at the vertex.
    pub vertex: [Number<2>; 2],
    /// The conic, in `(m, s, t)`.
    pub gram: [Triple; 3],
    /// It is good at all primes but the bad ones and this, which may be 1.
    pub prime: Integer,
    /// A basis of the integral multiples of the plane by `k`.
    planes: [LinearForm; 2],
    /// The norm of a combination of those is this form in its coefficients, times a quadric with no
    /// common factor.
    norms: QuadraticForm,
}

/// The `(x, z)` at which some combination of two forms has a double root.
struct Vertex {
    field: Tower<2>,
    coordinates: [Number<2>; 2],
    /// A rational `(x, z)` that is not the vertex.
    elsewhere: [Integer; 2],
    /// The one good prime that may divide the ideal of the coordinates, or 1.
    prime: Integer,
}

impl Vertex {
    fn new([p1, p2]: &[QuadraticForm; 2], classes: &SquareClasses) -> Fallible<Vertex> {
        // It is a root of the Jacobian of the two forms.
        let minor = |i: usize, j: usize| p1[i].clone() * &p2[j] - &p1[j] * &p2[i];
        let mut jacobian = [minor(0, 1), minor(0, 2) * 2u32, minor(1, 2)];
        remove_content(&mut jacobian);
        let discriminant = jacobian[1].clone().square() - jacobian[0].clone() * &jacobian[2] * 4u32;
        let radicand =
            classes.of(&discriminant).because("a cone's field is unramified at the good primes")?;
        let field = Tower::quadratic(classes.value(radicand));

        // In the basis (v, w) the Jacobian is aX² + bXY + cY², where a has at most one good prime. Its
        // root (−b + √disc, 2a) then has coordinates that generate a divisor of that prime.
        let ([v, w], prime) =
            prime_value(&jacobian, classes.primes()).sought("a prime value of a form")?;
        let value = |x: &Integer, z: &Integer| evaluate(&jacobian, x, z);
        let (a, c) = (value(&v[0], &v[1]), value(&w[0], &w[1]));
        let b = value(&(v[0].clone() + &w[0]), &(v[1].clone() + &w[1])) - &a - c;
        let root = [[-b, (discriminant / field.radicand()).sqrt()], rational(a * 2u32)];
        let coordinates = [0, 1].map(|i| combination(&[v[i].clone(), w[i].clone()], &root));
        Ok(Vertex { field, coordinates, elsewhere: v, prime })
    }

    /// The form `m`, which vanishes at the vertex.
    fn linear_form(&self) -> [Number<2>; 2] {
        let [x, z] = self.coordinates.clone();
        [z, x.map(|c| -c)]
    }

    /// The Gram matrix of the cone with this vertex, in `(m, s, t)`.
    fn gram(&self, [p, r]: &Equations) -> [Triple; 3] {
        // This combination of the two equations has a left side that vanishes at the vertex.
        let [x, z] = &self.coordinates;
        let monomials = [(x, x), (x, z), (z, z)].map(|(u, v)| self.field.multiply(u, v));
        let [p1, p2] = p.each_ref().map(|form| combination(form, &monomials));
        let weights = [p2, p1.map(|c| -c)];
        // So that side is a constant times m², and one point gives the constant. There m is rational.
        let [x, z] = &self.elsewhere;
        let m_squared = combination(&self.elsewhere, &self.linear_form())[0].clone().square();
        let left = combination(&p.each_ref().map(|form| evaluate(form, x, z)), &weights);
        let right = |k: usize, factor: i32| {
            combination(&r.each_ref().map(|form| form[k].clone() * &m_squared * -factor), &weights)
        };
        let zero = Number::default;
        let mut gram = [
            [left.map(|c| c * 2u32), zero(), zero()],
            [zero(), right(0, 2), right(1, 1)],
            [zero(), right(1, 1), right(2, 2)],
        ];
        remove_content(gram.as_flattened_mut().as_flattened_mut());
        gram
    }
}

/// The norm of `u·planes[0] + v·planes[1]` as a form in `(u, v)`, up to a factor that does not depend on
/// them. It is read off at any point of the twisted cubic at which the plane is not zero.
fn norm_form(field: &Tower<2>, planes: &[LinearForm; 2]) -> Fallible<QuadraticForm> {
    let at_point = |n: u32| {
        let point = [1, n, n * n, n * n * n].map(Integer::from);
        let [u, v] = planes.each_ref().map(|plane| combination(&point, plane.as_chunks().0));
        let (first, last) = (field.norm(&u), field.norm(&v));
        let mut form = [first.clone(), first + &last - field.norm(&minus(u, &v)), last];
        (remove_content(&mut form) != 0).then_some(form)
    };
    // A plane and its conjugate meet the cubic in six points.
    (1..=7).find_map(at_point).because("a tangent plane is not zero")
}

impl Cone {
    /// A cone whose side in the first pair of variables is a square.
    pub fn new(equations: &Equations, classes: &SquareClasses) -> Fallible<Cone> {
        let apex = Vertex::new(&equations[0], classes)?;
        let (vertex, gram) = (apex.linear_form(), apex.gram(equations));
        let Vertex { field, prime, .. } = apex;
        let primes: Vec<&Integer> = classes.primes().chain([&prime]).filter(|p| **p > 1).collect();
        let point = field
            .conic_point(&gram, &primes)
            .sought("a point of a conic over a quadratic field")?;
        let [m, s, t] = gram.each_ref().map(|row| field.dot(row, &point));
        check(
            field.dot(&[m.clone(), s.clone(), t.clone()], &point) == Number::default(),
            "a point is on its conic",
        )?;

        // The tangent there, in (x, z, s, t), and its multiple by √D.
        let plane = [field.multiply(&m, &vertex[0]), field.multiply(&m, &vertex[1]), s, t];
        let turned = plane.each_ref().map(|c| field.turned(c));
        let planes =
            saturate([plane, turned].map(|plane| from_fn(|i| plane[i / 2][i % 2].clone())));
        let norms = norm_form(&field, &planes)?;
        Ok(Cone { field, vertex, gram, prime, planes, norms })
    }

    /// The norm from `k` of `u + v·√D`.
    pub fn norm(&self, field: &PointField, [u, v]: &[PointValue; 2]) -> PointValue {
        minus(field.multiply(u, u), &scaled(&field.multiply(v, v), self.field.radicand()))
    }

    /// The function `f₃`, up to a square: the norm of the plane, with no common factor. The 4-covers are
    /// `ε·f₃ = □`.
    pub fn pushout(&self, field: &PointField, point: &ThirdPoint) -> PointValue {
        // The norm of any multiple is f₃ times a value of `norms`, which has at most two zeros.
        let choices = [[1, 0], [0, 1], [1, 1]].map(|pair| pair.map(Integer::from));
        let factor = |[u, v]: &[Integer; 2]| evaluate(&self.norms, u, v);
        let choice = choices.iter().find(|choice| factor(choice) != 0).unwrap_or(&choices[0]);
        let value = plane_value(&combination(choice, &self.planes), point);
        scaled(&self.norm(field, &value), &factor(choice))
    }

    /// The multiple of the tangent plane whose norm is `ε·f₃` times a square.
    pub fn plane(&self, epsilon: &Integer, classes: &SquareClasses) -> Fallible<TangentPlane> {
        // On these forms, ε·norms(u, v) = w². A value of w with at most one good prime keeps it small.
        let forms = parametrise(&scaled(&self.norms, epsilon), classes.primes());
        let [u, v, w]: Matrix<3> = forms.because("the constant of a soluble cover is a norm")?;
        let ([[s, t], _], prime) =
            prime_value(&w, classes.primes()).sought("a prime value of a form")?;
        let mut form = combination(&[u, v].map(|form| evaluate(&form, &s, &t)), &self.planes);
        remove_content(&mut form);
        Ok(TangentPlane { form, prime })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::descent::testing::Example;

    #[test]
    fn a_point_of_the_quartic_lifts_to_the_equations_of_the_third_curve() {
        let example = Example::new([0, 5, 0, -713, 0]).unwrap();
        let selmer = example.two_selmer();
        for (class, epsilon) in
            (1..1 << selmer.dimension()).zip([1, -3, 7].map(Integer::from).iter().cycle())
        {
            let (quartic, base) = (selmer.quartic(class).unwrap(), (11.into(), 4.into()));
            let halving =
                Halving::new(&quartic, &selmer.first.model, &0.into(), selmer.algebra.classes)
                    .unwrap();
            let mut field = PointField::default();
            let y = field.adjoin(rational(quartic.value(&base.0, &base.1)));
            let parameters = halving.parameters(&base, &y);
            let root = field.adjoin(scaled(&parameters[0], epsilon));
            let [x, z, s, t] = third_point(&base, parameters, &root);
            let value = |form: &QuadraticForm, u, v| {
                combination(
                    form,
                    &[field.multiply(u, u), field.multiply(u, v), field.multiply(v, v)],
                )
            };
            let [left, right] = halving.sides(epsilon);
            assert!((0..2).all(|j| value(&left[j], &x, &z) == value(&right[j], &s, &t)), "{class}");
        }
    }
}
