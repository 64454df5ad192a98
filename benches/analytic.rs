//! Traces of Frobenius and Heegner points, side by side with PARI/GP, on one thread.
//!
//! PARI's times are its own, so they leave out the start of its process.

mod common;

use common::{gp, one_thread, timed};
use ranksieve::EllipticCurve;
use ranksieve::bench::{heegner_height, trace_sum};

fn main() {
    one_thread();
    let ainvs = "[0,0,1,-16359067,26274178986]";
    let curve = EllipticCurve::parse(ainvs).unwrap();
    for start in [10_000_000, 1_000_000_000] {
        let end = start + 500_000;
        let ((sum, count), ours) = timed(|| trace_sum(&curve, start..end));
        let (expected, theirs) = gp(
            &format!("E = ellinit({ainvs}); P = primes([{start}, {end}])"),
            "vecsum([ellap(E, p) | p <- P])",
        );
        assert_eq!(sum.to_string(), expected);
        let [ours, theirs] = [ours, theirs].map(|time| 1e3 * time / count as f64);
        println!(
            "a_p near {start:.0e}: {ours:.2} us, ellap {theirs:.2} us, ratio {:.1}",
            theirs / ours
        );
    }
    for ainvs in ["[-24649,0]", "[0,1,1,-3730,157593]", "[0,0,1,-507,-10436]"] {
        let (height, ours) =
            timed(|| heegner_height(&EllipticCurve::parse(ainvs).unwrap()).unwrap());
        let (expected, theirs) =
            gp(&format!("E = ellinit({ainvs})"), "ellheight(E, ellheegner(E))");
        assert!((height - expected.parse::<f64>().unwrap()).abs() < 1e-8);
        println!("generator of {ainvs}: {ours:.0} ms, ellheegner {theirs:.0} ms");
    }
}
