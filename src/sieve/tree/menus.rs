//! The ways in which one prime can split the parameters.
//!
//! A *ball* is a class of P¹(Z/pᵏ); the ball of depth 0 is everything. A *menu* is a set of balls,
//! and gives each parameter to the smallest ball that holds it. What a ball keeps is its *cell*.
//! Sweeping a cell means sweeping the lattice of its whole ball, so a menu trades two things:
//! small balls single out the good classes, but make lattices small and slow.
//!
//! For a price μ, the best menu makes the mean of `ln(density) − μ·ln(pᵏ)` over the good curves
//! greatest, where the density is that of good curves among the points swept. A high price leaves
//! the prime free. A middling one takes only the classes with large Tamagawa numbers, as the
//! finders of the rank 10 curves with torsion Z/6 and Z/2 × Z/4 did. A low one takes every class.

use crate::arith::modulus::Modulus;
use crate::family::local::ProjectiveLine;

/// The prices of the menus that each prime offers.
const PRICES: [f64; 5] = [0.5, 0.25, 0.12, 0.05, 0.015];

/// One prime's table, in the coordinates of the region.
pub struct PrimeModel {
    pub line: ProjectiveLine,
    /// The table term at each point of the line.
    pub terms: Vec<i32>,
    /// The share of the good curves at each point.
    pub good: Vec<f64>,
    /// The exponent with which good curves favour a high term, for each unit of fixed point.
    pub steepness: f64,
}

/// The pairs with `u ≡ residue·v` modulo `modulus`, or with `v ≡ residue·u` near infinity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ball {
    pub modulus: u32,
    pub residue: u32,
    pub near_infinity: bool,
}

impl Ball {
    const EVERYTHING: Ball = Ball { modulus: 1, residue: 0, near_infinity: false };

    /// The linear form that vanishes on the ball, in the ring of its modulus.
    #[inline]
    pub fn form(self, ring: Modulus, (u, v): (i64, i64)) -> u32 {
        let (u, v) = if self.near_infinity { (v, u) } else { (u, v) };
        ring.sub(ring.reduce_signed(u), ring.mul(self.residue, ring.reduce_signed(v)))
    }

    /// The modulus, and the coefficients of `u` and `v` in that form.
    pub fn coefficients(self) -> [u32; 3] {
        let negative = (self.modulus - self.residue) % self.modulus;
        if self.near_infinity { [self.modulus, negative, 1] } else { [self.modulus, 1, negative] }
    }

    fn children(self, p: u32) -> Vec<Ball> {
        let (modulus, near_infinity) = (self.modulus * p, self.near_infinity);
        let child =
            |digit| Ball { modulus, residue: self.residue + digit * self.modulus, near_infinity };
        let infinity = Ball { modulus, residue: 0, near_infinity: true };
        (0..p).map(child).chain((self.modulus == 1).then_some(infinity)).collect()
    }

    /// The numbers of its points on a line.
    fn points(self, line: ProjectiveLine) -> impl Iterator<Item = usize> {
        let (period, p) = (line.modulus(), line.prime);
        let (range, step) = match self {
            Ball::EVERYTHING => (0..line.points(), 1),
            Ball { near_infinity: true, .. } => {
                (period + self.residue / p..line.points(), self.modulus / p)
            }
            _ => (self.residue..period, self.modulus),
        };
        range.step_by(step as usize).map(|index| index as usize)
    }
}

/// What a ball keeps.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    pub ball: Ball,
    /// The balls one level down that have cells of their own.
    pub holes: Vec<Ball>,
    /// The shares of all fibres and of the good ones that lie in it.
    pub share: f64,
    pub good: f64,
    /// The term that stands for all of its points.
    pub term: i32,
}

impl Cell {
    pub fn is_free(&self) -> bool {
        self.ball == Ball::EVERYTHING
    }

    pub fn contains(&self, pair: (i64, i64)) -> bool {
        let holds = |ball: &Ball| ball.form(Modulus::new(ball.modulus), pair) == 0;
        (self.is_free() || holds(&self.ball)) && !self.holes.iter().any(holds)
    }
}

/// Cells that share out all parameters.
pub type Menu = Vec<Cell>;

impl PrimeModel {
    fn good_in(&self, ball: Ball) -> f64 {
        ball.points(self.line).map(|index| self.good[index]).sum()
    }

    /// The cell of a ball with these holes. Its term is the one with which it would attract as many
    /// good curves as it does.
    fn cell(&self, ball: Ball, holes: Vec<Ball>) -> Cell {
        let mut is_own = vec![true; self.terms.len()];
        holes
            .iter()
            .flat_map(|hole| hole.points(self.line))
            .for_each(|index| is_own[index] = false);
        let own: Vec<usize> = ball.points(self.line).filter(|&index| is_own[index]).collect();
        let weight = |&index: &usize| (self.steepness * f64::from(self.terms[index])).exp();
        let mean_weight = own.iter().map(weight).sum::<f64>() / own.len() as f64;
        Cell {
            ball,
            holes,
            share: own.len() as f64 / self.terms.len() as f64,
            good: own.iter().map(|&index| self.good[index]).sum(),
            term: (mean_weight.ln() / self.steepness).round() as i32,
        }
    }

    /// The cell of each class mod p, in the order of P¹(F_p).
    pub fn classes(&self) -> Menu {
        let classes = Ball::EVERYTHING.children(self.line.prime);
        classes.into_iter().map(|ball| self.cell(ball, Vec::new())).collect()
    }

    /// The best way to share out a ball at a price: its worth, and each ball with its holes.
    fn best_split(
        &self,
        ball: Ball,
        price: f64,
        must_split: bool,
    ) -> (f64, Vec<(Ball, Vec<Ball>)>) {
        let (p, modulus) = (self.line.prime, f64::from(ball.modulus));
        let worth = |good: f64| good * ((good * modulus).ln() - price * modulus.ln());
        let mut rest = self.good_in(ball);
        let is_flat = || {
            let mut terms = ball.points(self.line).map(|index| self.terms[index]);
            terms.next().is_none_or(|first| terms.all(|term| term == first))
        };
        if !must_split && is_flat() {
            return (worth(rest), vec![(ball, Vec::new())]);
        }
        // The children that gain most by leaving, for each good curve, leave first.
        let split =
            |child: Ball| (child, self.good_in(child), self.best_split(child, price, false));
        let mut children: Vec<_> = ball.children(p).into_iter().map(split).collect();
        children.sort_by(|a, b| (b.2.0 / b.1).total_cmp(&(a.2.0 / a.1)));
        let (mut best, mut taken) = ((worth(rest), 0), 0.0);
        for (count, (_, good, (own, _))) in (1..).zip(&children) {
            (rest, taken) = (rest - good, taken + own);
            let is_all = count == children.len();
            let total = if is_all { taken } else { taken + worth(rest.max(1e-300)) };
            if total > best.0 || (is_all && must_split) {
                best = (total, count);
            }
        }
        let (total, count) = best;
        let holes = children[..count].iter().map(|child| child.0).collect();
        let own = (count < children.len()).then_some((ball, holes));
        (total, children.into_iter().take(count).flat_map(|child| child.2.1).chain(own).collect())
    }

    /// The distinct menus. With `must_split`, none leaves the prime free.
    pub fn menus(&self, must_split: bool) -> Vec<Menu> {
        let menu = |price: f64| {
            let (_, balls) = self.best_split(Ball::EVERYTHING, price, must_split);
            balls.into_iter().map(|(ball, holes)| self.cell(ball, holes)).collect()
        };
        let free = vec![self.cell(Ball::EVERYTHING, Vec::new())];
        let mut menus = vec![if must_split { self.classes() } else { free }];
        menus.extend(PRICES.map(menu));
        menus.dedup();
        menus
    }
}

/// Rounding to this adds under 1% to the variance of a score.
pub const PENALTY_UNIT: i32 = 64;

/// The term of a class, as the sweep rounds it.
pub fn rounded(class: &Cell) -> i32 {
    (class.term + PENALTY_UNIT / 2).div_euclid(PENALTY_UNIT) * PENALTY_UNIT
}
