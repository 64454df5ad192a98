//! Cremona's labels, looked up in the tables of PARI/GP.

use crate::deadline::Deadline;
use crate::error::{Result, bad_input, require};
use crate::gp::{Gp, records};
use crate::input::quote;
use crate::subprocess::Ending;
use rug::{Integer, Rational};

/// The conductor, the class and the number of a label such as `389a1`, `389a` or the LMFDB's `389.a1`.
fn parts(text: &str) -> Option<[&str; 3]> {
    let (conductor, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
    let rest = rest.strip_prefix('.').unwrap_or(rest);
    let class = rest.trim_end_matches(|c: char| c.is_ascii_digit());
    let number = &rest[class.len()..];
    let is_class = (1..=4).contains(&class.len()) && class.chars().all(|c| c.is_ascii_alphabetic());
    (is_class && (2..=9).contains(&conductor.len()) && number.len() <= 1)
        .then_some([conductor, class, number])
}

pub fn is_label(text: &str) -> bool {
    parts(text).is_some()
}

/// The a-invariants and the generators. A class stands for its first curve.
pub fn look_up(label: &str, gp: Gp) -> Result<([Rational; 5], Vec<[Rational; 2]>)> {
    let shown = quote(label);
    let [conductor, class, number] =
        parts(label).ok_or_else(|| bad_input!("{shown} is no label"))?;
    require!(
        !label.contains('.'),
        "{shown} is a label of the LMFDB, whose letters and numbers can differ from Cremona's: give his label, or the a-invariants"
    );
    require!(gp != Gp::Forbidden, "labels are looked up by PARI/GP, which --no-pari forbids");
    let name = format!(
        "{conductor}{}{}",
        class.to_lowercase(),
        if number.is_empty() { "1" } else { number }
    );
    let line = format!(
        "iferr(ellsearch(11), error, quit); print(\"tables 1\"); row = ellsearch(\"{name}\"); \
         print(\"curve \", strjoin(row[2], \" \")); foreach(row[3], P, \
         print(\"point \", strjoin([f(c) | c <- P; f <- [numerator, denominator]], \" \")))"
    );
    let transcript = gp.run("", &line, Deadline::NEVER);
    require!(
        !matches!(transcript.ending, Ending::NotStarted)
            && records(&transcript, "tables").next().is_some(),
        "labels such as {shown} are looked up in Cremona's tables, which need PARI/GP and its package elldata"
    );
    let ainvs =
        records(&transcript, "curve").find_map(|ainvs| <[Integer; 5]>::try_from(ainvs).ok());
    let ainvs = ainvs.ok_or_else(|| bad_input!("there is no curve {shown} in Cremona's tables"))?;
    let points = records(&transcript, "point").filter_map(|point| {
        let [a, b, c, d] =
            <[Integer; 4]>::try_from(point).ok().filter(|own| own[1] != 0 && own[3] != 0)?;
        Some([(a, b), (c, d)].map(Rational::from))
    });
    Ok((ainvs.map(Rational::from), points.collect()))
}
