//! A later stage on a GPU: its tables as `shaders/later.wgsl` reads them, and its commands.

use super::commands::{Commands, Kernel, THREADS, Tables};
use super::driver::Driver;
use crate::error::Result;
use crate::sieve::devices::Limits;
use crate::sieve::table::{Entries, ScoreTable};
use bytemuck::{Pod, Zeroable};
use std::sync::Arc;

/// These match the shader.
const TABLES_A_THREAD: u32 = 32;
const ENTRIES_A_THREAD: u32 = 4;
/// The bytes that are uploaded at once, unless one table has more.
const SLAB_BYTES: u64 = 32 << 20;

/// Terms to add to a list, and the cutoff after them.
#[derive(Clone)]
pub struct Step {
    /// In the family's own parameter.
    pub tables: Arc<Vec<ScoreTable>>,
    /// Whether they take the place of the score so far.
    pub restarts: bool,
    /// The number of the stage that it ends. It is 0 for the step that gives the survivors of a list
    /// of classes their exact scores.
    pub stage: usize,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Table {
    period: u32,
    prime: u32,
    exponent: u32,
    reciprocal: f32,
    wrap: u32,
    entries: u32,
    width: u32,
    bias: i32,
    jumps: u32,
    jumps_end: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Job {
    list: u32,
    room: u32,
    next_room: u32,
    tables: u32,
    cutoff: i32,
    restarts: u32,
    is_watched: u32,
}

/// Appends a table's entries over its whole projective line, and its jumps.
fn append(table: &ScoreTable, bytes: &mut Vec<u8>) -> Table {
    let (period, prime, entries) = (table.p(), table.prime().p(), bytes.len() as u32);
    // Modulo a prime, infinity has the entry 0 and a jump.
    let near_infinity = table.power.as_ref().map_or(&[0][..], |power| &power.near_infinity);
    let at_infinity = table.power.is_none().then_some((period, table.at_infinity - table.bias));
    let width = match &table.entries {
        Entries::Bytes(own) => {
            bytes.extend(&own[..period as usize]);
            bytes.extend(near_infinity.iter().map(|&entry| entry as u8));
            0
        }
        Entries::Words(own) => {
            let words = own[..period as usize].iter().chain(near_infinity);
            bytes.extend(words.flat_map(|word| word.to_le_bytes()));
            1
        }
    };
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    let jumps = bytes.len() as u32 / 4;
    for &(point, jump) in table.jumps.iter().chain(&at_infinity) {
        bytes.extend([point.to_le_bytes(), jump.to_le_bytes()].as_flattened());
    }
    Table {
        period,
        prime,
        // By Euler's theorem. Modulo 2 that would be the power 0, and the shader needs at least 1.
        exponent: (period - period / prime - 1).max(1),
        reciprocal: 1.0 / period as f32,
        wrap: table.field.reduce(1 << 32),
        entries,
        width,
        bias: table.bias,
        jumps,
        jumps_end: bytes.len() as u32 / 4,
    }
}

pub struct Later {
    pub step: Step,
    /// Each with the number of its tables.
    slabs: Vec<(Tables, u32)>,
}

impl Later {
    pub fn load(step: &Step, limits: Limits, driver: &mut Driver) -> Result<Later> {
        let (mut slabs, mut tables) = (Vec::new(), step.tables.iter().peekable());
        // A slab ends with the table that fills it, which has at most 2 MiB.
        let full = SLAB_BYTES.min(limits.buffer_bytes / 2);
        while tables.peek().is_some() {
            let (mut bytes, mut directory) = (Vec::new(), Vec::new());
            while let Some(table) = tables.next_if(|_| (bytes.len() as u64) < full) {
                directory.push(append(table, &mut bytes));
            }
            let words = bytemuck::cast_slice(&directory).to_vec();
            slabs.push((driver.upload(bytes, words)?, directory.len() as u32));
        }
        Ok(Later { step: step.clone(), slabs })
    }

    /// Writes the commands that make the next list from this one.
    pub fn run(&self, list: usize, cutoff: i32, is_watched: bool, to: &mut Commands) {
        let job = Job {
            list: list as u32,
            room: to.rooms[list],
            next_room: to.rooms[list + 1],
            tables: 0,
            cutoff,
            restarts: self.step.restarts.into(),
            is_watched: is_watched.into(),
        };
        for &(slab, tables) in &self.slabs {
            let groups =
                [job.room.div_ceil(ENTRIES_A_THREAD * THREADS), tables.div_ceil(TABLES_A_THREAD)];
            to.dispatch_on(list, Kernel::ADD_TERMS, slab, groups, Job { tables, ..job });
        }
        to.dispatch_on(list, Kernel::KEEP, Tables::NONE, to.thread_for_each(list), job);
    }
}
