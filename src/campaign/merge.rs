//! Checks that some directories are all the shards of one job, and reads their rows in order.

use super::batch::Counts;
use super::directory::{MANIFEST, Manifest, SUMMARY, difference};
use super::shard::ENDLESS;
use crate::error::{Result, require};
use serde::de::{DeserializeOwned, IgnoredAny};
use std::cmp::Reverse;
use std::collections::btree_map::{BTreeMap, Entry};
use std::collections::{BinaryHeap, VecDeque};
use std::path::PathBuf;

/// Every shard of a job, finished.
pub struct Shards(Vec<(PathBuf, Manifest)>);

/// A directory that is no run stands for the shards in it.
fn expand(path: &PathBuf) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.path());
    let is_shard = |path: &PathBuf| path.join(MANIFEST).exists() && !path.ends_with("merged");
    let mut inner: Vec<PathBuf> = entries.filter(is_shard).collect();
    inner.sort();
    if inner.is_empty() || path.join(MANIFEST).exists() { vec![path.clone()] } else { inner }
}

fn first_few(items: impl Iterator<Item = String>) -> String {
    let items: Vec<String> = items.take(9).collect();
    items[..items.len().min(8)].join(", ") + if items.len() > 8 { " and more" } else { "" }
}

impl Shards {
    pub fn gather(paths: &[PathBuf]) -> Result<Shards> {
        let paths = paths.iter().flat_map(expand);
        let all: Vec<_> =
            paths.map(|path| Ok((Manifest::read(&path)?, path))).collect::<Result<_>>()?;
        let (mut found, first) = (BTreeMap::new(), all[0].0.clone());
        let [mut foreign, mut repeated, mut unfinished] = [(); 3].map(|()| Vec::new());
        for (manifest, path) in all {
            let (name, shard) = (path.display().to_string(), manifest.shard);
            let other_count = (shard.count != first.shard.count)
                .then(|| format!("one of {} shards", shard.count));
            if let Some(why) = difference(&manifest.job, &first.job)
                .or(difference(&manifest.plan, &first.plan))
                .or(other_count)
            {
                foreign.push(format!("{name} ({why})"));
            } else if let Entry::Vacant(place) = found.entry(shard.index) {
                let mut journal = manifest.journal(&path);
                while journal.read::<IgnoredAny>()?.is_some() {}
                if first.units == ENDLESS {
                    let is_whole = !journal.is_damaged && path.join(SUMMARY).exists();
                    unfinished.extend((!is_whole).then(|| format!("{} in {name}", shard.index)));
                } else if journal.done != shard.share(first.units) {
                    let state = if journal.is_damaged { "damaged after" } else { "at" };
                    unfinished.push(format!(
                        "{} in {name} ({state} {} of {} units)",
                        shard.index,
                        journal.done,
                        shard.share(first.units)
                    ));
                }
                place.insert((path, manifest));
            } else {
                repeated.push(format!("{} in {name}", shard.index));
            }
        }
        let missing = (0..first.shard.count)
            .filter(|index| !found.contains_key(index))
            .map(|index| index.to_string());
        let problems = [
            ("missing", first_few(missing)),
            ("unfinished", first_few(unfinished.into_iter())),
            ("repeated", first_few(repeated.into_iter())),
            ("foreign", first_few(foreign.into_iter())),
        ];
        let problems: Vec<_> = problems
            .iter()
            .filter(|(_, list)| !list.is_empty())
            .map(|(kind, list)| format!("{kind} shards: {list}"))
            .collect();
        require!(problems.is_empty(), "cannot merge; {}", problems.join("; "));
        Ok(Shards(found.into_values().collect()))
    }

    pub fn manifest(&self) -> &Manifest {
        &self.0[0].1
    }

    /// Gives the rows to `visit` in the order of an undivided run, and returns the counts. It holds at
    /// most one record of each journal.
    pub fn replay<Row: DeserializeOwned>(
        &self,
        mut visit: impl FnMut(Row) -> Result<()>,
    ) -> Result<Counts> {
        let mut journals: Vec<_> =
            self.0.iter().map(|(path, manifest)| manifest.journal(path)).collect();
        let mut waiting: Vec<VecDeque<(u64, Row)>> =
            self.0.iter().map(|_| VecDeque::new()).collect();
        // Each shard, by the first unit of which it may still have a row.
        let mut next: BinaryHeap<_> =
            (0..self.0.len()).map(|index| Reverse((index as u64, index))).collect();
        let mut counts = Counts::default();
        while let Some(Reverse((unit, index))) = next.pop() {
            let (journal, mut rows) = (&mut journals[index], std::mem::take(&mut waiting[index]));
            if rows.is_empty() {
                let Some(batch) = journal.read()? else {
                    require!(
                        !journal.is_damaged,
                        "shard {index} has a row that does not belong to this job"
                    );
                    continue;
                };
                counts.add_all(&batch.counts);
                rows = batch.rows.into();
            }
            let due = rows.iter().take_while(|(own, _)| *own <= unit).count();
            rows.drain(..due).try_for_each(|(_, row)| visit(row))?;
            match rows.front() {
                Some(&(unit, _)) => {
                    next.push(Reverse((unit, index)));
                    waiting[index] = rows;
                }
                None => next.push(Reverse((self.0[index].1.shard.unit(journal.done), index))),
            }
        }
        Ok(counts)
    }
}
