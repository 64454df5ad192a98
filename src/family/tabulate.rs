//! Computes the [tables](super::local) of a family's local factors.

use super::Fibration;
use super::local::{LocalTable, MAX_MODULUS, POWER_BOUND, ProjectiveLine};
use crate::arith::modulus::Modulus;
use crate::arith::primes::primes_in;
use crate::curve::local_factor::LocalFactor;
use crate::curve::reduction::Reduction;
use rayon::prelude::*;

const SHALLOW_MODULUS: u32 = 1 << 7;

impl LocalTable {
    fn new(fibration: &Fibration, p: u32, most: u32) -> LocalTable {
        let field = Modulus::new(p);
        let line = ProjectiveLine::new(p, p.pow(most.ilog(p)));
        let reductions: Vec<Reduction> = (0..=p)
            .map(|t| Reduction::by_enumeration(fibration.ainvs_modulo(field, t), p))
            .collect();
        let factor = |index: u32| {
            let (a, b) = line.pair(index);
            match reductions[field.projective(a, b) as usize] {
                Reduction::Smooth { trace } => LocalFactor::smooth(p, trace),
                _ => fibration.typical_factor(line, index),
            }
        };
        LocalTable { line, factors: (0..line.points()).map(factor).collect() }
    }
}

/// No modulus is above `most`.
fn local_tables(fibration: &Fibration, most: u32) -> Vec<LocalTable> {
    primes_in(0..POWER_BOUND).into_par_iter().map(|p| LocalTable::new(fibration, p, most)).collect()
}

impl Fibration {
    /// The local factors at each prime below [`POWER_BOUND`].
    pub fn local_tables(&self) -> &[LocalTable] {
        // They are built outside the lock: a thread that waits for its helpers may be handed a
        // task that asks for them again.
        self.local_tables.get().unwrap_or_else(|| {
            let tables = local_tables(self, MAX_MODULUS);
            self.local_tables.get_or_init(|| tables)
        })
    }

    /// The same fibration with shallower tables, which take a tenth of the time.
    pub fn with_shallow_tables(&self) -> Fibration {
        let mut shallow = self.clone();
        shallow.local_tables = local_tables(self, SHALLOW_MODULUS).into();
        shallow
    }

    /// The factor of a typical fibre in a class: the lower of two scattered members. So a member
    /// that happens to lie near a root of the discriminant does not speak for its class.
    pub fn typical_factor(&self, line: ProjectiveLine, index: u32) -> LocalFactor {
        let ((a, b), modulus) = (line.pair(index), i64::from(line.modulus()));
        let members = (1..).filter_map(|attempt: u64| {
            // Fibonacci hashing, to 24 bits.
            let seed = u64::from(index) << 16 | attempt;
            let step = modulus * (seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as i64;
            let (a, b) = if b == 1 { (a + step, b) } else { (a, b + step) };
            self.fibre(&a.into(), &b.into())
        });
        let factors = members.take(2).map(|curve| curve.local_factor(line.prime));
        factors.min().expect("only finitely many fibres are singular")
    }
}
