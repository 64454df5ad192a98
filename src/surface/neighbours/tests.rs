use super::forecast::Shape;
use super::frame::Frame;
use super::sampling::random_class;
use super::step::Step;
use crate::error::Error;
use crate::family::Family;
use crate::surface::geometry::Geometry;
use crate::surface::mordell_weil::MordellWeil;
use crate::surface::search::Effort;
use std::collections::BTreeSet;

/// The neighbour with the largest fibres among so many random ones. Its equation must have the fibres
/// that the lattice forecast, and the same Néron–Severi lattice.
fn checked_step(group: &MordellWeil, choices: usize, rng: &mut fastrand::Rng) -> MordellWeil {
    let frame = Frame::new(group).unwrap();
    let classes = std::iter::repeat_with(|| random_class(&frame, rng));
    let steps =
        classes.filter_map(|class| Some((frame.forecast(&class)?, frame.representative(&class)?)));
    let weight = |shape: &Shape| shape.chains.iter().map(|n| n * n).sum::<usize>();
    let (mut expected, vector) =
        steps.take(choices).max_by_key(|(shape, _)| weight(shape)).unwrap();
    let next = Step::new(group, &frame, &vector).unwrap().with_sections(group).unwrap().0;

    let mut found = Shape::of(&next);
    expected.chains.sort();
    found.chains.sort();
    assert_eq!(found, expected, "{vector:?}");
    let lattice = |group: &MordellWeil| (group.picard_rank(), group.discriminant());
    assert_eq!(lattice(&next), lattice(group), "{vector:?}");
    next
}

fn group_of(family: &str) -> MordellWeil {
    Geometry::of(&Family::load(family).unwrap()).unwrap().group
}

/// A walk that favours large fibres, so as to pass through most types.
#[test]
fn equations_agree_with_the_lattice_along_a_walk() {
    let (mut rng, mut types) = (fastrand::Rng::with_seed(1), BTreeSet::new());
    let mut group = group_of("z4-e1");
    assert_eq!((group.picard_rank(), group.discriminant()), (20, 163.into()));
    for step in 0..150 {
        group = checked_step(&group, if step % 25 < 20 { 12 } else { 1 }, &mut rng);
        types.extend(group.surface.fibres().map(|kodaira| kodaira.to_string()));

        // The search must find whatever misses the zero section.
        let integral =
            group.basis.iter().filter(|s| s.x.denom().degree() == 0 && s.x.degree() <= 4);
        let integral: Vec<_> = integral.cloned().collect();
        let searched = group.surface.more_sections(&[], Effort::FULL).unwrap();
        let [alone, together] = [searched.clone(), [searched, integral].concat()]
            .map(|sections| MordellWeil::new(group.surface.clone(), &sections[..]).unwrap());
        assert_eq!(alone.determinant(), together.determinant(), "step {step}");
    }
    for kodaira in ["I2", "I5", "I12", "I1*", "I2*", "I5*", "IV*", "III*"] {
        assert!(types.contains(kodaira), "{kodaira} is not among {types:?}");
    }
}

/// The types that the walk does not meet. The surfaces are generic, as a class that is hidden from
/// the lattice could become a component of a fibre.
#[test]
fn equations_agree_with_the_lattice_after_the_smallest_and_largest_starred_fibres() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (kodaira, family) in [
        ("I0*", "[0, -t(t - 1)(16t - 38), 0, t^2(t - 1)^2(5t - 34)(11t - 4), 0]"),
        ("II*", "[0, 0, 0, t^4, t^5(t^2 + 3t + 5)]"),
    ] {
        let group = group_of(family);
        assert!(group.surface.fibres().any(|fibre| fibre.to_string() == kodaira), "{family}");
        for _ in 0..10 {
            checked_step(&group, 1, &mut rng);
        }
    }
}

/// The curve y² = x³ + (r − gh)x² + (mn − rgh)x + (hn − gm)²/4 has sections at x = 0 and x = gh.
/// Common factors of the five polynomials give it reducible fibres, and t² + 1 gives conjugate ones.
fn random_surface(rng: &mut fastrand::Rng) -> Option<MordellWeil> {
    let [g, h, m, n, r] = [1, 3, 5, 3, 4].map(|degree| {
        let pairs = if degree > 1 { rng.usize(..=degree).div_ceil(3) } else { 0 };
        let linear = (2 * pairs..degree).map(|_| format!("(t - {})", rng.u32(..4)));
        format!("({}(t^2 + 1)^{pairs})", String::from_iter(linear))
    });
    let ainvs = format!("[0, {r} - {g}{h}, 0, {m}{n} - {r}{g}{h}, ({h}{n} - {g}{m})^2/4]");
    let group = Geometry::searched(&Family::load(&ainvs).ok()?, Effort::QUICK).ok()?.group;
    (group.surface.weight() == 2).then_some(group)
}

#[test]
fn steps_keep_the_lattice_at_conjugate_fibres() {
    let (mut rng, mut weights) = (fastrand::Rng::with_seed(1), BTreeSet::new());
    for _ in 0..40 {
        let Some(group) = random_surface(&mut rng) else { continue };
        let frame = Frame::new(&group).unwrap();
        let Some(place) = frame.places.iter().find(|place| place.starts.len() == 2) else {
            continue;
        };
        let classes = (0..200).map(|_| random_class(&frame, &mut rng));
        let vectors = classes.filter(|class| frame.forecast(class).is_some());
        for vector in BTreeSet::from_iter(vectors.filter_map(|class| frame.representative(&class)))
        {
            let next = match Step::new(&group, &frame, &vector).unwrap().with_sections(&group) {
                Err(Error::Input(_)) => continue,
                other => other.unwrap().0,
            };
            // Differences of conjugate components become sections over Q(i), which are left behind.
            let lost = group.picard_rank() - next.picard_rank();
            assert!(lost <= place.diagram.rank(), "{vector:?}");
            assert!(lost > 0 || next.discriminant() == group.discriminant(), "{vector:?}");
            weights.insert(frame.weights(place, &vector).remove(0));
        }
    }
    // P misses the nodes, or passes through them, or the new fibre has parts of the old ones.
    assert!([[0], [1], [2]].iter().all(|weight| weights.contains(&weight[..])), "{weights:?}");
}
