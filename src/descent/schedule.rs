//! Runs the descents on an isogeny class, cheapest first, and keeps what each found.
//!
//! Isogenous curves have one rank, so a bound on any of them will do.

use super::failure::{Explain, Failure, Fallible, check};
use super::five;
use super::four::pairing::SecondPairing;
use super::odd_isogeny::OddSelmer;
use super::pairing::Pairing;
use super::record::{Descent, Dimensions, PairingRank};
use super::selmer::TwoSelmer;
use super::three::CubicSelmer;
use super::three_isogeny::KernelSelmer;
use super::two_isogeny::{IsogenySelmer, TwoTorsionModel};
use crate::arith::binary::Bits;
use crate::arith::squares::SquareClasses;
use crate::curve::isogeny::{Isogeny, Member};
use crate::curve::torsion::Torsion;
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use crate::gp::Gp;
use rug::Integer;
use std::sync::OnceLock;

/// The places that all descents in an isogeny class work with.
pub struct Places {
    /// The bad primes, with 2, 3, 5 and 7. The pairings are trivial at larger primes of good reduction.
    primes: Vec<Integer>,
    classes: OnceLock<Option<SquareClasses>>,
}

impl Places {
    pub fn new(bad_primes: &[Integer]) -> Places {
        let large = bad_primes.iter().filter(|p| **p > 7).cloned();
        let primes = [2, 3, 5, 7].map(Integer::from).into_iter().chain(large).collect();
        Places { primes, classes: OnceLock::new() }
    }

    pub fn primes(&self) -> &[Integer] {
        &self.primes
    }

    pub(super) fn classes(&self) -> Fallible<&SquareClasses> {
        let classes = self.classes.get_or_init(|| SquareClasses::new(&self.primes));
        classes.as_ref().ok_or(Failure::TooManyPrimes)
    }
}

/// The 2-Selmer group of a curve, after the pairings on it so far.
pub struct PairedSelmer<'a> {
    pub selmer: TwoSelmer<'a>,
    /// A basis of a subgroup that holds the classes of all rational points.
    pub kernel: Vec<Bits>,
}

/// The descents so far. They go on only while the bound is at least `floor`.
pub struct Descents<'a> {
    places: &'a Places,
    floor: usize,
    deadline: Deadline<'a>,
    pub list: Vec<Descent>,
    /// The steps that gave no bound, by name.
    failures: Vec<(&'static str, Failure)>,
}

/// A dimension less what torsion and pairings account for.
fn remainder(dimension: usize, accounted: usize) -> Fallible<usize> {
    dimension.checked_sub(accounted).because("a bound is not negative")
}

fn images(member: &Member, points: &[Point]) -> Vec<Point> {
    points.iter().map(|point| member.image(point)).collect()
}

impl<'a> Descents<'a> {
    pub fn new(places: &'a Places, floor: usize, deadline: Deadline<'a>) -> Descents<'a> {
        Descents { places, floor, deadline, list: Vec::new(), failures: Vec::new() }
    }

    pub fn best(&self) -> Option<&Descent> {
        Descent::best(&self.list)
    }

    pub fn is_settled(&self) -> bool {
        self.best().is_some_and(|best| best.bound < self.floor)
    }

    /// Whether a smaller bound is possible, and wanted.
    pub fn is_open(&self) -> bool {
        !self.is_settled() && self.best().is_none_or(|best| best.bound > 0)
    }

    fn goes_on(&self) -> bool {
        !self.is_settled() && !self.deadline.has_passed()
    }

    /// Why a step gave no bound, if one did not. A failed check comes before any other reason.
    pub fn problem(&self) -> Option<String> {
        let is_benign = |(_, failure): &&(_, Failure)| !matches!(failure, Failure::FailedCheck(_));
        let (step, failure) = self.failures.iter().min_by_key(is_benign)?;
        Some(format!("{step} gave no bound, as {failure}"))
    }

    /// Runs a step, and notes why it fails if it does.
    fn attempt<T>(
        &mut self,
        name: &'static str,
        step: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Option<T> {
        match step(self) {
            Ok(outcome) => return Some(outcome),
            Err(Failure::NothingToShow) => {}
            Err(failure) => self.failures.push((name, failure)),
        }
        None
    }

    fn record(&mut self, curve: &Curve, dimensions: Dimensions, bound: usize) {
        self.list.push(Descent { curve: curve.clone(), dimensions, bound });
    }

    fn two_isogeny_groups(&self, curve: &Curve, point: &Point) -> Fallible<IsogenySelmer> {
        IsogenySelmer::new(TwoTorsionModel::new(curve, point)?, self.places.classes()?)
    }

    fn odd_isogeny_groups(&self, curve: &Curve, point: &Point, order: u32) -> Fallible<OddSelmer> {
        let isogeny =
            Isogeny::new(curve, point, order).because("a quotient has an integral model")?;
        OddSelmer::new(&isogeny, point, self.places.primes())
    }

    /// Descends by the isogeny whose kernel is a point of prime order.
    fn by_isogeny(&mut self, curve: &Curve, point: &Point, degree: u32) {
        self.attempt("a descent by isogeny", |this| {
            let (own, isogenous, bound) = if degree == 2 {
                let selmer = this.two_isogeny_groups(curve, point)?;
                (selmer.groups.own.len(), selmer.groups.isogenous.len(), selmer.bound())
            } else {
                let selmer = this.odd_isogeny_groups(curve, point, degree)?;
                (selmer.own_dimension(), selmer.isogenous_dimension, selmer.bound()?)
            };
            this.record(curve, Dimensions::Isogeny { degree, own, isogenous }, bound);
            Ok(())
        });
    }

    /// The pairings on the two Selmer groups of the isogeny whose kernel is a point of order 3.
    fn by_cubic_pairings(&mut self, curve: &Curve, point: &Point) -> Fallible<()> {
        let selmer = self.odd_isogeny_groups(curve, point, 3)?;
        let (mut bound, mut pairings) = (selmer.bound()?, [PairingRank::AtLeast(0); 2]);
        for (group, pairing) in CubicSelmer::both(curve, point, &selmer)?.iter().zip(&mut pairings)
        {
            if bound >= self.floor {
                *pairing = PairingRank::Exact(group.pairing_rank(self.deadline)?);
                bound = remainder(bound, pairing.least())?;
            }
        }
        let (own, isogenous) = (selmer.own_dimension(), selmer.isogenous_dimension);
        self.record(curve, Dimensions::CubicPairings { own, isogenous, pairings }, bound);
        Ok(())
    }

    /// The pairing for a point of order 5, on a curve with split 5-torsion.
    fn by_quintic_pairing(&mut self, curve: &Curve, point: &Point) -> Fallible<()> {
        let selmer = self.odd_isogeny_groups(curve, point, 5)?;
        let rank = five::pairing_rank(curve, point, &selmer)?;
        let (own, isogenous) = (selmer.own_dimension(), selmer.isogenous_dimension);
        let bound = remainder(selmer.bound()?, rank)?;
        self.record(curve, Dimensions::QuinticPairing { own, isogenous, rank }, bound);
        Ok(())
    }

    /// The 2-Selmer group of a curve with a point of order 2.
    pub fn by_two(&mut self, Member { curve, torsion, .. }: &Member) -> Option<TwoSelmer<'a>> {
        let (point, _) =
            torsion.of_prime_order(curve).into_iter().find(|&(_, order)| order == 2)?;
        self.attempt("the 2-descent", |this| {
            let first = this.two_isogeny_groups(curve, &point)?;
            let selmer = TwoSelmer::new(first, this.places.classes()?)?;
            this.record(
                curve,
                Dimensions::TwoSelmer { selmer: selmer.dimension() },
                selmer.bound(),
            );
            Ok(selmer)
        })
    }

    /// The pairing on a 2-Selmer group. Rational points, if any are known, make it shorter.
    pub fn by_pairing(
        &mut self,
        member: &Member,
        selmer: TwoSelmer<'a>,
        points: &[Point],
    ) -> Option<PairedSelmer<'a>> {
        self.attempt("the Cassels-Tate pairing", |this| {
            let known = selmer.known_classes(member, points)?;
            // A pairing of this rank takes the bound below the floor.
            let enough = (selmer.bound() + 1).saturating_sub(this.floor);
            let Pairing { rank, kernel } = Pairing::new(&selmer, &known, enough, this.deadline)?;
            let dimensions = Dimensions::CasselsTate { selmer: selmer.dimension(), pairing: rank };
            this.record(&member.curve, dimensions, remainder(selmer.bound(), rank.least())?);
            Ok(PairedSelmer { selmer, kernel })
        })
    }

    /// The 4φ step on what survived the pairing, and the 8-descent where it applies.
    pub fn by_four_covers(&mut self, member: &Member, paired: &mut PairedSelmer, points: &[Point]) {
        self.attempt("the second pairing", |this| {
            let known = paired.selmer.known_classes(member, points)?;
            let SecondPairing { least_rank, rank, kernel: narrower } =
                SecondPairing::new(&paired.selmer, &paired.kernel, &known, this.deadline)?;
            let kernel = paired.kernel.len();
            let before = remainder(kernel, paired.selmer.torsion_dimension())?;
            let four_phi = Dimensions::FourPhi { kernel, least_rank };
            this.record(&member.curve, four_phi, remainder(before, least_rank)?);
            if let Some(rank) = rank.filter(|_| !this.is_settled()) {
                let eight = Dimensions::EightDescent { kernel, rank };
                this.record(&member.curve, eight, remainder(before, rank)?);
            }
            paired.kernel = narrower;
            Ok(())
        });
    }

    /// The isogeny descents on one curve, which are the cheapest.
    pub fn start(&mut self, curve: &Curve, torsion: &Torsion) {
        for (point, order) in torsion.of_prime_order(curve) {
            if !self.is_settled() {
                self.by_isogeny(curve, &point, order);
            }
        }
    }

    /// The isogeny descents on the other members of a class.
    fn by_other_isogenies(&mut self, class: &[Member]) {
        for (index, Member { curve, torsion, .. }) in class.iter().enumerate().skip(1) {
            for (point, order) in torsion.of_prime_order(curve) {
                // A 2-isogeny back to an earlier member is the dual of one that is done.
                let is_earlier =
                    |phi: Isogeny| class[..index].iter().any(|m| m.curve == phi.codomain);
                let is_done =
                    || order == 2 && Isogeny::new(curve, &point, 2).is_some_and(is_earlier);
                if !self.is_settled() && !is_done() {
                    self.by_isogeny(curve, &point, order);
                }
            }
        }
    }

    /// After `start`, every descent but the slow ones on every curve of the class. `points` are on
    /// the first member. Returns the paired 2-Selmer group of each member, where it got so far.
    pub fn finish(&mut self, class: &[Member], points: &[Point]) -> Vec<Option<PairedSelmer<'a>>> {
        self.by_other_isogenies(class);
        let mut groups = Vec::new();
        for (index, member) in class.iter().enumerate() {
            if self.goes_on() {
                groups.extend(self.by_two(member).map(|selmer| (index, selmer)));
            }
        }
        // The smallest group is the quickest to pair, and the likeliest to give the least bound.
        groups.sort_by_key(|(_, selmer)| selmer.bound());
        let mut paired: Vec<_> = class.iter().map(|_| None).collect();
        for (index, selmer) in groups {
            if self.goes_on() {
                paired[index] =
                    self.by_pairing(&class[index], selmer, &images(&class[index], points));
            }
        }
        paired
    }

    /// The Selmer group of each isogeny of degree 3 in a class. Each pair of them checks Cassels's formula,
    /// and gives a bound if no point of order 3 has given that one.
    pub fn by_three_isogenies(&mut self, class: &[Member], gp: Gp) -> Vec<KernelSelmer> {
        const NAME: &str = "a descent by 3-isogeny";
        let mut groups: Vec<KernelSelmer> = Vec::new();
        let has_any = class.iter().any(|member| member.degrees().contains(&3));
        for isogeny in class.iter().filter(|_| has_any).flat_map(|own| Isogeny::all(&own.curve, 3))
        {
            let (primes, deadline) = (self.places.primes(), self.deadline);
            if !deadline.has_passed() {
                groups.extend(
                    self.attempt(NAME, |_| KernelSelmer::new(isogeny, primes, gp, deadline)),
                );
            }
        }
        for (index, selmer) in groups.iter().enumerate() {
            let (own, isogenous) = (selmer.dimension(), selmer.isogenous_dimension);
            let Isogeny { domain, codomain, .. } = selmer.isogeny();
            let is_dual = |other: &KernelSelmer| {
                other.isogeny().domain == *codomain && other.isogeny().codomain == *domain
            };
            let dual = groups.iter().position(is_dual);
            let agrees = dual.map(|dual| &groups[dual]).is_none_or(|dual| {
                (dual.dimension(), dual.isogenous_dimension) == (isogenous, own)
            });
            if self.attempt(NAME, |_| check(agrees, "Cassels's formula holds")).is_some()
                && !selmer.has_rational_kernel()
                && dual.is_none_or(|dual| dual > index)
            {
                self.record(
                    domain,
                    Dimensions::GeneralThreeIsogeny { own, isogenous },
                    own + isogenous,
                );
            }
        }
        groups
    }

    /// The slow descents, on what `finish` left.
    pub fn go_higher(
        &mut self,
        class: &[Member],
        paired: &mut [Option<PairedSelmer>],
        points: &[Point],
    ) {
        // An isogeny and its dual have the same 4φ step, and a curve with three serves them all. So
        // we take each curve with three, or else the one with the smallest kernel.
        let mut left: Vec<(&Member, &mut PairedSelmer)> = class
            .iter()
            .zip(paired)
            .filter_map(|(member, own)| Some((member, own.as_mut()?)))
            .collect();
        left.sort_by_key(|(_, own)| (!own.selmer.has_full_two_torsion(), own.kernel.len()));
        for (place, (member, own)) in left.into_iter().enumerate() {
            if self.goes_on() && (place == 0 || own.selmer.has_full_two_torsion()) {
                self.by_four_covers(member, own, &images(member, points));
            }
        }
        for Member { curve, torsion, .. } in class {
            for (point, order) in torsion.of_prime_order(curve) {
                if order == 3 && self.goes_on() {
                    self.attempt("a cubic pairing", |this| this.by_cubic_pairings(curve, &point));
                } else if order == 5 && self.goes_on() {
                    self.attempt("the quintic pairing", |this| {
                        this.by_quintic_pairing(curve, &point)
                    });
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::descent::testing::Example;

    #[test]
    fn the_descents_stop_at_the_floor() {
        // This twist has rank 0, and only the second pairing shows it.
        let Example { class, places } = Example::congruent(113);
        let bounds = |floor: usize| {
            let mut descents = Descents::new(&places, floor, Deadline::NEVER);
            descents.start(&class[0].curve, &class[0].torsion);
            let mut paired = descents.finish(&class, &[]);
            descents.go_higher(&class, &mut paired, &[]);
            assert_eq!(descents.problem(), None);
            descents.list.iter().map(|descent| descent.bound).collect::<Vec<_>>()
        };
        assert_eq!(bounds(3), [2]);
        assert!(matches!(bounds(1)[..], [2, .., 2, 0]));
    }

    #[test]
    fn a_step_that_cannot_run_says_why() {
        let Example { class, .. } = Example::congruent(5);
        let many = crate::arith::primes::primes_in(0..1000).into_iter().map(Integer::from);
        let places = Places::new(&many.collect::<Vec<_>>());
        let mut descents = Descents::new(&places, 0, Deadline::NEVER);
        descents.start(&class[0].curve, &class[0].torsion);
        assert!(
            descents.list.is_empty() && descents.problem().unwrap().contains("too many bad primes")
        );
    }
}
