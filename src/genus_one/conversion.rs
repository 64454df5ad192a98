//! An equation of genus one, and the maps between it and a Weierstrass model.

use super::cover::DoubleCover;
use super::form::Form;
use super::function::{Function, Triple};
use super::quartic::{self, PointedQuartic};
use crate::arith::ratfun::RatFun;
use crate::curve::singular;
use crate::error::{Result, bad_input, require};
use crate::input::value::Equation;

/// A curve in the plane of two letters, or in the projective plane of three.
#[derive(Debug)]
pub struct PlaneCurve {
    pub letters: Vec<char>,
    pub(super) form: Form,
}

/// New coordinates `(x, y, z)`, in which a point of the plane is `x·eᵢ + y·centre + z·eₖ`.
#[derive(Debug)]
pub(super) struct Frame {
    centre: Triple,
    /// `i`, a place at which the centre is 1, and `k`.
    places: [usize; 3],
}

/// A plane curve that is quadratic in the `y` of some frame.
#[derive(Debug)]
pub(super) struct Projection {
    pub frame: Frame,
    pub cover: DoubleCover,
}

#[derive(Debug)]
pub struct Conversion {
    projection: Projection,
    quartic: PointedQuartic,
}

pub(super) fn unit(place: usize) -> Triple {
    [0, 1, 2].map(|i| i32::from(i == place).into())
}

impl Frame {
    fn new(centre: &Triple) -> Option<Frame> {
        let places =
            [[0, 1, 2], [1, 0, 2], [0, 2, 1]].into_iter().find(|own| !centre[own[1]].is_zero())?;
        let inverse = centre[places[1]].inverse()?;
        Some(Frame { centre: centre.each_ref().map(|c| c * &inverse), places })
    }

    fn enter(&self, point: &Triple) -> Triple {
        let [i, j, k] = self.places;
        [
            &point[i] - &self.centre[i] * &point[j],
            point[j].clone(),
            &point[k] - &self.centre[k] * &point[j],
        ]
    }

    fn leave(&self, [x, y, z]: &Triple) -> Triple {
        let (mut point, [i, _, k]) = (self.centre.each_ref().map(|c| c * y), self.places);
        (point[i], point[k]) = (&point[i] + x, &point[k] + z);
        point
    }
}

impl Projection {
    /// The point of the plane for one of the quartic.
    pub fn preimage(&self, point: &Triple) -> Triple {
        self.frame.leave(&self.cover.preimage(point))
    }

    fn image(&self, point: &Triple) -> Option<Triple> {
        self.cover.image(&self.frame.enter(point))
    }
}

impl PlaneCurve {
    pub fn new(Equation { letters, terms }: Equation) -> Result<PlaneCurve> {
        let form = Form(terms);
        let degree = form.degree();
        require!(
            letters.len() < 3 || form.0.keys().all(|powers| powers.iter().sum::<u32>() == degree),
            "the equation has the letters {}, {} and {}, but is not homogeneous: for a fibre, write FAMILY@t",
            letters[0],
            letters[1],
            letters[2]
        );
        let form = Form::of(form.0.into_iter().map(|([x, y, _], c)| ([x, y, degree - x - y], c)));
        let curve = PlaneCurve { letters, form };
        require!(
            curve.is_cubic() || curve.projection().is_some(),
            "the equation is not of the form that we can convert: a cubic, or quadratic in one letter with a discriminant of degree 3 or 4"
        );
        Ok(curve)
    }

    pub(super) fn is_cubic(&self) -> bool {
        self.form.degree() == 3
    }

    pub fn is_homogeneous(&self) -> bool {
        self.letters.len() == 3
    }

    pub fn contains(&self, point: &Triple) -> bool {
        self.form.value(point).is_zero() && !point.iter().all(Function::is_zero)
    }

    fn projection_from(&self, centre: &Triple) -> Option<Projection> {
        let frame = Frame::new(centre)?;
        let columns = [0, 1, 2].map(|place| frame.leave(&unit(place)));
        let variable = |i: usize| {
            Form::of((0..3).map(|j| ([0, 1, 2].map(|k| u32::from(j == k)), columns[j][i].term(0))))
        };
        Some(Projection {
            cover: DoubleCover::new(&self.form.substituted(&[0, 1, 2].map(variable)))?,
            frame,
        })
    }

    /// That along a letter in which the equation is quadratic.
    pub(super) fn projection(&self) -> Option<Projection> {
        [1, 0, 2]
            .into_iter()
            .take(self.letters.len())
            .find_map(|place| self.projection_from(&unit(place)))
    }

    /// A point with this first coordinate, if the equation is quadratic in the second.
    pub fn lift(&self, x: &RatFun) -> Option<Triple> {
        let projection = self.projection_from(&unit(1))?;
        let y = quartic::y_above(&projection.cover.quartic, x)?;
        Some(projection.preimage(&[x.clone().into(), y.into(), 1.into()]))
    }

    /// The a-invariants of the Jacobian, which need no point.
    pub fn jacobian(&self) -> Result<[RatFun; 5]> {
        let by_quartic = self.projection().map(|own| quartic::jacobian(&own.cover.quartic));
        by_quartic.or_else(|| self.form.cubic_jacobian()).ok_or_else(singular)
    }

    /// The model whose zero is this point of the plane.
    pub fn conversion(&self, origin: &Triple) -> Result<Conversion> {
        require!(self.contains(origin), "the point is not on the curve");
        let projection =
            if self.is_cubic() { self.projection_from(origin) } else { self.projection() };
        let conversion = projection.and_then(|own| Conversion::new(own.image(origin)?, own));
        conversion.ok_or_else(|| bad_input!("the curve is singular at that point"))
    }

    /// The equation's coefficients of 1, y, y², …, with `t` for its first letter and 1 for its third.
    fn in_second_letter(&self) -> Vec<RatFun> {
        let point = [RatFun::from(crate::arith::poly::Poly::variable()).into(), 1.into(), 1.into()];
        (0..=self.form.degree_in(1))
            .map(|power| self.form.at_power_of_y(power).value(&point).term(0))
            .collect()
    }

    /// For a curve over Q, the point whose coordinates are its first two letters.
    pub fn generic_point(&self) -> Option<Triple> {
        Function::coordinates(&self.in_second_letter()).map(|[x, y]| [x, y, 1.into()])
    }
}

impl Conversion {
    /// The origin is a point of the quartic.
    pub(super) fn new(origin: Triple, projection: Projection) -> Option<Conversion> {
        Some(Conversion {
            quartic: PointedQuartic::new(&projection.cover.quartic, &origin)?,
            projection,
        })
    }

    pub fn ainvs(&self) -> [RatFun; 5] {
        self.quartic.ainvs()
    }

    /// The image of a point of the plane curve, where none stands for the zero.
    pub fn image(&self, point: &Triple) -> Result<Option<[Function; 2]>> {
        let point = self
            .projection
            .image(point)
            .ok_or_else(|| bad_input!("the curve is singular at that point"))?;
        Ok(self.quartic.image(&point))
    }

    /// A point of the model that comes for nothing with its zero.
    pub fn opposite(&self) -> Option<[Function; 2]> {
        self.quartic.opposite()
    }

    pub fn preimage(&self, point: Option<&[Function; 2]>) -> Triple {
        self.projection.preimage(&self.quartic.preimage(point))
    }
}
