//! Bounds on a rank, and what they rest on.

use crate::arith::primality::is_proved_prime;
use crate::curve::Point;
use crate::deadline::Deadline;
use crate::descent::{Descent, Dimensions};
use crate::error::{Error, Result};
use rug::{Integer, Rational};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::json;
use std::time::Duration;

/// Proofs of primality get this long, whatever the time limit.
const PRIMALITY_TIME: Duration = Duration::from_secs(10);

/// What is known of the rank of a curve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RankBounds {
    /// Points on the given model that are proved independent. The rank is at least their number.
    pub points: Vec<Point>,
    /// The determinant of their height pairing.
    pub regulator: f64,
    /// Whether the points are proved to be a basis, modulo torsion, of all rational points that have
    /// a multiple in their span. If not, the regulator may be a square times too large.
    pub saturated: bool,
    /// Their index there is proved to have no prime factor up to this prime.
    pub saturated_to: Option<u32>,
    /// The least upper bound that was found.
    pub upper: Option<UpperBound>,
    /// If the bounds differ: what stood in the way, what else is known, and what to try.
    pub reason: Option<String>,
    /// If all were found.
    pub(crate) bad_primes: Option<Vec<Integer>>,
}

/// A number that the rank does not exceed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UpperBound {
    /// The bound.
    pub rank: usize,
    /// The name of the method that gave it.
    pub method: &'static str,
    /// The conjectures that it rests on: some of `"GRH"`, `"BSD"` and `"parity"`. `"BPSW"` stands
    /// for a bad prime that passes the Baillie–PSW test, and was too large to prove.
    pub assumes: &'static [&'static str],
    pub(crate) kind: Method,
}

/// A source of upper bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    TwoIsogeny,
    ThreeIsogeny,
    FiveIsogeny,
    SevenIsogeny,
    GeneralThreeIsogeny,
    TwoDescent,
    CasselsTate,
    FourPhi,
    EightDescent,
    CubicPairings,
    QuinticPairing,
    LeadingValue,
    Pari,
    ExplicitFormula,
}

/// The names are part of the output and of the format of runs.
const NAMES: [(Method, &str); 14] = [
    (Method::TwoIsogeny, "2-isogeny"),
    (Method::ThreeIsogeny, "3-isogeny"),
    (Method::FiveIsogeny, "5-isogeny"),
    (Method::SevenIsogeny, "7-isogeny"),
    (Method::GeneralThreeIsogeny, "general-3-isogeny"),
    (Method::TwoDescent, "2-descent"),
    (Method::CasselsTate, "cassels-tate"),
    (Method::FourPhi, "4-phi"),
    (Method::EightDescent, "8-descent"),
    (Method::CubicPairings, "3-cassels-tate"),
    (Method::QuinticPairing, "5-cassels-tate"),
    (Method::LeadingValue, "l-value"),
    (Method::Pari, "pari"),
    (Method::ExplicitFormula, "explicit-formula"),
];

impl Method {
    pub fn name(self) -> &'static str {
        NAMES.iter().find(|(method, _)| *method == self).expect("each has a name").1
    }

    /// What a bound rests on, with proved bad primes and with probable ones.
    fn assumes(self) -> [&'static [&'static str]; 2] {
        match self {
            Method::Pari | Method::GeneralThreeIsogeny => [&["GRH"], &["GRH", "BPSW"]],
            Method::ExplicitFormula => [&["GRH", "BSD"], &["GRH", "BSD", "BPSW"]],
            _ => [&[], &["BPSW"]],
        }
    }
}

impl Serialize for Method {
    fn serialize<S: Serializer>(&self, out: S) -> std::result::Result<S::Ok, S::Error> {
        out.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Method {
    fn deserialize<D: Deserializer<'de>>(input: D) -> std::result::Result<Method, D::Error> {
        let given = String::deserialize(input)?;
        let known = NAMES.iter().find(|(_, name)| *name == given);
        known
            .map(|&(method, _)| method)
            .ok_or_else(|| serde::de::Error::custom("an unknown method"))
    }
}

impl Descent {
    pub fn method(&self) -> Method {
        match self.dimensions {
            Dimensions::Isogeny { degree: 2, .. } => Method::TwoIsogeny,
            Dimensions::Isogeny { degree: 3, .. } => Method::ThreeIsogeny,
            Dimensions::Isogeny { degree: 5, .. } => Method::FiveIsogeny,
            // By Mazur's theorem, no rational point has a larger prime order.
            Dimensions::Isogeny { .. } => Method::SevenIsogeny,
            Dimensions::GeneralThreeIsogeny { .. } => Method::GeneralThreeIsogeny,
            Dimensions::TwoSelmer { .. } => Method::TwoDescent,
            Dimensions::CasselsTate { .. } => Method::CasselsTate,
            Dimensions::FourPhi { .. } => Method::FourPhi,
            Dimensions::EightDescent { .. } => Method::EightDescent,
            Dimensions::CubicPairings { .. } => Method::CubicPairings,
            Dimensions::QuinticPairing { .. } => Method::QuinticPairing,
            Dimensions::Pari { .. } => Method::Pari,
        }
    }
}

impl From<&Descent> for UpperBound {
    fn from(descent: &Descent) -> UpperBound {
        UpperBound::new(descent.bound, descent.method())
    }
}

impl UpperBound {
    /// It takes the bad primes to be prime, until [`Self::resting_on`] has looked at them.
    pub(crate) fn new(rank: usize, kind: Method) -> UpperBound {
        let [assumes, _] = kind.assumes();
        UpperBound { rank, method: kind.name(), assumes, kind }
    }

    /// The same bound, which also assumes `"BPSW"` unless the bad primes that it came from are proved.
    pub(crate) fn resting_on(self, bad_primes: &[Integer], deadline: Deadline) -> UpperBound {
        let deadline = deadline.renewed(PRIMALITY_TIME);
        match bad_primes.iter().all(|p| is_proved_prime(p, deadline)) {
            true => self,
            false => self.with_probable_primes(),
        }
    }

    pub(crate) fn with_probable_primes(self) -> UpperBound {
        let [_, assumes] = self.kind.assumes();
        UpperBound { assumes, ..self }
    }

    /// Whether so many independent points show that we have made a mistake.
    pub(crate) fn is_contradicted_by(&self, rank: usize) -> bool {
        self.assumes.is_empty() && self.rank < rank
    }
}

/// Fails if proved independent `points` outnumber a bound that rests on no conjecture. That is the
/// only sign at run time of a wrong descent, so the error carries a certificate for `ranksieve verify`.
pub fn check_bounds(bounds: &[UpperBound], ainvs: &[Rational; 5], points: &[Point]) -> Result<()> {
    let Some(UpperBound { rank, method, .. }) =
        bounds.iter().find(|own| own.is_contradicted_by(points.len()))
    else {
        return Ok(());
    };
    let pairs = points.iter().filter_map(Point::xy).map(|(x, y)| [x, y].map(Rational::to_string));
    let certificate = json!({
        "ainvs": ainvs.each_ref().map(Rational::to_string),
        "points": pairs.collect::<Vec<_>>(),
    });
    Err(Error::Check(format!(
        "{method} gave the bound {rank}, but {} points are independent. This is a fault in \
         ranksieve; please report it with this certificate: {certificate}",
        points.len()
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn methods_read_back_from_their_names() {
        for (method, name) in NAMES {
            assert_eq!(crate::json::line(&method), format!("{name:?}"));
            assert_eq!(serde_json::from_value::<Method>(name.into()).unwrap(), method);
        }
    }

    #[test]
    fn a_prime_that_is_not_proved_is_an_assumption() {
        let assumes = |method, exponent: u32| {
            let mersenne = (Integer::from(1) << exponent) - 1u32;
            UpperBound::new(1, method).resting_on(&[2.into(), mersenne], Deadline::NEVER).assumes
        };
        assert!(assumes(Method::CasselsTate, 107).is_empty());
        assert_eq!(assumes(Method::CasselsTate, 2203), ["BPSW"]);
        assert_eq!(assumes(Method::Pari, 2203), ["GRH", "BPSW"]);
    }
}
