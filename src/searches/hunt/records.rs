//! The heights that a hunt tries to beat.

use super::known;
use crate::curve::torsion::Torsion;
use crate::error::{Result, bad_input, require};
use crate::given::CurveParser;
use crate::given::source::Source;
use crate::json::Real;
use serde::{Deserialize, Serialize};

/// The built-in heights are rounded, and a curve does not beat itself.
const MARGIN: f64 = 1e-4;

/// The least naive height of a known curve with some torsion and rank.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub torsion: Vec<u32>,
    pub rank: usize,
    pub naive_height: Real,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Records(pub Vec<Record>);

impl Records {
    pub const DATE: &str = known::DATE;

    pub fn built_in() -> Records {
        let all = known::HEIGHTS.iter().flat_map(|&(torsion, heights)| {
            let record = |(rank, &height)| Record {
                torsion: torsion.into(),
                rank,
                naive_height: Real(height),
            };
            (1..).zip(heights).map(record)
        });
        Records(all.collect())
    }

    /// From a file of curves. Each has the rank that it states, or else as many as it has points.
    pub fn read(name: &str) -> Result<Records> {
        let (mut source, mut parser) = (Source::open_file(name)?, CurveParser::default());
        let mut records = Records(Vec::new());
        while let Some(entry) = source.next_entry()? {
            let place = entry.place.as_deref().unwrap_or(name);
            let given = parser.entry(&entry).map_err(|error| error.at(place))?;
            let rank = given.stated_rank.or(Some(given.points.len()).filter(|&count| count > 0));
            let rank = rank.ok_or_else(|| {
                bad_input!("{place}: a record needs a `rank` that is a whole number, or points")
            })?;
            let curve = &given.minimal.curve;
            records.add(Torsion::new(curve).structure(), rank, curve.naive_height());
        }
        require!(!records.0.is_empty(), "{name}: there is no curve in it");
        Ok(records)
    }

    fn add(&mut self, torsion: Vec<u32>, rank: usize, height: f64) {
        match self.0.iter_mut().find(|own| own.torsion == torsion && own.rank == rank) {
            Some(own) => own.naive_height.0 = own.naive_height.0.min(height),
            None => self.0.push(Record { torsion, rank, naive_height: Real(height) }),
        }
    }

    /// The least height of those with this torsion and at least this rank.
    pub fn height(&self, torsion: &[u32], rank: usize) -> Option<f64> {
        let rivals = self.0.iter().filter(|own| own.torsion == torsion && own.rank >= rank);
        rivals.map(|own| own.naive_height.0).min_by(f64::total_cmp)
    }

    pub fn are_beaten_by(&self, torsion: &[u32], rank: usize, height: f64) -> bool {
        self.height(torsion, rank).is_none_or(|record| height < record - MARGIN)
    }
}
