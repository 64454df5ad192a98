//! Bounds on the rank of a twist that has passed the Selmer filter: pairings, the explicit formula
//! and points.

use super::job::{Filter, Filters};
use super::row::TwistBounds;
use super::twist::Twist;
use crate::analytic::LFunction;
use crate::analytic::explicit::{TestFunction, bounds_below};
use crate::curve::Curve;
use crate::curve::isogeny::Member;
use crate::curve::torsion::Torsion;
use crate::deadline::Deadline;
use crate::descent::{Descents, Places};
use crate::error::{Result, bad_input};
use crate::given::EllipticCurve;
use crate::json::Real;
use crate::progress::Silent;
use crate::rank::keys::RankKeys;
use crate::rank::{Method, RankOptions, UpperBound, check_bounds};
use rayon::prelude::*;
use rug::Integer;

/// E, E′, E⁺ and E⁻, as `y² = x³ + a·d·x² + b·d²·x`.
const CURVES: [(i32, i32); 4] = [(0, -1), (0, 4), (6, 1), (-6, 1)];

/// What became of a twist that passed the Cassels–Tate pairing.
pub struct Judgement {
    pub bounds: TwistBounds,
    /// The real bound of the explicit formula, if the twist came so far.
    pub analytic_bound: Option<Real>,
}

fn member(d: &Integer, index: usize) -> Option<Member> {
    let (a, b) = CURVES[index];
    let curve = Curve::new([0.into(), d.clone() * a, 0.into(), d.clone().square() * b, 0.into()])?;
    Some(Member::new(curve.clone(), Torsion::new(&curve)))
}

/// The four Selmer ranks by the general descent, for a twist that does not fit machine words.
pub fn general_selmer_ranks(d: &Integer, primes: &[Integer]) -> Result<[usize; 4]> {
    let places = Places::new(primes);
    let mut descents = Descents::new(&places, 0, Deadline::NEVER);
    let ranks = (0..4).map(|index| Some(descents.by_two(&member(d, index)?)?.bound()));
    let ranks = ranks.collect::<Option<Vec<_>>>().and_then(|ranks| ranks.try_into().ok());
    ranks.ok_or_else(|| bad_input!("d has too many prime factors"))
}

impl Twist {
    fn bad_primes(&self) -> Vec<Integer> {
        let mut primes: Vec<Integer> =
            [2].iter().chain(self.odd_primes()).map(|&p| p.into()).collect();
        primes.sort();
        primes
    }

    fn curve(&self) -> Result<EllipticCurve> {
        let ainvs = [0.into(), 0.into(), 0.into(), -self.value().square(), 0.into()];
        EllipticCurve::with_hints(ainvs, &self.bad_primes())
    }

    /// The bound from the Cassels–Tate pairings of the four curves, and then from the higher
    /// descents on E that the filters ask for; or the first bound below the wanted rank.
    fn descent_bound(&self, selmer: [usize; 4], filters: &Filters) -> UpperBound {
        let (d, places) = (self.value(), Places::new(&self.bad_primes()));
        let mut descents = Descents::new(&places, filters.min_rank, Deadline::NEVER);
        // The smallest group is the quickest to pair, and the likeliest to settle the matter.
        let (mut order, mut own) = ([0, 1, 2, 3], None);
        order.sort_by_key(|&index| selmer[index]);
        for index in order {
            if !descents.is_settled()
                && let Some(member) = member(&d, index)
                && let Some(group) = descents.by_two(&member)
                && let Some(survivors) = descents.by_pairing(&member, group, &[])
                && index == 0
            {
                own = Some((member, survivors));
            }
        }
        if let Some((member, survivors)) = &mut own
            && !descents.is_settled()
            && filters.until >= Filter::FourPhi
        {
            descents.by_four_covers(member, survivors, &[]);
            if filters.until < Filter::EightDescent {
                descents.list.retain(|descent| descent.method() != Method::EightDescent);
            }
        }
        let by_selmer = UpperBound::new(selmer[order[0]], Method::TwoDescent);
        descents.best().map_or(by_selmer, UpperBound::from)
    }

    /// Both bounds after a point search, given those from descent and from the explicit formula.
    fn search_points(&self, known: [UpperBound; 2], min_rank: usize) -> Result<RankKeys> {
        let curve = self.curve()?;
        let mut bounds =
            curve.rank(&RankOptions { target: Some(min_rank), ..Default::default() })?;
        check_bounds(&known, curve.ainvs(), &bounds.points)?;
        let [_, analytic] = known;
        let analytic = Some(analytic).filter(|bound| bound.rank >= bounds.points.len());
        bounds.upper = bounds.upper.into_iter().chain(analytic).min_by_key(|bound| bound.rank);
        bounds.reason.take_if(|_| bounds.upper.is_some_and(|own| own.rank == bounds.points.len()));
        Ok(RankKeys::from(&bounds))
    }
}

/// For each twist, the real bound of the explicit formula, and the rank that it allows. The twists
/// share one enumeration of the primes.
fn analytic_bounds(twists: &[&Twist], filters: &Filters) -> Result<Vec<(f64, UpperBound)>> {
    let function =
        |twist: &&Twist| Ok(LFunction::new(&twist.curve()?.minimal.curve, &twist.bad_primes()));
    let functions: Vec<LFunction> = twists.iter().map(function).collect::<Result<_>>()?;
    let wanted: Vec<_> = functions.iter().map(|function| (function, filters.min_rank)).collect();
    let found =
        bounds_below(&wanted, TestFunction::USUAL, filters.support, (Deadline::NEVER, &Silent));
    let bounds = functions.iter().zip(found).map(|(function, found)| {
        let bound = found.map_or(f64::INFINITY, |(bound, _)| bound);
        (bound, UpperBound::new(function.rank_below(bound), Method::ExplicitFormula))
    });
    Ok(bounds.collect())
}

/// Runs the filters from the pairing on, for twists with their Selmer ranks. Those that fail the
/// pairing are left out.
pub fn judge(
    twists: Vec<(&Twist, [usize; 4])>,
    filters: &Filters,
) -> Result<Vec<(Integer, Judgement)>> {
    let Filters { min_rank, until, .. } = *filters;
    let passed_pairing = |upper: &UpperBound| {
        upper.rank >= min_rank || [Method::FourPhi, Method::EightDescent].contains(&upper.kind)
    };
    let descended =
        twists.into_par_iter().map(|(twist, selmer)| (twist, twist.descent_bound(selmer, filters)));
    let (open, closed): (Vec<_>, Vec<_>) = descended
        .filter(|(_, upper)| passed_pairing(upper))
        .partition(|(_, upper)| until >= Filter::Analytic && upper.rank >= min_rank);

    let upper_only = |upper: UpperBound| TwistBounds::Upper(Some(upper).into());
    let mut judged = Vec::new();
    for (twist, upper) in closed {
        judged.push((twist.value(), Judgement { bounds: upper_only(upper), analytic_bound: None }));
    }
    let analytic = analytic_bounds(&Vec::from_iter(open.iter().map(|&(twist, _)| twist)), filters)?;
    for ((twist, by_descent), (real, by_formula)) in open.into_iter().zip(analytic) {
        let bounds = if until == Filter::Points && by_formula.rank >= min_rank {
            TwistBounds::Both(twist.search_points([by_descent, by_formula], min_rank)?.into())
        } else {
            upper_only(if by_formula.rank < by_descent.rank { by_formula } else { by_descent })
        };
        judged.push((twist.value(), Judgement { bounds, analytic_bound: Some(Real(real)) }));
    }
    Ok(judged)
}
