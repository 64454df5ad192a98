//! Checks a certificate: that its points are on the curve, and independent.

use crate::curve::torsion::Torsion;
use crate::given::EllipticCurve;
use crate::points::subgroup::{Combination, Subgroup};

/// What [`EllipticCurve::verify`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The rank that the points are proved to span, or `None` if one is off the curve.
    pub independent: Option<usize>,
    /// The determinant of their height pairing, if they are independent.
    pub regulator: Option<f64>,
    /// Why the certificate fails, if it does.
    pub problem: Option<String>,
}

impl EllipticCurve {
    /// Proves that the points that came with the curve are independent, or finds a relation.
    pub fn verify(&self) -> Verdict {
        let points = match self.checked_points() {
            Ok(points) => points,
            Err(problem) => {
                return Verdict { independent: None, regulator: None, problem: Some(problem) };
            }
        };
        let torsion = Torsion::new(&self.minimal.curve);
        let mut group = Subgroup::new(&self.minimal.curve, &torsion);
        let relations = group.insert(&points);
        let independent = group.prove();
        let problem = match relations.first() {
            Some(relation) => Some(describe(relation, torsion.points.len() > 1)),
            None => (independent < points.len())
                .then(|| "the points could not be proved independent".into()),
        };
        let regulator = problem.is_none().then(|| group.regulator());
        Verdict { independent: Some(independent), regulator, problem }
    }
}

fn describe(relation: &Combination, has_torsion: bool) -> String {
    let terms: Vec<_> = relation.iter().zip(1..).filter(|(c, _)| **c != 0).collect();
    if let [(_, number)] = terms[..] {
        return format!("point {number} is a torsion point");
    }
    let mut sum = String::new();
    for &(c, number) in &terms {
        // The first term is made positive.
        let sign = if (*c < 0) == (*terms[0].0 < 0) { " + " } else { " - " };
        let size = if *c.as_abs() == 1 { String::new() } else { format!("{}*", *c.as_abs()) };
        sum += &format!("{}{size}P{number}", if sum.is_empty() { "" } else { sign });
    }
    format!("the points are dependent: {sum} {}", if has_torsion { "is torsion" } else { "= 0" })
}
