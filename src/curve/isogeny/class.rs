//! The curves that chains of isogenies reach from one curve.

use super::kernels::possible_degrees;
use super::map::Isogeny;
use crate::curve::torsion::Torsion;
use crate::curve::{Curve, Point};

/// A curve of an isogeny class.
pub struct Member {
    pub curve: Curve,
    pub torsion: Torsion,
    /// From the first member.
    path: Vec<Isogeny>,
}

/// Adds the curves that `leaving` leads to from each member, the new ones too.
fn close(class: &mut Vec<Member>, leaving: impl Fn(&Member) -> Vec<Isogeny>) {
    let mut next = 0;
    while let Some(member) = class.get(next) {
        for isogeny in leaving(member) {
            if class.iter().all(|known| known.curve.cinvs() != isogeny.codomain.cinvs()) {
                let curve = isogeny.codomain.clone();
                let path = [class[next].path.clone(), vec![isogeny]].concat();
                class.push(Member { torsion: Torsion::new(&curve), curve, path });
            }
        }
        next += 1;
    }
}

impl Member {
    pub fn new(curve: Curve, torsion: Torsion) -> Member {
        Member { curve, torsion, path: Vec::new() }
    }

    /// The curve itself, and then its quotients by rational points, and theirs. This is quicker than
    /// the whole class.
    pub fn quotients(curve: &Curve, torsion: Torsion) -> Vec<Member> {
        let mut class = vec![Member::new(curve.clone(), torsion)];
        close(&mut class, |Member { curve, torsion, .. }| {
            let kernels = torsion.of_prime_order(curve);
            kernels.iter().filter_map(|(point, order)| Isogeny::new(curve, point, *order)).collect()
        });
        class
    }

    /// The whole isogeny class, which starts with the [quotients](Self::quotients).
    pub fn class(curve: &Curve, torsion: Torsion) -> Vec<Member> {
        let (mut class, degrees) = (Member::quotients(curve, torsion), possible_degrees(curve));
        close(&mut class, |member| {
            degrees.iter().flat_map(|&degree| Isogeny::all(&member.curve, degree)).collect()
        });
        class
    }

    /// The image of a point of the first member.
    pub fn image(&self, point: &Point) -> Point {
        self.path.iter().fold(point.clone(), |point, isogeny| isogeny.image(&point))
    }

    /// The image on the first member.
    pub fn pull_back(&self, point: &Point) -> Point {
        self.path.iter().rfold(point.clone(), |point, isogeny| isogeny.pull_back(&point))
    }

    /// The primes at which images may be divisible.
    pub fn degrees(&self) -> Vec<u32> {
        let mut degrees: Vec<u32> = self.path.iter().map(|step| step.degree).collect();
        degrees.sort_unstable();
        degrees.dedup();
        degrees
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn class(ainvs: [i64; 5]) -> Vec<Member> {
        let curve = Curve::new(ainvs.map(Into::into)).unwrap();
        Member::class(&curve, Torsion::new(&curve))
    }

    #[test]
    fn every_prime_degree_is_found_from_both_ends() {
        // Curves of Cremona's tables: 11a2, 27a2, 26b2, 121b1, 147b1, 14450n1, 361a1, 1225h1,
        // 1849a1, 4489a1, 26569a1, 30a8 and 50a4.
        for (ainvs, size, degrees) in [
            ([0, -1, 1, -7820, -263_580], 3, &[5][..]),
            ([0, 0, 1, -270, -1708], 4, &[3]),
            ([1, -1, 1, -213, -1257], 2, &[7]),
            ([0, -1, 1, -7, 10], 2, &[11]),
            ([0, 1, 1, -114, 473], 2, &[13]),
            ([1, 1, 0, -660, -7600], 2, &[17]),
            ([0, 0, 1, -38, 90], 2, &[19]),
            ([1, 1, 1, -8, 6], 2, &[37]),
            ([0, 0, 1, -860, 9707], 2, &[43]),
            ([0, 0, 1, -7370, 243_528], 2, &[67]),
            ([0, 0, 1, -2_174_420, 1_234_136_692], 2, &[163]),
            ([1, 0, 1, -454, -544], 8, &[2, 3]),
            ([1, 0, 1, 549, -2202], 4, &[3, 5]),
        ] {
            let own = class(ainvs);
            let last = &own[own.len() - 1];
            let mut found: Vec<u32> = own.iter().flat_map(Member::degrees).collect();
            found.sort_unstable();
            found.dedup();
            assert_eq!((own.len(), &found[..]), (size, degrees), "{ainvs:?}");
            assert_eq!(Member::class(&last.curve, last.torsion.clone()).len(), size);
        }
    }

    #[test]
    fn there_and_back_multiplies_by_the_degree() {
        for (ainvs, x) in [([0, -1, 1, -7, 10], 4), ([0, 0, 0, 0, -2], 3), ([0, 0, 0, -36, 0], -3)]
        {
            let class = class(ainvs);
            let (curve, point) = (&class[0].curve, class[0].curve.lift(&x.into()).unwrap());
            for member in &class[1..] {
                let degree: u32 = member.path.iter().map(|step| step.degree).product();
                let back = member.pull_back(&member.image(&point));
                assert_eq!(curve.xi(&back), curve.xi(&curve.combine([(degree.into(), &point)])));
            }
        }
    }
}
