//! The cosets of the leaves of a tree, and their sweep on one processor core.
//!
//! A point's score is the sum of its leaf's cells' terms, and of its classes' terms at the free
//! primes. The latter are bytes: the penalty against the prime's best class, in steps of
//! [`PENALTY_UNIT`]. A class that belongs to another leaf has the penalty 255, which rules it out.

use super::menus::{Ball, Cell, PENALTY_UNIT, rounded};
use super::{Leaf, Tree};
use crate::arith::lattice::reduce_plane;
use crate::arith::modulus::Modulus;
use crate::kernels::Isa;
use crate::kernels::averages::RUN;
use crate::kernels::penalties::{self, RULED_OUT};
use crate::sieve::classes::Vector;
use crate::sieve::collector::Collector;
use crate::sieve::cosets::{Coset, DirectionTable, RUNS, ScoredCoset};
use crate::sieve::region::{Block, Region};
use crate::sieve::waiting::Waiting;
use std::ops::Range;

/// A free prime's bytes, and the term of a class with no penalty.
struct Penalties {
    table: DirectionTable,
    best: i32,
}

/// The tables that all threads share.
pub struct SweepTables {
    pub bytes: Vec<u8>,
    /// For each prime, a table with all classes, and one for the free cell of each menu that has one.
    primes: Vec<(Penalties, Vec<Option<Penalties>>)>,
}

impl SweepTables {
    pub fn new(tree: &Tree) -> SweepTables {
        let (mut bytes, mut primes) = (DirectionTable::buffer(), Vec::new());
        for (level, (p, classes)) in tree.classes.iter().enumerate() {
            let mut without = |holes: &[Ball]| {
                let term = |class: &Cell| (!holes.contains(&class.ball)).then(|| rounded(class));
                let best = classes.iter().filter_map(term).max().unwrap_or(0);
                let penalty = |term: i32| u8::try_from((best - term) / PENALTY_UNIT).ok();
                let by_class = classes.iter().map(|class| term(class).and_then(penalty));
                let by_class: Vec<u8> = by_class.map(|byte| byte.unwrap_or(RULED_OUT)).collect();
                let table = DirectionTable::new(&mut bytes, Modulus::new(*p), &by_class, RULED_OUT);
                Penalties { table, best }
            };
            let whole = without(&[]);
            let menus = tree.levels.get(level).into_iter().flatten();
            let free =
                menus.map(|menu| menu.iter().find(|cell| cell.is_free() && !cell.holes.is_empty()));
            primes.push((whole, free.map(|cell| Some(without(&cell?.holes))).collect()));
        }
        SweepTables { bytes, primes }
    }

    /// The tables of a leaf's free primes.
    fn of_leaf(&self, leaf: &Leaf) -> impl Iterator<Item = &Penalties> {
        self.primes.iter().enumerate().filter_map(|(level, (whole, by_menu))| {
            match leaf.path.get(level) {
                None => Some(whole),
                Some((menu, cell)) => {
                    cell.is_free().then(|| by_menu[usize::from(*menu)].as_ref().unwrap_or(whole))
                }
            }
        })
    }
}

/// The sublattice on which a linear form vanishes modulo a prime power. The form's values on the
/// basis are `x` and `y`, and one of them is a unit.
fn sublattice([e, f]: [Vector; 2], [x, y]: [u32; 2], ring: Modulus, prime: u32) -> [Vector; 2] {
    let (e, f, x, y) = if x % prime == 0 { (f, e, y, x) } else { (e, f, x, y) };
    let (modulus, ratio) = (i64::from(ring.p()), i64::from(ring.mul(y, ring.inverse(x))));
    [(modulus * e.0, modulus * e.1), (f.0 - ratio * e.0, f.1 - ratio * e.1)]
}

fn reduced(basis: [Vector; 2], block: &Block) -> [Vector; 2] {
    let weight = (block.columns as f64 / block.rows as f64).powi(2);
    reduce_plane(basis.map(|(u, v)| (u.into(), v.into())), weight)
        .map(|(u, v)| (u as i64, v as i64))
}

/// From a lattice that is split at 2 and 3, its multiples of 6, and a point that neither prime
/// divides. The other such points are that one or its negative, plus a multiple of 6.
fn wheel(mut basis: [Vector; 2]) -> ([Vector; 2], Vector) {
    let mut origin = (0, 0);
    for (p, other) in [(2, 3), (3, 2)] {
        // Modulo p the lattice is a line, and one coordinate tells its points apart.
        let field = Modulus::new(p);
        let of_u = basis.map(|(u, _)| field.reduce_signed(u));
        let values = if of_u == [0, 0] { basis.map(|(_, v)| field.reduce_signed(v)) } else { of_u };
        let unit = basis[usize::from(values[0] == 0)];
        origin = (origin.0 + other * unit.0, origin.1 + other * unit.1);
        basis = sublattice(basis, values, field, p);
    }
    (basis, origin)
}

/// A basis of the lattice that holds a leaf.
fn lattice(tree: &Tree, leaf: &Leaf) -> [Vector; 2] {
    let mut basis = [(1, 0), (0, 1)];
    for (&(_, cell), &(p, _)) in leaf.path.iter().zip(&tree.classes) {
        if !cell.is_free() {
            let ring = Modulus::new(cell.ball.modulus);
            basis = sublattice(basis, basis.map(|vector| cell.ball.form(ring, vector)), ring, p);
        }
    }
    basis
}

/// Cosets that have each point of a lattice in a block that neither 2 nor 3 divides, or its negative.
fn cosets(basis: [Vector; 2], block: &Block) -> Vec<Coset> {
    let (steps, origin) = wheel(reduced(basis, block));
    let coset = Coset { block: *block, basis: reduced(steps, block), origin };
    if block.v == 1 && block.u <= 0 && block.u.unsigned_abs() * 2 + 1 == block.columns {
        // The two cosets are each other's negatives. So one of them, over the block and its
        // mirror image, has the same parameters in fewer and longer rows.
        let block = Block { v: -(block.rows as i64), rows: 2 * block.rows + 1, ..*block };
        vec![Coset { block, ..coset }]
    } else {
        vec![coset, Coset { origin: (-origin.0, -origin.1), ..coset }]
    }
}

/// The points that a leaf has to sweep. They can be far fewer than its modulus suggests: if it asks
/// for more factors than a denominator has room for, there are none.
pub fn points(tree: &Tree, leaf: &Leaf, region: &Region) -> u64 {
    let basis = lattice(tree, leaf);
    region.blocks.iter().flat_map(|block| cosets(basis, block)).map(Coset::points).sum()
}

/// Visits the cosets of a leaf, unless none of its points can reach the cutoff.
pub fn scored_cosets(
    (tree, tables): (&Tree, &SweepTables),
    leaf: &Leaf,
    (region, cutoff): (&Region, i32),
    visit: &mut dyn FnMut(&ScoredCoset),
) {
    let constrained = || leaf.path.iter().map(|(_, cell)| cell).filter(|cell| !cell.is_free());
    // This is the score of a point with no penalty.
    let base = constrained().map(|cell| cell.term).sum::<i32>()
        + tables.of_leaf(leaf).map(|penalties| penalties.best).sum::<i32>();
    let Some(limit) = penalties::limit(base, cutoff, PENALTY_UNIT) else { return };
    // The bytes rule out the holes of the free cells, but not these.
    let holes =
        Vec::from_iter(constrained().flat_map(|cell| &cell.holes).map(|h| h.coefficients()));
    let tables = Vec::from_iter(tables.of_leaf(leaf).map(|penalties| &penalties.table));
    let basis = lattice(tree, leaf);
    for block in &region.blocks {
        for coset in cosets(basis, block) {
            visit(&ScoredCoset {
                coset,
                tables: &tables,
                sums: 0..=limit.into(),
                base,
                slope: -PENALTY_UNIT,
                holes: &holes,
                skips_axis: coset.block != *block,
            });
        }
    }
}

pub struct Sweeper<'a, 'f> {
    tree: &'a Tree,
    tables: &'a SweepTables,
    region: &'a Region,
    isa: Isa,
    waiting: Waiting<'a, 'f>,
}

impl<'a, 'f> Sweeper<'a, 'f> {
    pub fn new(
        (tree, tables): (&'a Tree, &'a SweepTables),
        region: &'a Region,
        collector: &'a Collector<'f>,
        isa: Isa,
    ) -> Self {
        let waiting = Waiting::new(region.frame, collector, isa);
        Sweeper { tree, tables, region, isa, waiting }
    }

    /// Hands on the pairs that reach the cutoff, of the leaves that start in an interval.
    pub fn run(&mut self, merit: i32, interval: Range<u64>) {
        let (tree, tables, region) = (self.tree, self.tables, self.region);
        tree.leaves(merit, interval, &mut |leaf| {
            let within = (region, self.waiting.cutoff());
            scored_cosets((tree, tables), leaf, within, &mut |own| match own.tables.len() {
                ..=16 => self.sweep::<16>(own),
                17..=24 => self.sweep::<24>(own),
                _ => self.sweep::<32>(own),
            });
        });
        self.waiting.flush();
    }

    fn sweep<const R: usize>(&mut self, scored: &ScoredCoset) {
        let &ScoredCoset { coset, tables, base, slope, skips_axis, .. } = scored;
        let holes = Vec::from_iter(scored.holes.iter().map(|&[m, x, y]| (Modulus::new(m), x, y)));
        let mut sums = [[0; RUN]; RUNS];
        coset.sweep::<R>(self.isa, tables, &mut |runs| {
            // The cutoff may have risen since the leaf began.
            let Some(limit) = penalties::limit(base, self.waiting.cutoff(), PENALTY_UNIT) else {
                return;
            };
            let (bytes, mut hits) = (&self.tables.bytes, [0; RUNS]);
            penalties::find(
                self.isa,
                bytes,
                (runs.starts(), tables.len()),
                limit,
                &mut sums,
                &mut hits,
            );
            runs.for_each_hit(hits, |(u, v), run, place| {
                // Coordinates are below 2⁴², and moduli at most 2¹⁰.
                let in_hole = holes.iter().fold(false, |found, &(ring, x, y)| {
                    found | (ring.reduce_signed(i64::from(x) * u + i64::from(y) * v) == 0)
                });
                if !(in_hole || (skips_axis && v == 0)) {
                    self.waiting.push((u, v), base + slope * i32::from(sums[run][place]));
                }
            });
        });
    }
}
