//! The order in which the methods run on one curve: cheapest first, until the bounds meet.
//!
//! 1. Factor the discriminant. Without all its primes, only the last step is left.
//! 2. Descend by torsion, as far as the Cassels–Tate pairing.
//! 3. Alternate point searches with the slower upper bounds: a quick leading value, the higher
//!    descents, those by 3-isogeny, `gp`, a slow leading value, the explicit formula. Heegner points
//!    come before `gp` if they are quick, and otherwise last.
//! 4. Search for points, saturate them, and prove them independent.

use super::bounds::{Method, RankBounds, UpperBound, check_bounds};
use super::class_search::ClassSearch;
use super::effort::{self, RankOptions};
use super::factoring::unfactored;
use super::gap::Gap;
use super::pari;
use crate::analytic::explicit::{self, TestFunction};
use crate::analytic::values::leading_seconds;
use crate::analytic::{LFunction, traces};
use crate::arith::factor::Factors;
use crate::curve::isogeny::Member;
use crate::curve::torsion::Torsion;
use crate::deadline::Deadline;
use crate::descent::general::QuarticSelmer;
use crate::descent::{Descents, Places};
use crate::error::{Error, Result};
use crate::given::EllipticCurve;
use crate::progress::{Progress, Silent};
use crate::surface::locate::built_in_points;
use rug::Integer;

/// A leading value is taken to within `e^-VALUE_DIGITS`.
const VALUE_DIGITS: f64 = 11.0;
/// The supports of the explicit formula that are tried. Beyond the conductor's bits by this margin,
/// there is nothing more to resolve.
const SUPPORTS: std::ops::RangeInclusive<u32> = 6..=27;
const SUPPORT_MARGIN: u32 = 12;

/// The work on one curve.
pub(super) struct Attempt<'a> {
    options: &'a RankOptions,
    progress: &'a dyn Progress,
    deadline: Deadline<'a>,
    /// The first member is the curve's smallest model.
    class: &'a [Member],
    pub search: ClassSearch<'a>,
    /// In the order in which they came.
    bounds: Vec<UpperBound>,
    /// Why a method gave nothing.
    obstacle: Option<String>,
    /// `L′(E, 1)`, once it is known not to be zero.
    derivative: Option<f64>,
}

impl<'a> Attempt<'a> {
    /// `bad` is what is known of the bad primes.
    pub fn new(
        class: &'a [Member],
        bad: &'a Factors,
        options: &'a RankOptions,
        progress: &'a dyn Progress,
        deadline: Deadline<'a>,
    ) -> Attempt<'a> {
        let (search, obstacle) = (ClassSearch::new(class, &bad.primes), unfactored(bad));
        Attempt {
            options,
            progress,
            deadline,
            class,
            search,
            bounds: Vec::new(),
            obstacle,
            derivative: None,
        }
    }

    /// The best bound that the points do not refute.
    pub fn upper(&self) -> Option<UpperBound> {
        let possible = self.bounds.iter().filter(|bound| bound.rank >= self.search.rank());
        possible.min_by_key(|bound| (bound.rank, bound.assumes.len())).copied()
    }

    /// Any upper bound below this ends the work.
    fn floor(&self) -> usize {
        self.options.target.unwrap_or(0).max(self.search.rank() + 1)
    }

    /// Whether the points outnumber a bound that assumes nothing.
    pub fn is_refuted(&self) -> bool {
        self.bounds.iter().any(|bound| bound.is_contradicted_by(self.search.rank()))
    }

    /// Whether to go on, and the rank may be at least this.
    pub fn is_open_from(&self, rank: usize) -> bool {
        self.upper().is_none_or(|upper| upper.rank >= self.floor().max(rank))
            && !self.is_refuted()
            && !self.deadline.has_passed()
    }

    pub fn is_open(&self) -> bool {
        self.is_open_from(0)
    }

    pub fn search_points(&mut self, patience: f64) {
        while self.is_open() && self.search.idle() < patience {
            let most = self.upper().map(|upper| format!(" and at most {}", upper.rank));
            let (least, most) = (self.search.rank(), most.unwrap_or_default());
            self.progress.status(&format!("rank at least {least}{most}, looking for more points"));
            self.search.step(patience, self.upper().map(|upper| upper.rank), self.deadline);
        }
    }

    fn take_bounds(&mut self, descents: &Descents) {
        for bound in descents.list.iter().map(UpperBound::from) {
            self.bounds.extend((!self.bounds.contains(&bound)).then_some(bound));
        }
        self.obstacle = self.obstacle.take().or(descents.problem());
    }

    /// The descents by isogeny on the curve itself, which are the cheapest.
    pub fn start_descents(&mut self, places: &'a Places) -> Descents<'a> {
        self.progress.status("descending");
        let mut descents = Descents::new(places, self.floor(), self.deadline);
        descents.start(&self.class[0].curve, &self.class[0].torsion);
        self.take_bounds(&descents);
        descents
    }

    pub fn finish_descents(&mut self, mut descents: Descents<'a>) {
        let paired = descents.finish(self.class, self.search.group().basis());
        self.search.set_selmer_groups(paired);
        self.take_bounds(&descents);
    }

    pub fn descend_further(&mut self, places: &Places) {
        self.progress.status("descending further");
        let mut descents = Descents::new(places, self.floor(), self.deadline.share(0.5));
        self.search.narrow_selmer_groups(self.class, &mut descents);
        self.take_bounds(&descents);
    }

    fn descend_by_three_isogenies(&mut self, places: &Places) {
        let mut descents = Descents::new(places, self.floor(), self.deadline.share(0.5));
        self.search.set_cubics(descents.by_three_isogenies(self.class, self.options.gp()));
        self.take_bounds(&descents);
    }

    /// A leading value that is not zero proves that the rank is 0 or 1.
    fn try_leading_value(&mut self, function: &LFunction, seconds: f64) -> Result<()> {
        let rank = function.parity();
        let is_known =
            self.upper().is_some_and(|upper| upper.rank <= rank && upper.assumes.is_empty());
        let is_possible = self.search.rank() <= rank;
        if self.is_open()
            && !is_known
            && is_possible
            && leading_seconds(function, VALUE_DIGITS) < seconds
        {
            self.progress.status("summing the L-series");
            let value = function.leading_value(VALUE_DIGITS, self.deadline)?;
            if let Some(value) = value.filter(|value| value.is_nonzero()) {
                self.bounds.push(UpperBound::new(rank, Method::LeadingValue));
                self.derivative = Some(value.value).filter(|_| rank == 1);
            }
        }
        Ok(())
    }

    fn try_explicit_formula(&mut self, function: &LFunction) {
        let seconds = self.options.step_seconds(effort::FORMULA_SECONDS, self.deadline);
        let useful = function.conductor.significant_bits() + SUPPORT_MARGIN;
        let supports = SUPPORTS.rev().filter(|&support| support <= useful).map(f64::from);
        let is_affordable = |support: &f64| traces::cost(&function.curve, support.exp()) < seconds;
        let Some(most) = { supports }.find(is_affordable) else { return };
        self.progress.status("summing the explicit formula");
        let wanted = [(function, self.floor())];
        let found =
            explicit::bounds_below(&wanted, TestFunction::USUAL, most, (self.deadline, &Silent));
        if let Some((bound, _)) = found[0] {
            self.bounds.push(UpperBound::new(function.rank_below(bound), Method::ExplicitFormula));
        }
    }

    fn lacks_its_one_generator(&self) -> bool {
        self.is_open() && self.upper().is_some_and(|upper| upper.rank == 1)
    }

    fn try_heegner(&mut self, function: &LFunction, deadline: Deadline) -> Result<()> {
        self.progress.status("summing Heegner points");
        let point = function.heegner_generator(self.class, deadline)?;
        self.search.insert(&[point], self.deadline);
        Ok(())
    }

    /// Asks for a 2-descent on one member, and says whether there was one.
    fn ask_pari(&mut self, index: usize, places: &Places, function: &LFunction) -> bool {
        self.progress.status("asking gp for a 2-descent");
        let (member, bad, gp) = (&self.class[index], function.primes(), self.options.gp());
        let known = Vec::from_iter(self.search.group().basis().iter().map(|own| member.image(own)));
        let answer = pari::ask(&member.curve, &bad, &known, gp, self.deadline);
        self.search.insert_from(index, &answer.points, self.deadline);
        self.bounds.extend(answer.descent.as_ref().map(UpperBound::from));
        if !answer.quartics.is_empty() {
            let (primes, field_bits) =
                (places.primes().to_vec(), pari::field_bits(&member.curve, &bad));
            let selmer = QuarticSelmer { quartics: answer.quartics, primes, field_bits, gp };
            self.search.set_quartics(index, selmer);
        }
        self.obstacle = answer.problem;
        answer.descent.is_some()
    }

    /// Everything after the quick descents that needs the bad primes.
    fn close_gap(&mut self, function: &LFunction, places: &Places, patience: f64) -> Result<()> {
        // With a target, most curves fall short of it, so upper bounds come before any points.
        let wants_points = self.options.target.is_none();
        if wants_points {
            // Points may yet meet a bound, or show that the leading value is zero.
            self.search_points(match self.upper() {
                Some(_) => patience.min(effort::SHORT_PATIENCE),
                None => effort::SMALL_POINTS_PATIENCE,
            });
        }
        self.try_leading_value(function, effort::EARLY_VALUE_SECONDS)?;
        // A pairing lowers a bound by an even number.
        if self.upper().is_some() && self.is_open_from(self.search.rank() + 2) {
            self.descend_further(places);
        }
        if wants_points && self.upper().is_some() {
            self.search_points(patience);
        }
        if self.lacks_its_one_generator() {
            // A sum that would take longer is refused, and is tried again below.
            _ = self.try_heegner(function, self.deadline.within(effort::QUICK_HEEGNER));
        }
        if self.is_open() {
            self.descend_by_three_isogenies(places);
        }
        // With a point of order 2, gp would repeat our own descent.
        let mut members = Vec::new();
        if self.is_open() && self.class[0].torsion.modulo(2).next().is_none() {
            members = self.search.by_promise(self.deadline);
            if !self.ask_pari(members.remove(0), places, function) {
                members.clear();
            }
        }
        self.search_points(patience + effort::PARI_COVERS_PATIENCE);
        self.try_leading_value(
            function,
            self.options.step_seconds(effort::VALUE_SECONDS, self.deadline),
        )?;
        // The other members have the same bound, but covers of their own.
        for index in members {
            if self.is_open() && !self.ask_pari(index, places, function) {
                break;
            }
        }
        if wants_points && self.upper().is_some() {
            self.search_points(self.options.four_covers_patience(self.deadline));
        }
        // The formula cannot go below the least rank of the right parity.
        let least = self.search.rank() + (self.search.rank() + function.parity()) % 2;
        if self.is_open_from(2.max(least + 1)) {
            self.try_explicit_formula(function);
        }
        if self.lacks_its_one_generator()
            && let Err(error) = self.try_heegner(function, self.deadline.share(0.5))
        {
            self.obstacle = Some(error.to_string());
        }
        Ok(())
    }

    /// Saturates the points, proves them independent, and holds every bound against them.
    pub fn conclude(
        mut self,
        curve: &EllipticCurve,
        bad_primes: Option<&[Integer]>,
        function: Option<&LFunction>,
    ) -> Result<RankBounds> {
        let (upper, time) = (self.upper(), effort::SATURATION_TIME.max(self.deadline.remaining()));
        let has_gap = upper.is_none_or(|upper| upper.rank > self.search.rank());
        let ln_missing =
            has_gap.then(|| self.search.ln_missing(self.deadline.renewed(time))).flatten();
        let Attempt { search, obstacle, derivative, bounds, options, progress, deadline, .. } =
            self;
        let seconds = options.step_seconds(0.0, deadline).max(effort::SATURATION_SECONDS);
        let proved =
            curve.lower_bound(search.into_group(), bad_primes, seconds, deadline.renewed(time));
        let lower = proved.points.len();
        check_bounds(&bounds, &curve.ainvs, &proved.points)?;
        for UpperBound { rank, method, assumes, .. } in
            bounds.iter().filter(|bound| bound.rank < lower)
        {
            progress.note(&format!(
                "{lower} independent points refute the bound {rank} from {method}, which assumes {}. It is left out.",
                assumes.join(" and ")
            ));
        }
        let upper = upper.map(|upper| upper.resting_on(bad_primes.unwrap_or_default(), deadline));
        let gap = Gap { lower, upper, obstacle, function, derivative, ln_missing, options };
        let reason = upper.is_none_or(|upper| upper.rank > lower).then(|| gap.describe());
        Ok(RankBounds { upper, reason, ..proved })
    }
}

impl EllipticCurve {
    /// Bounds the rank from both sides, starting from the points that came with the curve.
    pub fn rank(&self, options: &RankOptions) -> Result<RankBounds> {
        self.rank_with(options, &Silent)
    }

    /// The same, with reports of progress. If it is cancelled, it gives the bounds that it has.
    pub fn rank_with(&self, options: &RankOptions, progress: &dyn Progress) -> Result<RankBounds> {
        let (curve, deadline) = (&self.minimal.curve, options.deadline(progress));
        let mut known = self.checked_points().map_err(Error::Input)?;
        let sections = self.fibre.iter().flat_map(|fibre| &fibre.sections);
        known.extend(sections.filter(|point| !known.contains(point)).cloned().collect::<Vec<_>>());
        let class = &options.class(curve, Torsion::new(curve));
        if self.fibre.is_none()
            && let Some((family, t, points)) = built_in_points(class, known.len())
        {
            let count = points.len();
            progress.note(&format!("Starting from the {count} sections of {family}@{t}."));
            known.extend(points);
        }
        progress.status("factoring the discriminant");
        let bad = self.bad_factors(&class[0].torsion, options, deadline);
        let places = bad.complete().map(Places::new);
        let mut attempt = Attempt::new(class, &bad, options, progress, deadline);
        attempt.search.insert(&known, deadline);

        let patience = effort::patience(curve);
        let function = bad.complete().map(|primes| LFunction::new(curve, primes));
        if let Some((places, function)) = places.as_ref().zip(function.as_ref()) {
            attempt.search.expect_regulators(&bad.primes);
            let descents = attempt.start_descents(places);
            attempt.finish_descents(descents);
            if attempt.is_open() && !options.no_upper {
                attempt.close_gap(function, places, patience)?;
            }
        }
        attempt.search_points(options.last_patience(patience, attempt.upper().is_some()));
        attempt.conclude(self, bad.complete(), function.as_ref())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The conclusion for 5077a and its three generators, had a method given this bound.
    fn conclusion(rank: usize, method: Method) -> Result<RankBounds> {
        let given = r#"{"ainvs": [0,0,1,-7,6], "points": [[1,0], [2,0], [0,2]]}"#;
        let given = EllipticCurve::parse(given)?;
        let class = &Member::class(&given.minimal.curve, Torsion::new(&given.minimal.curve));
        let mut attempt = Attempt {
            options: &RankOptions::default(),
            progress: &Silent,
            deadline: Deadline::NEVER,
            class,
            search: ClassSearch::new(class, &[]),
            bounds: vec![UpperBound::new(rank, method)],
            obstacle: None,
            derivative: None,
        };
        attempt.search.insert(&given.points, Deadline::NEVER);
        attempt.conclude(&given, None, None)
    }

    #[test]
    fn a_refuted_unconditional_bound_is_an_error_with_a_certificate() {
        let Err(Error::Check(message)) = conclusion(2, Method::CasselsTate) else {
            panic!("it was accepted")
        };
        let certificate = EllipticCurve::parse(&message[message.find('{').unwrap()..]).unwrap();
        assert_eq!(certificate.verify().independent, Some(3));
        assert_eq!(conclusion(3, Method::CasselsTate).unwrap().upper.unwrap().rank, 3);
        assert_eq!(conclusion(2, Method::Pari).unwrap().upper, None);
    }

    #[test]
    fn a_cancelled_attempt_gives_what_it_has() {
        struct Cancelled;
        impl Progress for Cancelled {
            fn is_cancelled(&self) -> bool {
                true
            }
        }
        let options =
            RankOptions { time_limit: Some(std::time::Duration::MAX), ..Default::default() };
        let bounds = EllipticCurve::parse("elkies17@-9529/5471")
            .unwrap()
            .rank_with(&options, &Cancelled)
            .unwrap();
        assert_eq!((bounds.points.len(), bounds.saturated_to), (17, None));
    }
}
