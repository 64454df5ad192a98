//! What a [product sieve](crate::sieve::product) costs and finds, for the planner.
//!
//! The sizes of the buckets give the levels of the pairs exactly, and the free primes are independent
//! of them. A sample gives the share of those pairs that are coprime and in the region, and how often
//! each prime is not free.

use super::costs;
use super::cutoffs::{Bins, Scores};
use crate::arith::gcd;
use crate::family::Fibration;
use crate::kernels::nibbles::PLACES;
use crate::sieve::planner::COPRIME;
use crate::sieve::product::cusps::Cusps;
use crate::sieve::product::line::{BATCH_PARTNERS, Line};
use crate::sieve::product::numbers::{LEVEL_STEP, MASK_PRIMES, MASKS};
use crate::sieve::product::terms::{PrimeTerms, Weights};
use crate::sieve::product::{MOST_NUMBERS, Product, ProductPlan};
use crate::sieve::region::Region;
use crate::sieve::score::Scoring;

/// The batches that stand for a whole line.
const SAMPLES: u64 = 2000;
/// Listing the numbers once may take this share of the time.
const LISTING_SHARE: f64 = 0.01;
/// A list must have one in so many numbers. At half this, it still finds far more than a tree.
const SPARSEST: f64 = 1000.0;
/// A partner could make 128 pairs. With 4, a product sieve still finds far more than a tree, but in a plan
/// of a few seconds the batches have too few partners even for that.
const LEAST_PAIRS: f64 = 3.0;
/// The steps from one threshold to the next. Most of the work lies in a few of them.
const EASING_STEPS: usize = 64;

/// What the sample says of a line.
struct Sample {
    /// The cost of the line, in partners.
    cost: f64,
    /// Coprime pairs in the region, each with the number of pairs that it stands for.
    pairs: Vec<([u32; 2], f64)>,
}

impl Sample {
    fn count(&self, is_wanted: impl Fn(&[u32; 2]) -> bool) -> f64 {
        self.pairs.iter().filter(|(pair, _)| is_wanted(pair)).map(|(_, alike)| alike).sum()
    }

    /// The share of the pairs in which a prime divides one of the numbers.
    fn share_with_factor(&self, p: u32) -> f64 {
        self.count(|pair| pair.iter().any(|number| number % p == 0)) / self.count(|_| true).max(1.0)
    }
}

pub struct ProductPlanner {
    product: Product,
    cusps: Cusps,
    weights: Weights,
}

impl ProductPlanner {
    /// For a plan of so many core seconds, if those allow a list that is long enough.
    pub fn new(
        fibration: &Fibration,
        region: &Region,
        (cusps, weights): (Cusps, Weights),
        scoring: &Scoring,
        seconds: f64,
    ) -> Option<ProductPlanner> {
        let most = ((LISTING_SHARE * seconds / costs::NUMBER) as usize).min(MOST_NUMBERS);
        if f64::from(cusps.largest(region)?) > SPARSEST * most as f64 {
            return None;
        }
        let product = Product::new(fibration, region, (cusps, weights), scoring, (0, most));
        Some(ProductPlanner { product, cusps, weights })
    }

    fn sample(&self, threshold: usize, eased: usize) -> Sample {
        let Product { numbers, views, region, .. } = &self.product;
        let (line, mut rng) =
            (Line::new(numbers, PLACES, threshold, eased), fastrand::Rng::with_seed(0));
        let (step, mut pairs, mut cost) = (line.work as f64 / SAMPLES as f64, Vec::new(), 0.0);
        for sample in (0..SAMPLES).filter(|_| line.work > 0) {
            let (strip, batch) = line.batch_at(numbers, (step * (sample as f64 + 0.5)) as u64);
            let partners = strip.partners;
            let mut place = rng.u64(..partners) as usize;
            let mut buckets = strip.partner_buckets(numbers).map(|bucket| numbers.of(bucket));
            let partner = buckets.find_map(|own| {
                let found = own.get(place).copied();
                place = place.saturating_sub(own.len());
                found
            });
            let (own, partner) =
                (batch[rng.u32(..batch.len() as u32) as usize], partner.expect("it was counted"));
            let (view, alike) = (views[strip.view], step / strip.batch_work as f64);
            let windows = view.windows(region, batch[0], batch[batch.len() - 1]);
            if !windows.is_empty() {
                cost += alike * BATCH_PARTNERS as f64;
            }
            if windows.iter().any(|&[first, last]| (first..=last).contains(&partner)) {
                cost += alike * partners as f64;
            }
            if gcd(own.into(), partner.into()) == 1
                && region.has_either_sign(view.pair(own, partner))
            {
                pairs.push(([own, partner], alike * partners as f64 * batch.len() as f64));
            }
        }
        Sample { cost, pairs }
    }

    fn plan(&self, threshold: usize, eased: usize) -> ProductPlan {
        let Product { numbers, region, .. } = &self.product;
        let sample = self.sample(threshold, eased);
        ProductPlan {
            cusps: self.cusps,
            weights: self.weights,
            floor: numbers.levels().start,
            threshold,
            eased,
            batch: PLACES,
            numbers: numbers.count(),
            keep: (sample.count(|_| true) / (COPRIME * region.size() as f64)).min(1.0),
            partners: sample.cost.round(),
        }
    }

    /// The largest plan whose sweep takes at most this long, unless that time goes into preparing batches.
    pub fn largest_within(&self, seconds: f64) -> Option<ProductPlan> {
        let levels = self.product.numbers.levels();
        let thresholds: Vec<usize> = (2 * levels.start..2 * levels.end).collect();
        let fits = |threshold, eased| costs::product(&self.plan(threshold, eased)) <= seconds;
        let threshold = *thresholds.get(thresholds.partition_point(|&own| !fits(own, 0)))?;
        let buckets = self.product.numbers.buckets().count();
        let steps = Vec::from_iter((1..EASING_STEPS).map(|step| buckets * step / EASING_STEPS));
        let fitting = &steps[..steps.partition_point(|&eased| fits(threshold, eased))];
        let plan = self.plan(threshold, fitting.last().copied().unwrap_or(0));
        let pairs = plan.keep * COPRIME * self.product.region.size() as f64;
        (pairs > LEAST_PAIRS * plan.partners).then_some(plan)
    }

    /// The terms of a prime that is free but for a share `dividing` of the pairs, where it adds nothing.
    fn free_scores(&self, terms: &PrimeTerms, dividing: f64) -> Scores {
        let under = |steepness: f64| {
            let weighted = || {
                terms
                    .free
                    .iter()
                    .flatten()
                    .map(|&term| (f64::from(term), (steepness * f64::from(term)).exp()))
            };
            let total: f64 = weighted().map(|(_, weight)| weight).sum();
            let free = weighted().map(|(term, weight)| (term, (1.0 - dividing) * weight / total));
            Bins::of(free.chain([(0.0, dividing)]))
        };
        Scores { all: under(0.0), good: under(self.product.terms.steepness) }
    }

    /// How many pairs a line has, by the union of their masks and the sum of their levels.
    fn pairs(&self, threshold: usize, eased: usize) -> Vec<Vec<f64>> {
        let numbers = &self.product.numbers;
        let mut pairs = vec![vec![0.0; 2 * numbers.levels().end]; MASKS];
        for strip in Line::new(numbers, PLACES, threshold, eased).strips {
            let own = numbers.of(strip.bucket).len() as f64;
            for other in strip.partner_buckets(numbers) {
                pairs[usize::from(strip.bucket.mask | other.mask)]
                    [strip.bucket.level + other.level] += own * numbers.of(other).len() as f64;
            }
        }
        pairs
    }

    /// The scores of a plan's pairs, as shares of all fibres and of the good ones among the pairs of
    /// listed numbers.
    pub fn scores(&self, plan: &ProductPlan) -> Scores {
        let sample = self.sample(plan.threshold, plan.eased);
        let (masked, others) = self.product.terms.primes.split_at(MASK_PRIMES);
        let masked: Vec<Scores> = masked.iter().map(|terms| self.free_scores(terms, 0.0)).collect();
        let merits = || (0..).map(|levels| f64::from(LEVEL_STEP * levels));
        let good =
            |(merit, count): (f64, &f64)| count * (self.product.terms.steepness * merit).exp();
        let (pairs, whole) = (self.pairs(plan.threshold, plan.eased), self.pairs(0, 0));
        let all_total: f64 = pairs.iter().flatten().sum();
        let good_total: f64 = whole.iter().flat_map(|own| merits().zip(own)).map(good).sum();

        let (mut all_shares, mut good_shares) = (Vec::new(), Vec::new());
        for (mask, counts) in pairs.iter().enumerate() {
            let own = || merits().zip(counts).filter(|(_, count)| **count > 0.0);
            let by_merit = Scores {
                all: Bins::of(own().map(|(merit, count)| (merit, plan.keep * count / all_total))),
                good: Bins::of(own().map(|pair| (pair.0, good(pair) / good_total))),
            };
            let unmasked = masked.iter().enumerate().filter(|(index, _)| mask >> index & 1 == 0);
            let scores = unmasked.fold(by_merit, |sum, (_, terms)| sum.plus(terms));
            all_shares.extend(scores.all.shares());
            good_shares.extend(scores.good.shares());
        }
        let small = Scores { all: Bins::of(all_shares), good: Bins::of(good_shares) };
        let of_other =
            |terms: &PrimeTerms| self.free_scores(terms, sample.share_with_factor(terms.p));
        others.iter().map(of_other).fold(small, |sum, terms| sum.plus(&terms))
    }
}
