//! What a search must provide, and the loops that run it and merge its shards.

use super::batch::{Batch, Counts};
use super::directory::{Directory, FORMAT, Manifest, Results};
use super::journal::Journal;
use super::merge::Shards;
use super::shard::{ENDLESS, Schedule, Shard};
use crate::display::duration;
use crate::error::{Result, require};
use crate::json;
use crate::progress::{NotesOnly, Progress, refuse_if_cancelled};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// A run that will take this long says so at its start.
const LONG_SECONDS: f64 = 600.0;
/// In a job that starts slowly, the first units take about so many times as long as the average one.
const SLOW_START: f64 = 10.0;

/// Receives each row of the results.
pub type Emit<'a, Row> = &'a mut dyn FnMut(Row) -> Result<()>;

/// A job that is ready to run.
pub trait Campaign {
    /// What a unit yields, and a journal keeps. Its JSON is part of the format.
    type Saved: Serialize + DeserializeOwned;
    /// A row of the results.
    type Row: Serialize;
    /// What there is to tell besides the rows and the counts.
    type Summary;

    /// How many units the job has, or [`ENDLESS`].
    fn units(&self) -> u64;

    /// What it decided beyond the job.
    fn plan(&self) -> Value {
        Value::Null
    }

    /// How long a batch should take. With `None`, a run that saves nothing is one batch.
    fn interval(&self, _saved: bool) -> Option<Duration> {
        Some(Duration::from_secs(1))
    }

    /// About how long all units would take here, if it can tell.
    fn expected_seconds(&self) -> Option<f64> {
        None
    }

    /// Whether its first units take far longer than the average one.
    fn starts_slowly(&self) -> bool {
        false
    }

    /// If its progress can be counted in pairs. Otherwise it is shown as time.
    fn pairs_a_unit(&self) -> Option<u64> {
        None
    }

    /// Whether to leave the other units undone, and finish.
    fn is_out_of_time(&self) -> bool {
        false
    }

    /// Does some units, which increase. It reports its own progress in them, or none.
    fn work(&mut self, units: &[u64], progress: &dyn Progress) -> Result<Batch<Self::Saved>>;

    /// Takes what the units yield, in their order, whether it is new or was saved.
    fn take(&mut self, saved: Self::Saved, emit: Emit<Self::Row>) -> Result<()>;

    /// Gives the rows that had to wait for the end, and adds the counts that come from the rows.
    /// `is_whole` is false for one shard of several.
    fn finish(
        self,
        counts: &mut Counts,
        is_whole: bool,
        emit: Emit<Self::Row>,
        progress: &dyn Progress,
    ) -> Result<Self::Summary>;
}

/// How to run a job. None of it changes the merged results.
pub struct RunOptions {
    /// The run directory.
    pub out: Option<PathBuf>,
    pub shard: Shard,
    /// The time between saves, in place of the search's own.
    pub checkpoint: Option<Duration>,
}

pub struct Finished<Summary> {
    pub counts: Counts,
    pub summary: Summary,
}

/// Sends each row to the run directory, if there is one, and then to the caller.
struct Output<'a, Row> {
    results: Option<Results>,
    emit: Emit<'a, Row>,
}

impl<Row: Serialize> Output<'_, Row> {
    fn push(&mut self, row: Row) -> Result<()> {
        if let Some(results) = &mut self.results {
            results.push(&json::line(&row))?;
        }
        (self.emit)(row)
    }

    fn take<C: Campaign<Row = Row>>(&mut self, campaign: &mut C, saved: C::Saved) -> Result<()> {
        campaign.take(saved, &mut |row| self.push(row))
    }

    fn finish<C: Campaign<Row = Row>>(
        mut self,
        campaign: C,
        mut counts: Counts,
        is_whole: bool,
        progress: &dyn Progress,
    ) -> Result<Finished<C::Summary>> {
        let has_end = campaign.units() != ENDLESS;
        let summary =
            campaign.finish(&mut counts, is_whole, &mut |row| self.push(row), progress)?;
        if has_end {
            refuse_if_cancelled(progress)?;
        }
        if let Some(results) = self.results {
            results.finish(&counts)?;
        }
        Ok(Finished { counts, summary })
    }
}

/// A job that has its plan, and its directory if it is saved.
struct Opened<C> {
    campaign: C,
    manifest: Manifest,
    directory: Option<Directory>,
    is_resumed: bool,
}

fn open<C: Campaign>(
    job: Value,
    with_plan: impl Fn(Option<&Value>) -> Result<C>,
    RunOptions { out, shard, .. }: &RunOptions,
    progress: &dyn Progress,
) -> Result<Opened<C>> {
    // A job that is refused must leave no directory behind, so a new one is planned first.
    let is_new = out.as_ref().is_none_or(|path| !path.exists());
    let planned = is_new.then(|| with_plan(None)).transpose()?;
    let claimed = out.as_ref().map(|path| Directory::claim(path, &job, *shard, progress));
    let (directory, saved) = claimed.transpose()?.unzip();
    if let Some(manifest) = saved.flatten() {
        let campaign = with_plan(Some(&manifest.plan))?;
        require!(
            manifest.units == campaign.units(),
            "job.json is damaged: its number of units is not the job's"
        );
        return Ok(Opened { campaign, manifest, directory, is_resumed: true });
    }
    let campaign = planned.map_or_else(|| with_plan(None), Ok)?;
    let (plan, units) = (campaign.plan(), campaign.units());
    let manifest = Manifest { format: FORMAT, job, plan, units, shard: *shard };
    if let Some(directory) = &directory {
        directory.write_manifest(&manifest)?;
    }
    Ok(Opened { campaign, manifest, directory, is_resumed: false })
}

fn resumption(journal: &Journal, share: u64) -> String {
    let damage = match journal.is_damaged {
        true => " What followed in the journal was torn or damaged, and is done again.",
        false => "",
    };
    let percent = (100.0 * journal.done as f64 / share.max(1) as f64 * 10.0).floor() / 10.0;
    format!("Resuming with {percent}% done.{damage}")
}

/// Runs one shard of a job, from where it stopped if it was saved.
///
/// `job` is everything that decides the results. `with_plan` makes the campaign, for a saved plan
/// or else for a new one.
pub fn run<C: Campaign>(
    job: Value,
    with_plan: impl Fn(Option<&Value>) -> Result<C>,
    options: &RunOptions,
    emit: Emit<C::Row>,
    progress: &dyn Progress,
) -> Result<Finished<C::Summary>> {
    let Opened { mut campaign, manifest, directory, is_resumed } =
        open(job, with_plan, options, progress)?;
    let results = directory.as_ref().map(|directory| directory.results(&manifest)).transpose()?;
    let mut journal = directory.as_ref().map(|directory| manifest.journal(&directory.path));
    let (mut output, mut counts) = (Output { results, emit }, Counts::default());
    let mut absorb = |campaign: &mut C, batch: Batch<C::Saved>| {
        counts.add_all(&batch.counts);
        batch.rows.into_iter().try_for_each(|(_, saved)| output.take(campaign, saved))
    };

    let share = options.shard.share(manifest.units);
    if let Some(journal) = journal.as_mut().filter(|_| is_resumed) {
        while let Some(batch) = journal.read()? {
            absorb(&mut campaign, batch)?;
        }
        if manifest.units != ENDLESS {
            progress.note(&resumption(journal, share));
        }
    }
    if manifest.units == ENDLESS {
        while !campaign.is_out_of_time() && !progress.is_cancelled() {
            let batch = campaign.work(&[], progress)?;
            journal.iter_mut().try_for_each(|journal| journal.append(1, &batch))?;
            absorb(&mut campaign, batch)?;
        }
        return output.finish(campaign, counts, options.shard == Shard::WHOLE, progress);
    }
    let left = journal.as_ref().map_or(0, |journal| journal.done)..share;
    let interval = options.checkpoint.or(campaign.interval(journal.is_some()));
    // With several batches the units are the measure of progress, and with one the search has its own.
    let within_batch: &dyn Progress =
        if interval.is_some() { &NotesOnly(progress) } else { progress };
    let count = left.end.saturating_sub(left.start);
    let unit_seconds = campaign.expected_seconds().map(|seconds| seconds / manifest.units as f64);
    if let Some(seconds) =
        unit_seconds.map(|own| own * count as f64).filter(|&all| all >= LONG_SECONDS)
    {
        progress.note(&format!("This should take about {} on the processor.", duration(seconds)));
        if campaign.starts_slowly() {
            progress.note(
                "The best units come first and are slowest, so at first the time left is too high.",
            );
        }
    }
    let slowness = if campaign.starts_slowly() { SLOW_START } else { 1.0 };
    let unit_seconds = unit_seconds.map(|average| slowness * average);
    let (measure, noun) = campaign.pairs_a_unit().map_or((1, ""), |pairs| (pairs, "pairs"));
    if interval.is_some() {
        progress.start("searching", count * measure, noun);
    }
    for units in Schedule::new(options.shard, left, interval, unit_seconds) {
        let batch = campaign.work(&units, within_batch)?;
        refuse_if_cancelled(progress)?;
        if let Some(journal) = &mut journal {
            journal.append(units.len() as u64, &batch)?;
        }
        absorb(&mut campaign, batch)?;
        progress.advance(units.len() as u64 * measure);
        if campaign.is_out_of_time() {
            break;
        }
    }
    output.finish(campaign, counts, options.shard == Shard::WHOLE, progress)
}

/// Gives the rows that an undivided run would have given, and saves them if there is somewhere to.
pub fn merge<C: Campaign>(
    shards: &Shards,
    with_plan: impl Fn(Option<&Value>) -> Result<C>,
    out: Option<&Path>,
    emit: Emit<C::Row>,
    progress: &dyn Progress,
) -> Result<Finished<C::Summary>> {
    let manifest = Manifest { shard: Shard::WHOLE, ..shards.manifest().clone() };
    let mut campaign = with_plan(Some(&manifest.plan))?;
    let claimed = out.map(|path| Directory::claim(path, &manifest.job, Shard::WHOLE, progress));
    let (directory, mut output) = (claimed.transpose()?, Output { results: None, emit });
    if let Some((directory, _)) = &directory {
        directory.write_manifest(&manifest)?;
        output.results = Some(directory.results(&manifest)?);
    }
    let counts = shards.replay(|saved| output.take(&mut campaign, saved))?;
    output.finish(campaign, counts, true, progress)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::campaign::directory::RESULTS;
    use crate::error::Error;
    use crate::progress::Silent;
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

    /// Cancels after so many questions.
    struct Patience(AtomicU64);

    impl Progress for Patience {
        fn is_cancelled(&self) -> bool {
            self.0.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).is_err()
        }
    }

    /// Gives the numbers of its units. Like a sieve, it only stops early if it is cancelled.
    struct Numbers(Vec<u64>);

    impl Campaign for Numbers {
        type Saved = u64;
        type Row = u64;
        type Summary = ();

        fn units(&self) -> u64 {
            5
        }

        fn work(&mut self, units: &[u64], progress: &dyn Progress) -> Result<Batch<u64>> {
            let done = units.iter().take_while(|_| !progress.is_cancelled());
            Ok(Batch { rows: done.map(|&unit| (unit, unit)).collect(), counts: Counts::default() })
        }

        fn take(&mut self, saved: u64, _: Emit<u64>) -> Result<()> {
            self.0.push(saved);
            Ok(())
        }

        fn finish(self, _: &mut Counts, _: bool, emit: Emit<u64>, by: &dyn Progress) -> Result<()> {
            self.0.into_iter().take_while(|_| !by.is_cancelled()).try_for_each(emit)
        }
    }

    #[test]
    fn a_run_that_is_cancelled_at_any_moment_resumes_to_the_same_rows() {
        for questions in 0.. {
            let folder = tempfile::tempdir().unwrap();
            let (out, checkpoint) = (folder.path().join("run"), Some(Duration::ZERO));
            let options = RunOptions { out: Some(out.clone()), shard: Shard::WHOLE, checkpoint };
            let rows = |progress: &dyn Progress| {
                let (job, mut rows) = (serde_json::json!({"numbers": {}}), Vec::new());
                let emit = &mut |row| {
                    rows.push(row);
                    Ok(())
                };
                run(job, |_| Ok(Numbers(Vec::new())), &options, emit, progress)?;
                Ok(rows)
            };
            let first: Result<Vec<u64>> = rows(&Patience(questions.into()));
            assert_eq!(out.join(RESULTS).exists(), first.is_ok());
            assert_eq!(rows(&Silent), Ok(vec![0, 1, 2, 3, 4]), "after {questions} questions");
            if first != Err(Error::Cancelled) {
                assert_eq!(first, Ok(vec![0, 1, 2, 3, 4]));
                break;
            }
        }
    }
}
