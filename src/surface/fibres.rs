//! The singular fibres. In characteristic 0 the orders of c4 and Δ give Kodaira's type.

use super::invariants::Invariants;
use crate::arith::poly::Poly;
use crate::arith::polyfactor::factors;
use crate::curve::local::Kodaira;

/// Singular fibres of one type, at the roots of a squarefree polynomial. If they are reducible, it
/// is irreducible as far as [`factors`] can tell.
#[derive(Clone, Debug)]
pub struct Place {
    pub factor: Poly,
    pub kodaira: Kodaira,
}

impl Place {
    /// The rank of the root lattice of one of the fibres.
    pub fn rank(&self) -> usize {
        self.kodaira.components() as usize - 1
    }

    /// The determinant of that lattice, which is the number of components of multiplicity 1.
    pub fn determinant(&self) -> u32 {
        match self.kodaira {
            Kodaira::I(n) => n,
            Kodaira::II | Kodaira::IIStar => 1,
            Kodaira::III | Kodaira::IIIStar => 2,
            Kodaira::IV | Kodaira::IVStar => 3,
            Kodaira::IStar(_) => 4,
        }
    }
}

/// The finite places of a minimal model, those with the most components first.
pub fn places(invariants: &Invariants) -> Vec<Place> {
    let (c4, mut places) = (&invariants.forms[0], Vec::new());
    for (order, part) in invariants.discriminant().by_multiplicity() {
        let exactly = |f: &Poly, g: &Poly| f.divide(g).expect("a gcd divides");
        let additive = part.gcd(c4);
        // At Iₙ* with n > 0, c4 has order 2.
        let potentially_good =
            if order > 6 { additive.where_vanishing(c4, 3) } else { additive.clone() };
        let kodaira = match order {
            2 => Kodaira::II,
            3 => Kodaira::III,
            4 => Kodaira::IV,
            8 => Kodaira::IVStar,
            9 => Kodaira::IIIStar,
            10 => Kodaira::IIStar,
            _ => Kodaira::IStar(0),
        };
        let found = [
            (exactly(&part, &additive), Kodaira::I(order)),
            (exactly(&additive, &potentially_good), Kodaira::IStar(order.saturating_sub(6))),
            (potentially_good, kodaira),
        ];
        for (part, kodaira) in found.into_iter().filter(|(part, _)| part.degree() > 0) {
            let parts = if kodaira.components() > 1 { factors(&part) } else { vec![part] };
            places.extend(parts.into_iter().map(|factor| Place { factor, kodaira }));
        }
    }
    places.sort_by_key(|place| std::cmp::Reverse((place.rank(), place.determinant())));
    places
}
