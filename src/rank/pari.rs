//! General 2-descent, from PARI/GP.
//!
//! Its points and quartics are checked. Its bound is taken on trust, and rests on GRH through the class
//! group of a cubic field.

use crate::arith::coprime::valuation;
use crate::curve::{Curve, Point};
use crate::deadline::Deadline;
use crate::descent::{Descent, Dimensions};
use crate::display::list;
use crate::gp::{Gp, records};
use crate::points::binary_quartic::BinaryQuartic;
use crate::points::cover::TwoCover;
use crate::subprocess::{Ending, Transcript};
use rug::{Integer, Rational};

/// The first version with `ellrank`.
const LEAST_VERSION: [u32; 2] = [2, 14];

/// What `gp` said before it ended.
#[derive(Default)]
pub struct Answer {
    pub descent: Option<Descent>,
    pub points: Vec<Point>,
    /// A basis of the 2-Selmer group.
    pub quartics: Vec<BinaryQuartic>,
    /// Why there is no descent.
    pub problem: Option<String>,
}

fn script(curve: &Curve, primes: &[Integer], known: &[Point]) -> String {
    let point = |(x, y): (&Rational, &Rational)| list([x, y]);
    format!(
        "addprimes({}); E = ellrankinit(ellinit({})); R = ellrank(E, 0, {}); \
         foreach(R[4], P, print(\"point \", numerator(P[1]), \" \", denominator(P[1]))); \
         print(\"bound \", R[2], \" \", R[3]); \
         if(#R[4] < R[2], foreach(ell2cover(E), C, \
         print(\"cover \", strjoin(Vec(C[1] * denominator(content(C[1]))^2, -5), \" \"))))",
        list(primes),
        list(curve.ainvs()),
        list(known.iter().filter_map(Point::xy).map(point)),
    )
}

/// About the bits of the discriminant of the cubic field: a node with an even order does not ramify.
pub fn field_bits(curve: &Curve, primes: &[Integer]) -> u32 {
    let is_ramified = |p: &&Integer| {
        valuation(curve.discriminant(), p) % 2 == 1 || curve.cinvs()[0].is_divisible(p)
    };
    primes.iter().filter(is_ramified).product::<Integer>().significant_bits()
}

/// Asks `gp` about a minimal model with no rational point of order 2, unless that is forbidden or has
/// no chance.
pub fn ask(
    curve: &Curve,
    primes: &[Integer],
    known: &[Point],
    gp: Gp,
    deadline: Deadline,
) -> Answer {
    let refusal = |why: &str| Answer { problem: Some(why.into()), ..Default::default() };
    let bits = field_bits(curve, primes);
    if gp == Gp::Forbidden {
        refusal("a general 2-descent needs PARI/GP, which --no-pari forbids")
    } else if bits > Gp::Patient.most_bits() {
        refusal("the cubic field is too large for a 2-descent")
    } else if bits > gp.most_bits() {
        refusal("the cubic field is large: give --time-limit to let gp try a 2-descent")
    } else {
        read(curve, &gp.run("", &script(curve, primes, known), deadline))
    }
}

fn read(curve: &Curve, transcript: &Transcript) -> Answer {
    let point = |numbers: Vec<Integer>| {
        let [above, below]: [Integer; 2] = numbers.try_into().ok()?;
        curve.lift(&(below != 0).then(|| (above, below).into())?)
    };
    let descent = records(transcript, "bound").find_map(|numbers| {
        let [bound, rank] = <[Integer; 2]>::try_from(numbers).ok()?.map(|n| n.to_u8());
        let (bound, rank) = (usize::from(bound?), usize::from(rank?));
        let dimensions = Dimensions::Pari { selmer: bound + rank, rank };
        Some(Descent { curve: curve.clone(), dimensions, bound })
    });
    let quartic = |numbers: Vec<Integer>| {
        Some(TwoCover::of_class(curve, &BinaryQuartic(numbers.try_into().ok()?))?.quartic)
    };
    Answer {
        points: records(transcript, "point").filter_map(point).collect(),
        quartics: records(transcript, "cover").filter_map(quartic).collect(),
        problem: descent.is_none().then(|| problem(transcript)),
        descent,
    }
}

/// Why `gp` gave no bound. Its exit status says nothing, as it is 0 after an error in a script.
fn problem(Transcript { output, errors, ending }: &Transcript) -> String {
    let version = output.iter().find_map(|line| {
        let (major, minor) = line.strip_prefix("version ")?.split_once(' ')?;
        Some([major.parse::<u32>().ok()?, minor.parse().ok()?])
    });
    // An error's message starts with stars, after an echo of the place where it arose.
    let is_message = |line: &&str| {
        line.contains(char::is_alphabetic)
            && !["Warning", "at top-level", "in function", "^-"]
                .iter()
                .any(|mark| line.contains(mark))
    };
    let starred = errors.iter().filter_map(|line| line.trim().strip_prefix("***"));
    let message =
        starred.map(str::trim).rfind(is_message).or(errors.last().map(|line| line.trim()));
    match (ending, version, message) {
        (Ending::NotStarted, ..) => {
            "a general 2-descent needs PARI/GP, and gp is not on the PATH".into()
        }
        (Ending::OutOfTime, ..) => {
            "gp did not finish its 2-descent in time: raise --time-limit".into()
        }
        (_, Some(old @ [major, minor]), _) if old < LEAST_VERSION => {
            format!("gp is version {major}.{minor}, and a 2-descent needs 2.14 or later")
        }
        (.., Some(message)) => {
            format!("gp failed: {}", message.chars().take(200).collect::<String>())
        }
        (.., None) => "gp ended with no 2-descent and no message".into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_message_of_an_error_is_picked_from_what_gp_prints() {
        let problem = |errors: &[&str]| {
            let errors = errors.iter().map(|line| line.to_string()).collect();
            problem(&Transcript {
                output: vec!["version 2 15".into()],
                errors,
                ending: Ending::Finished,
            })
        };
        let overflow = [
            "  *** ellrankinit: Warning: increasing stack size to 8000000.",
            "  ***   at top-level: E=ellrankinit(ellinit([",
            "  ***                   ^---------------------",
            "  *** ellrankinit: the PARI stack overflows !",
            "  current stack size: 100000 (0.095 Mbytes)",
        ];
        assert_eq!(problem(&overflow), "gp failed: ellrankinit: the PARI stack overflows !");
        assert_eq!(problem(&[]), "gp ended with no 2-descent and no message");
    }
}
