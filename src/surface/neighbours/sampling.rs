//! Which steps to take from a fibration. There are up to 2¹⁸ classes, so we sample them.

use super::frame::Frame;
use super::goal::Aim;
use crate::arith::linear::Subspace;
use crate::arith::modulus::Modulus;
use std::collections::HashSet;

/// The most classes that are sampled at a time. They cost about as much as four equations.
const SAMPLES: usize = 1500;

/// A random class modulo 2. Most of them keep all but a few of the simple roots, since a uniform one
/// would break half, and torsion needs many.
pub fn random_class(frame: &Frame, rng: &mut fastrand::Rng) -> Vec<i64> {
    let mut roots: Vec<_> = frame.simple_roots.iter().collect();
    rng.shuffle(&mut roots);
    let free = rng.usize(..=roots.len()).min(rng.usize(..=roots.len()));
    let mut even = Subspace::whole(Modulus::new(2), frame.dimension());
    for root in &roots[free..] {
        even.restrict(&Vec::from_iter(root.dual.iter().map(|product| (product & 1) as u32)));
    }
    let mut class = vec![0; frame.dimension()];
    for vector in even.basis().iter().filter(|_| rng.bool()) {
        class.iter_mut().zip(vector).for_each(|(sum, &entry)| *sum ^= i64::from(entry));
    }
    class
}

/// Up to `count` vectors whose neighbours are nearest to the goal. They are added to `tried`, and
/// none was there before.
pub fn promising(
    frame: &Frame,
    aim: &Aim,
    count: usize,
    tried: &mut HashSet<Vec<i64>>,
    seed: u64,
) -> Vec<Vec<i64>> {
    let (mut rng, mut sampled) = (fastrand::Rng::with_seed(seed), HashSet::new());
    let mut new_vector =
        |class: &[i64]| frame.representative(class).filter(|vector| tried.insert(vector.clone()));
    let (mut vectors, mut others) = (Vec::new(), Vec::new());
    let classes = (0..SAMPLES).map(|_| random_class(frame, &mut rng));
    for class in classes.filter(|class| sampled.insert(class.clone())) {
        match frame.forecast(&class).map(|shape| aim.shortfall(&shape)) {
            Some(0) => vectors.extend(new_vector(&class)),
            Some(shortfall) => others.push((shortfall, class)),
            None => {}
        }
        if vectors.len() == count {
            return vectors;
        }
    }
    others.sort_by_key(|&(shortfall, _)| shortfall);
    let missing = count - vectors.len();
    vectors.extend(others.iter().filter_map(|(_, class)| new_vector(class)).take(missing));
    vectors
}
