//! The library's arithmetic, against PARI/GP.

mod common;

use common::gp;
use ranksieve::{
    EllipticCurve, Error, Family, Kodaira, Point, Progress, RankOptions, Region, ScoreKind, Search,
};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

fn text(point: &Point) -> String {
    point.to_string().replace('(', "[").replace(')', "]")
}

#[test]
fn the_group_law_heights_and_local_data_agree_with_pari_on_any_model() {
    let mut rng = fastrand::Rng::with_seed(16);
    for _ in 0..12 {
        // The curve passes through (0, 0), and its model has fractions.
        let mut fraction =
            || ranksieve::Rational::from((rng.i32(1..60), rng.choice([1, 2, -9]).unwrap()));
        let ainvs = [fraction(), fraction(), fraction(), fraction(), 0.into()];
        let (curve, p) = (EllipticCurve::new(ainvs.clone()).unwrap(), Point::new(0, 0));
        let theirs = gp(&format!(
            "E = ellinit({ainvs:?}); P = [0, 0]; Q = ellmul(E, P, -3); M = ellminimalmodel(E); G = ellglobalred(M); \
             print(Q); print(elladd(E, P, Q)); printf(\"%.12f\\n\", ellheight(E, Q)); print(M[1..5]); \
             print([M.disc, G[1], G[3], ellrootno(M)])"
        ));
        let q = curve.multiply(&p, -3).unwrap();
        assert_eq!([text(&q), text(&curve.add(&p, &q).unwrap())], theirs[..2]);
        assert!((curve.height(&q).unwrap() - theirs[2].parse::<f64>().unwrap()).abs() < 1e-9);
        assert!([p.clone(), curve.negate(&p).unwrap()].contains(&curve.lift_x(0).unwrap()));

        let minimal = curve.clone().with_points([q]).minimal_model().unwrap();
        assert_eq!(format!("{:?}", minimal.ainvs()), theirs[3]);
        assert!(minimal.contains(&minimal.points()[0]));
        let time = Duration::from_secs(60);
        let tamagawa: u32 =
            curve.local_data(time).unwrap().iter().map(|local| local.tamagawa).product();
        let (conductor, sign) = (curve.conductor(time).unwrap(), curve.root_number(time).unwrap());
        let discriminant = curve.minimal_discriminant().unwrap();
        assert_eq!(format!("[{discriminant}, {conductor}, {tamagawa}, {sign}]"), theirs[4]);
    }
}

#[test]
fn bad_requests_are_errors_and_torsion_has_any_multiple() {
    assert!(
        EllipticCurve::new([0, 0, 0, 0, 0]).is_err()
            && Family::load("z5").unwrap().fibre(0).is_err()
    );
    let (curve, generator) = (EllipticCurve::new([0, 0, 1, -1, 0]).unwrap(), Point::new(0, 0));
    assert!(curve.add(&generator, &Point::new(1, 1)).is_err() && curve.lift_x(3).is_none());
    assert!(curve.multiply(&generator, i64::MIN).is_err());

    let curve = EllipticCurve::new([0, -1, 1, -10, -20]).unwrap();
    let (torsion, local) = (curve.torsion(), curve.local_data(Duration::ZERO).unwrap());
    assert_eq!((&torsion.structure[..], local[0].kodaira), (&[5][..], Kodaira::I(5)));
    assert_eq!(curve.multiply(&torsion.generators[0], 10i64.pow(18)), Ok(Point::Infinity));
}

/// Cancels the work as soon as it has begun.
#[derive(Default)]
struct Impatient(AtomicBool);

impl Progress for Impatient {
    fn advance(&self, _: u64) {
        self.0.store(true, Relaxed);
    }

    fn status(&self, message: &str) {
        self.0.fetch_or(message.contains("points"), Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}

#[test]
fn work_that_would_take_hours_can_be_cancelled() {
    let family = Family::load("z5").unwrap();
    let search = Search::new(&family, Region::height(1 << 27).unwrap());
    // A plain sieve, pruned classes and a tree.
    for search in [search.clone().stages(&[100]), search.clone(), search.score(ScoreKind::Tamagawa)]
    {
        assert_eq!(search.run_with(&Impatient::default()), Err(Error::Cancelled));
    }
    let mut options = RankOptions::default();
    options.time_limit = Some(Duration::from_secs(10_000));
    let curve = Family::load("x1008").unwrap().fibre((370_273, 90_650)).unwrap();
    assert!(curve.rank_with(&options, &Impatient::default()).unwrap().points.len() >= 17);
}

#[test]
fn a_family_reads_back_from_its_file_with_the_same_fibres_and_plan() {
    let inline = ["z2:u=11/5", "t y^2 = x^3 - x", "y^2 = x^4 + t x + 1"];
    for spec in Family::built_in_names().chain(inline) {
        let family = Family::load(spec).unwrap();
        let copy = Family::from_toml(&family.to_toml()).unwrap();
        let [ours, theirs] = [&family, &copy].map(|own| own.fibre((19, 7)).unwrap());
        assert_eq!(ours.ainvs(), theirs.ainvs(), "{spec}");
        let is_same = |(p, q): (&Point, &Point)| p == q || ours.negate(p).unwrap() == *q;
        assert_eq!(ours.points().len(), theirs.points().len(), "{spec}");
        assert!(ours.points().iter().zip(theirs.points()).all(is_same), "{spec}");
        assert_eq!(copy.to_toml(), family.to_toml(), "{spec}");
    }
    let file = Family::load("z6").unwrap().to_toml();
    assert!(file.contains("symmetries = ") && file.contains("[plan]"), "{file}");
}

#[test]
fn known_primes_can_show_a_smaller_model_and_the_points_stay() {
    // y² = x³ + p⁶q² has the point (0, p³q), and the minimal model y² = x³ + q².
    let [p, q] = [200, 210].map(|bits: u32| (ranksieve::Integer::from(1) << bits).next_prime());
    let y = p.clone() * &p * &p * &q;
    let text = format!("[0, {}]", y.clone().square());
    let curve = EllipticCurve::parse_with_points(&text, &[vec![0.into(), y.into()]]).unwrap();
    let minimal = curve.with_primes(&[p]).unwrap().minimal_model().unwrap();
    assert_eq!(minimal.ainvs()[4], q.clone().square());
    assert_eq!(minimal.points(), [Point::new(0, q)]);
}
