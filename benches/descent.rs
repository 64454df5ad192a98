//! Descent on random fibres of record size, on one thread.
//!
//! The isogeny bound is timed from the parameter, factoring included. The 2-descent with its
//! pairing runs side by side with PARI's `ellrank`; both are given the bad primes, and must agree.

mod common;

use common::{gp, one_thread, timed};
use ranksieve::bench::{isogeny_bound, pairing_bound};
use ranksieve::{Family, Rational};

fn main() {
    one_thread();
    let mut rng = fastrand::Rng::with_seed(0);
    for (name, height, even) in [
        ("z7", 1 << 20, false),
        ("z5", 1 << 23, false),
        ("z6", 1 << 26, true),
        ("z4-e1", 1 << 21, true),
        ("z2-u11-5", 1 << 21, true),
    ] {
        let family = Family::load(name).unwrap();
        let (mut times, mut ours, mut theirs) = (Vec::new(), 0.0, 0.0);
        for index in 0..101 {
            let t = Rational::from((rng.i64(-height..height), rng.i64(1..height)));
            let ((curve, primes, _), time) = timed(|| isogeny_bound(&family, t).unwrap());
            times.push(time);
            if even && index < 10 {
                let (bound, time) = timed(|| pairing_bound(&curve, &primes).unwrap());
                let setup = format!("addprimes({primes:?}); E = ellinit({:?})", curve.ainvs());
                let (expected, their_time) = gp(&setup, "ellrank(E)[2]");
                assert_eq!(bound.to_string(), expected);
                (ours, theirs) = (ours + time / 10.0, theirs + their_time / 10.0);
            }
        }
        times.sort_by(f64::total_cmp);
        let mean = times.iter().sum::<f64>() / 101.0;
        print!("{name:9} isogeny bound: median {:.2} ms, mean {mean:.2} ms", times[50]);
        if even {
            print!("; pairing {ours:.1} ms, ellrank {theirs:.1} ms, ratio {:.1}", theirs / ours);
        }
        println!();
    }
}
