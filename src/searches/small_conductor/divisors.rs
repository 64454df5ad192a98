//! A table of the factorisations of small numbers into two.

/// The factorisations `n = s·u` with `s ≤ u`, at `starts[n]..starts[n + 1]`.
#[derive(Default)]
pub struct Divisors {
    starts: Vec<u32>,
    pairs: Vec<(u32, u32)>,
}

impl Divisors {
    /// With `step` 2, only odd numbers are there, and `n` is at index `n/2`.
    pub fn new(most: u32, most_factor: u32, step: u32) -> Divisors {
        let all = || {
            let firsts = (1..=most.isqrt()).step_by(step as usize);
            firsts.flat_map(move |s| {
                (s..=(most / s).min(most_factor)).step_by(step as usize).map(move |u| (s, u))
            })
        };
        let mut starts = vec![0; (most / step) as usize + 2];
        all().for_each(|(s, u)| starts[(s * u / step) as usize] += 1);
        (1..starts.len()).for_each(|n| starts[n] += starts[n - 1]);
        let mut pairs = vec![(0, 0); starts[starts.len() - 1] as usize];
        for (s, u) in all() {
            let start = &mut starts[(s * u / step) as usize];
            *start -= 1;
            pairs[*start as usize] = (s, u);
        }
        Divisors { starts, pairs }
    }

    #[inline(always)]
    pub fn at(&self, index: usize) -> &[(u32, u32)] {
        &self.pairs[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
}
