//! General 2-descent, from PARI/GP as a subprocess.
//!
//! It is sent integers and nothing else of the user's. Its points and quartics are checked. Its
//! bound is taken on trust, and rests on GRH through the class group of a cubic field.

use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use crate::descent::Descent;
use crate::points::cover::Cover;
use crate::points::quartic::BinaryQuartic;
use crate::subprocess::{Ending, run};
use rug::{Integer, Rational};
use std::process::Command;

/// What `gp` said before it ended.
#[derive(Default)]
pub struct Answer {
    pub descent: Option<Descent>,
    pub points: Vec<Point>,
    /// A basis of the 2-Selmer group.
    pub covers: Vec<Cover>,
    /// Why there is no descent.
    pub problem: Option<String>,
}

fn joined<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(",")
}

fn script(curve: &Curve, primes: &[Integer], known: &[Point], seconds: u64) -> String {
    let point = |(x, y): (&Rational, &Rational)| format!("[{x},{y}]");
    // The alarm ends gp even if we are killed first. One line stops at its first error.
    format!(
        "alarm({seconds}); addprimes([{}]); E = ellrankinit(ellinit([{}])); R = ellrank(E, 0, [{}]); \
         foreach(R[4], P, print(\"point \", P[1], \" \", P[2])); print(\"bound \", R[2], \" \", R[3]); \
         if(#R[4] < R[2], foreach(ell2cover(E), C, \
         print(\"cover \", strjoin(Vec(C[1] * denominator(content(C[1]))^2, -5), \" \")))); quit\n",
        joined(primes),
        joined(curve.ainvs()),
        joined(known.iter().filter_map(Point::xy).map(point)),
    )
}

/// Asks `gp` about a minimal model with no rational point of order 2.
pub fn ask(curve: &Curve, primes: &[Integer], known: &[Point], deadline: Deadline) -> Answer {
    let mut command = Command::new("gp");
    command.args(["-q", "-f", "-D", "parisize=64M", "-D", "parisizemax=2G", "-D", "nbthreads=1"]);
    let seconds = deadline.remaining().as_secs().min(1 << 30) + 2;
    let (lines, ending) = run(command, &script(curve, primes, known, seconds), deadline);
    let mut answer = Answer::default();
    for line in lines {
        let (kind, rest) = line.split_once(' ').unwrap_or_default();
        let numbers: Option<Vec<Rational>> = rest.split(' ').map(|n| n.parse().ok()).collect();
        let whole = |n: &Rational| n.is_integer().then(|| n.numer().clone());
        match (kind, numbers.as_deref()) {
            ("point", Some([x, y])) => {
                let point = Point::Affine { x: x.clone(), y: y.clone() };
                answer.points.extend(curve.contains(&point).then_some(point));
            }
            ("bound", Some([bound, rank])) => {
                let [bound, rank] = [bound, rank].map(|n| Some(usize::from(whole(n)?.to_u8()?)));
                answer.descent = bound.zip(rank).map(|(bound, rank)| Descent {
                    method: "pari",
                    curve: curve.clone(),
                    dimensions: vec![bound + rank, rank],
                    bound,
                    assumes: &["GRH"],
                });
            }
            ("cover", Some(form @ [_, _, _, _, _])) => {
                let form = BinaryQuartic(std::array::from_fn(|i| form[i].numer().clone()));
                answer.covers.extend(Cover::of_class(curve, &form));
            }
            _ => {}
        }
    }
    answer.problem = answer.descent.is_none().then(|| match ending {
        Ending::NotStarted => "a general 2-descent needs PARI/GP, and gp is not on the PATH".into(),
        Ending::OutOfTime => "gp did not finish its 2-descent in time: raise --time-limit".into(),
        Ending::Finished => "gp gave no 2-descent: it needs version 2.14 or later".into(),
    });
    answer
}
