use super::coordinates::Coordinates;
use super::geometry::Geometry;
use super::interpolate::Sums;
use super::invariants::Change;
use super::search::Effort;
use crate::arith::matrix::{combination, dot};
use crate::arith::substitution::Substitution;
use crate::family::Family;
use crate::family::symmetry::Symmetries;

fn load(spec: &str) -> Family {
    Family::load(spec).unwrap()
}

#[test]
fn built_in_families_have_the_rank_and_torsion_that_they_state() {
    for name in Family::built_in_names() {
        let family = load(name);
        let geometry = Geometry::of(&family).unwrap();
        assert_eq!(geometry.group.rank() as u32, family.known_rank(), "{name}");
        assert_eq!(Some(geometry.group.torsion_structure()), family.torsion, "{name}");
        for point in &family.sections {
            assert_eq!(
                geometry.coordinates.to_point(&geometry.coordinates.to_section(point)),
                *point
            );
        }
    }
}

/// A multiple that meets only identity components has no corrections, so its height is a degree.
#[test]
fn heights_are_the_degrees_of_multiples() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (name, exponent) in
        [("z4-e1", 4), ("z2-x552", 2), ("mestre12", 4), ("z3-x163a", 6), ("[-t^2, t^2]", 6)]
    {
        let group = Geometry::searched(&load(name), Effort::QUICK).unwrap().group;
        let mut multiples = vec![0; group.rank()];
        (0..2).for_each(|_| multiples[rng.usize(..group.rank().min(3))] += exponent);
        let sums = Sums { terms: &group.basis[..], multiples: &[multiples.clone()] };
        let x = group.surface.interpolate(&sums).unwrap().remove(0).unwrap().x;
        let degree = x.numer().degree().max(x.denom().degree() + 2 * group.surface.weight());
        let height = dot(&combination(&multiples, &group.gram), &multiples);
        assert_eq!(height, degree as i64 * group.surface.unit, "{name}");
    }
}

/// The Néron–Severi lattice of a rational surface is unimodular of rank 10.
#[test]
fn the_search_finds_all_sections_of_split_rational_surfaces() {
    for (spec, rank) in [
        ("[-t^2, t^2]", 2),
        ("[0, t^2 + 1]", 1),
        ("[t, 1]", 1),
        ("[0, t, 0, -t-3, 1]", 1),
        ("[-t^2, 1]", 2),
    ] {
        let group = Geometry::searched(&load(spec), Effort::QUICK).unwrap().group;
        assert!(group.rank() >= rank && group.picard_rank() <= 10, "{spec}");
        assert!(group.picard_rank() < 10 || group.discriminant() == 1, "{spec}");
    }
}

#[test]
fn copies_reduce_to_the_same_model() {
    let mut rng = fastrand::Rng::with_seed(2);
    for name in [
        "icarm3900",
        "icarm578",
        "mestre12",
        "z2-x552",
        "z3-x163m",
        "z4-e2",
        "z2z6",
        "z6",
        "[0, t^11 + 5t + 7]",
    ] {
        let invariants = Coordinates::of(&load(name)).1;
        let reduced = invariants.changed(&invariants.reduction());
        assert!(reduced.size() <= invariants.size() && reduced.integral_model().is_some());
        for bound in [4, 9, 100, 1 << 20, 1 << 60] {
            let matrix = Substitution::small([(); 4].map(|()| rng.i64(-bound..bound)));
            if matrix.determinant() != 0 {
                let copy = invariants.changed(&Change { matrix, scale: rng.i64(1..bound).into() });
                let again = copy.changed(&copy.reduction());
                assert!((again.size() - reduced.size()).abs() < 1e-9, "{name}");
                assert_eq!(again.fingerprint(), invariants.fingerprint(), "{name}");
            }
        }
    }
}

#[test]
fn the_symmetries_that_we_find_are_the_isomorphisms_that_families_state() {
    for name in ["z5", "z6", "z7", "z8", "z9", "z10", "z12", "z2z6", "z2z8"] {
        let mut family = load(name);
        let mut stated = std::mem::take(&mut family.symmetries).isomorphisms(&family.fibration).0;
        let Symmetries(mut found) = family.all_symmetries();
        stated.sort();
        found.sort();
        assert_eq!(found, stated, "{name}");
    }
    // The first has a constant j. In the second, t → −t gives a twist.
    assert_eq!(load("[0, t^4 + 3]").all_symmetries().0, [[-1, 0, 0, 1]]);
    assert!(load("[1, t]").all_symmetries().0.is_empty());
    assert_eq!(load("[(3t + 5)^2, 1]").all_symmetries().0, [[-3, -10, 0, 3]]);
}
