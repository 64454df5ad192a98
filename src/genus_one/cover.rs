//! A plane curve `A·y² + B·y + C = 0` as a double cover of the line of `(x : z)`.
//!
//! If `B² − 4AC = S²·q` for a monomial `S` and a quartic `q`, then `w = (2Ay + B)/S` has `w² = q`.

use super::form::Form;
use super::function::Triple;
use super::quartic::Quartic;

#[derive(Debug)]
pub struct DoubleCover {
    /// `C`, `B` and `A`.
    parts: [Form; 3],
    square: Form,
    pub quartic: Quartic,
}

impl DoubleCover {
    pub fn new(form: &Form) -> Option<DoubleCover> {
        (form.degree_in(1) == 2).then_some(())?;
        let parts = [0, 1, 2].map(|power| form.at_power_of_y(power));
        let discriminant = parts[1].times(&parts[1]).plus(-4, &parts[0].times(&parts[2]));
        let most = |variable: usize| discriminant.0.keys().map(|powers| powers[variable] / 2).min();
        let degree = form.degree().checked_sub(3)?;
        let of_z = most(2)?.min(degree);
        let of_x = Some(degree - of_z).filter(|&own| Some(own) <= most(0))?;
        let quartic =
            [0, 1, 2, 3, 4].map(|i| discriminant.coefficient([4 - i + 2 * of_x, 0, i + 2 * of_z]));
        Some(DoubleCover { parts, square: Form::of([([of_x, 0, of_z], 1.into())]), quartic })
    }

    /// The point `[x, w, z]` of the quartic. There is none for a singular point of the plane curve.
    pub fn image(&self, point: &Triple) -> Option<Triple> {
        let ([x, y, z], [_, middle, first]) = (point, &self.parts);
        if x.is_zero() && z.is_zero() {
            // On a cubic, A is the tangent there.
            let root = [
                first.coefficient([0, 0, 1]).into(),
                0.into(),
                (-&first.coefficient([1, 0, 0])).into(),
            ];
            let w = -&middle.value(&root);
            return (first.degree() == 1).then(|| [root[0].clone(), w, root[2].clone()]);
        }
        let w = (first.value(point) * (y + y) + middle.value(point))
            * self.square.value(point).inverse()?;
        Some([x.clone(), w, z.clone()])
    }

    /// The point of the plane. At infinity, its coordinates may all be zero unless the curve is a cubic.
    pub fn preimage(&self, point: &Triple) -> Triple {
        let ([last, middle, first], [x, w, z]) =
            (self.parts.each_ref().map(|own| own.value(point)), point);
        let root = self.square.value(point) * w;
        // The root y of the quadratic has two forms.
        let (above, below) = match (&root - &middle, &first + &first) {
            (above, below) if above.is_zero() && below.is_zero() => {
                (-&(&last + &last), root + middle)
            }
            form => form,
        };
        [x * &below, above, z * below]
    }
}
