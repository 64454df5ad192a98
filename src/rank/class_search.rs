//! The search for points on all curves of an isogeny class at once.
//!
//! An isogeny of degree ℓ multiplies heights by ℓ, so a generator is often much smaller on another
//! curve. Whatever is found there is carried to the first curve, whose group is the result.
//!
//! BSD predicts the ratios of the regulators, up to the orders of Sha. Less what the known points account
//! for, that says on which curve the missing points are smallest, and most of the effort goes there.

use crate::analytic::bsd::ln_regulator_factor;
use crate::curve::Point;
use crate::curve::isogeny::Member;
use crate::deadline::Deadline;
use crate::descent::covers::OpenClasses;
use crate::descent::general::{OpenQuartics, QuarticSelmer};
use crate::descent::three_isogeny::{KernelSelmer, OpenCubics};
use crate::descent::{Descents, PairedSelmer};
use crate::points::higher::HigherCovers;
use crate::points::search::{DescentCovers, PointSearch};
use crate::points::subgroup::Subgroup;
use rug::Integer;

/// The effort on the first curve before another is worth setting up.
const HEAD_START: f64 = 200.0;
/// A curve's share of the effort falls as the cube of the mean missing height there, but no lower than this. A
/// large Sha can make the best curve look the worst.
const LEAST_SHARE: f64 = 1.0 / 32.0;
/// With no upper bound, we suppose that so many points are missing.
const USUALLY_LACKING: usize = 2;

/// The search on one curve.
struct CurveSearch<'a> {
    member: &'a Member,
    group: Subgroup<'a>,
    /// None until it is needed, and again after the group has grown elsewhere.
    search: Option<PointSearch>,
    paired: Option<PairedSelmer<'a>>,
    /// With no point of order 2: the Selmer group, and its classes that were open when it last searched.
    quartics: Option<QuarticSelmer>,
    open_quartics: Option<OpenQuartics<'a>>,
    cubics: Vec<KernelSelmer>,
    /// See [`ln_regulator_factor`]. It needs all the bad primes.
    ln_factor: Option<f64>,
    /// How many of the class's generators it has been given.
    received: usize,
}

pub struct ClassSearch<'a> {
    curves: Vec<CurveSearch<'a>>,
    /// The bad primes that are known.
    primes: &'a [Integer],
    /// On the first curve, in the order in which they came.
    generators: Vec<Point>,
}

impl CurveSearch<'_> {
    /// The effort here since the group last grew.
    fn idle(&self) -> f64 {
        self.search.as_ref().map_or(0.0, |search| search.idle)
    }

    /// Takes the images of the class's generators that it lacks.
    fn catch_up(&mut self, generators: &[Point], deadline: Deadline) {
        if self.received < generators.len() {
            let images = generators[self.received..].iter().map(|point| self.member.image(point));
            self.group.insert(&images.collect::<Vec<_>>());
            self.group.saturate(&likely_indices(self.member), deadline);
            self.received = generators.len();
        }
    }

    /// The logarithm of the factor that BSD leaves for the missing points, over the leading coefficient.
    fn ln_missing(&self) -> Option<f64> {
        let sha = self.paired.as_ref().map_or(0, |own| own.selmer.dimension() - own.kernel.len());
        Some(self.ln_factor? - self.group.regulator().ln() - sha as f64 * 2f64.ln())
    }

    /// One level of effort, or until its idle effort has grown by `left`. Returns the new points.
    fn step(&mut self, primes: &[Integer], left: f64, deadline: Deadline) -> Vec<Point> {
        let CurveSearch { group, search, paired, quartics, open_quartics, cubics, .. } = self;
        let search = search.get_or_insert_with(|| PointSearch::new(group, primes));
        let open = paired.as_ref().map(|own| OpenClasses::new(&own.selmer, &own.kernel, group));
        if let Some(selmer) = quartics {
            open_quartics
                .get_or_insert_with(|| OpenQuartics::new(group.curve, selmer, group.basis()));
        }
        let cubics = Vec::from_iter(cubics.iter().map(|selmer| OpenCubics::new(selmer, group)));
        let covers = DescentCovers {
            selmer: match (&open, &*open_quartics) {
                (Some(open), _) => Some((open, open)),
                (None, Some(open)) => Some((open, open)),
                (None, None) => None,
            },
            cubics: &Vec::from_iter(cubics.iter().map(|open| open as &dyn HigherCovers)),
        };
        search.step(group, covers, search.idle + left, deadline)
    }
}

/// The primes at which points that have come along a member's isogenies are likely to be divisible.
fn likely_indices(member: &Member) -> Vec<u32> {
    [2, 3].into_iter().chain(member.degrees().into_iter().filter(|&l| l > 3)).collect()
}

impl<'a> ClassSearch<'a> {
    pub fn new(class: &'a [Member], primes: &'a [Integer]) -> ClassSearch<'a> {
        let on_curve = |member: &'a Member| {
            let group = Subgroup::new(&member.curve, &member.torsion);
            CurveSearch {
                member,
                group,
                search: None,
                paired: None,
                quartics: None,
                open_quartics: None,
                cubics: Vec::new(),
                ln_factor: None,
                received: 0,
            }
        };
        ClassSearch { curves: class.iter().map(on_curve).collect(), primes, generators: Vec::new() }
    }

    pub fn group(&self) -> &Subgroup<'a> {
        &self.curves[0].group
    }

    pub fn into_group(mut self) -> Subgroup<'a> {
        self.curves.swap_remove(0).group
    }

    /// The rank of the group, going by heights. It is proved later.
    pub fn rank(&self) -> usize {
        self.group().basis().len()
    }

    /// Takes what the descents left on each curve, whose covers hold all new points.
    pub fn set_selmer_groups(&mut self, paired: Vec<Option<PairedSelmer<'a>>>) {
        for (curve, paired) in self.curves.iter_mut().zip(paired) {
            curve.paired = paired;
        }
    }

    /// Takes the 2-Selmer group of a member with no point of order 2. Its search starts again, as the
    /// new covers make low searches worth while.
    pub fn set_quartics(&mut self, index: usize, selmer: QuarticSelmer) {
        (self.curves[index].quartics, self.curves[index].search) = (Some(selmer), None);
    }

    /// Takes the Selmer groups of isogenies of degree 3.
    pub fn set_cubics(&mut self, groups: Vec<KernelSelmer>) {
        for selmer in groups {
            let is_domain = |own: &&mut CurveSearch| own.member.curve == selmer.isogeny().domain;
            if let Some(curve) = self.curves.iter_mut().find(is_domain) {
                curve.cubics.push(selmer);
            }
        }
    }

    /// Lets BSD share out the effort. `primes` must hold all the bad ones.
    pub fn expect_regulators(&mut self, primes: &[Integer]) {
        for curve in &mut self.curves {
            curve.ln_factor = Some(ln_regulator_factor(curve.member, primes));
        }
    }

    /// For each member, the logarithm of the factor of its regulator that BSD leaves for the missing
    /// points, over the leading coefficient of the L-function.
    pub fn ln_missing(&mut self, deadline: Deadline) -> Option<Vec<f64>> {
        self.curves[0].ln_factor?;
        self.curves.iter_mut().for_each(|curve| curve.catch_up(&self.generators, deadline));
        self.curves.iter().map(CurveSearch::ln_missing).collect()
    }

    /// The members, from that on which the missing points should be smallest.
    pub fn by_promise(&mut self, deadline: Deadline) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.curves.len());
        if let Some(missing) = self.ln_missing(deadline) {
            order.sort_by(|&i, &j| missing[i].total_cmp(&missing[j]));
        }
        order
    }

    /// Lets the slow descents narrow the paired groups.
    pub fn narrow_selmer_groups(&mut self, class: &[Member], descents: &mut Descents) {
        let mut paired: Vec<_> = self.curves.iter_mut().map(|curve| curve.paired.take()).collect();
        descents.go_higher(class, &mut paired, self.group().basis());
        self.set_selmer_groups(paired);
    }

    /// Adds points of the first curve.
    pub fn insert(&mut self, points: &[Point], deadline: Deadline) {
        let (rank, group) = (self.rank(), &mut self.curves[0].group);
        group.insert(points);
        group.saturate(&[2, 3], deadline);
        if self.rank() > rank {
            self.share(points.to_vec(), None);
        }
    }

    /// Adds points of one member.
    pub fn insert_from(&mut self, index: usize, points: &[Point], deadline: Deadline) {
        let member = self.curves[index].member;
        self.insert(&Vec::from_iter(points.iter().map(|point| member.pull_back(point))), deadline);
        self.curves[0].group.saturate(&member.degrees(), deadline);
    }

    /// Records new generators, which the first curve and their finder have already. Every other
    /// search starts again.
    fn share(&mut self, points: Vec<Point>, finder: Option<usize>) {
        self.generators.extend(points);
        for (index, curve) in self.curves.iter_mut().enumerate() {
            curve.open_quartics = None;
            if Some(index) != finder {
                curve.search = None;
            }
            if Some(index) == finder || index == 0 {
                curve.received = self.generators.len();
            }
        }
    }

    /// The effort since the group last grew.
    pub fn idle(&self) -> f64 {
        self.curves.iter().map(CurveSearch::idle).sum()
    }

    /// The curve that is furthest behind its share of the effort. Without BSD, the first gets half of all.
    fn next_curve(&mut self, lacking: usize, deadline: Deadline) -> usize {
        if self.curves[0].idle() < HEAD_START {
            return 0;
        }
        let (count, missing) = (self.curves.len(), self.ln_missing(deadline));
        let share = |index: usize| match &missing {
            Some(missing) => {
                let least = missing.iter().copied().fold(f64::INFINITY, f64::min);
                (3.0 * (least - missing[index]) / lacking as f64).exp().max(LEAST_SHARE)
            }
            None if index == 0 => 1.0,
            None => 1.0 / (count - 1) as f64,
        };
        let scaled_effort = |&index: &usize| {
            let start = if index == 0 { 0.0 } else { HEAD_START };
            (start + self.curves[index].idle() / share(index)) as u64
        };
        (0..count).min_by_key(scaled_effort).unwrap_or(0)
    }

    /// One level of effort on one curve. `most` is an upper bound on the rank.
    pub fn step(&mut self, patience: f64, most: Option<usize>, deadline: Deadline) {
        let lacking = most.map_or(USUALLY_LACKING, |most| most.saturating_sub(self.rank()).max(1));
        let (index, left) = (self.next_curve(lacking, deadline), patience - self.idle());
        let curve = &mut self.curves[index];
        curve.catch_up(&self.generators, deadline);
        let (member, found) = (curve.member, curve.step(self.primes, left, deadline));
        if found.is_empty() {
            return;
        }
        let found: Vec<Point> = found.iter().map(|point| member.pull_back(point)).collect();
        if index > 0 {
            self.curves[0].group.insert(&found);
            self.curves[0].group.saturate(&likely_indices(member), deadline);
        }
        self.share(found, Some(index));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::EllipticCurve;
    use crate::curve::torsion::Torsion;

    #[test]
    fn points_from_any_curve_of_the_class_come_back_to_the_first() {
        let curve = EllipticCurve::parse("congruent@53").unwrap().minimal.curve;
        let class = Member::class(&curve, Torsion::new(&curve));
        let mut search = ClassSearch::new(&class, &[]);
        while search.rank() == 0 && search.idle() < 1e4 {
            search.step(1e4, None, Deadline::NEVER);
        }
        assert!(
            class.len() == 4 && search.rank() == 1 && curve.contains(&search.group().basis()[0])
        );
    }
}
