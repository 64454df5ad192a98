//! What the host sends for one batch, and what comes back. `shaders/lists.wgsl` has the same structures.

use crate::sieve::Candidate;
use crate::sieve::region::Mobius;
use bytemuck::{Pod, Zeroable};

/// These match the shaders.
pub const THREADS: u32 = 64;
const GRID_WIDTH: u32 = 1 << 15;
const LISTS: usize = 64;
pub const FIRST_WITNESSES: usize = 2;

/// The space of each uniform. No device asks for a coarser alignment.
pub const UNIFORM_BYTES: usize = 256;
/// The most workgroups along one side of a dispatch, on every device.
pub const MOST_GROUPS: u32 = 65_535;

/// The entry point of a shader.
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    pub name: &'static str,
    /// Its module, in parts.
    pub sources: &'static [&'static str],
}

macro_rules! kernels {
    ($($file:literal),*: $($constant:ident = $name:literal),*) => {
        kernels!(@ &[
            include_str!("../../../shaders/arithmetic.wgsl"),
            include_str!("../../../shaders/lists.wgsl"),
            $(include_str!(concat!("../../../shaders/", $file, ".wgsl"))),*
        ]; $($constant = $name),*);
    };
    (@ $sources:expr; $($constant:ident = $name:literal),*) => {
        $(pub const $constant: Kernel = Kernel { name: $name, sources: $sources };)*
    };
}

impl Kernel {
    kernels!("window", "rows": PLACE = "place", REORDER = "reorder", SIEVE = "sieve");
    kernels!("window", "rows": ADMIT_PAIRS = "admit_pairs");
    kernels!("window", "runs", "cosets": SWEEP_BANDS = "sweep_bands", ADMIT_POINTS = "admit_points");
    kernels!("window", "runs", "product": PREPARE = "prepare", MEET = "meet");
    kernels!("window", "runs", "product": ADMIT_PRODUCTS = "admit_products");
    kernels!("later": ADD_TERMS = "add_terms", KEEP = "keep", SEAL = "seal");

    pub const ALL: [Kernel; 12] = [
        Kernel::PLACE,
        Kernel::REORDER,
        Kernel::SIEVE,
        Kernel::ADMIT_PAIRS,
        Kernel::SWEEP_BANDS,
        Kernel::ADMIT_POINTS,
        Kernel::PREPARE,
        Kernel::MEET,
        Kernel::ADMIT_PRODUCTS,
        Kernel::ADD_TERMS,
        Kernel::KEEP,
        Kernel::SEAL,
    ];
}

/// Some tables that stay on the device, with their directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tables(pub usize);

impl Tables {
    /// For a kernel that reads none.
    pub const NONE: Tables = Tables(0);
}

/// Four words of a plan.
pub type Quad = [u32; 4];

/// Two wide integers. The casts take their halves, in two's complement.
pub fn quad(x: i64, y: i64) -> Quad {
    [x as u32, (x >> 32) as u32, y as u32, (y >> 32) as u32]
}

/// The two linear forms of a substitution.
pub fn forms(Mobius([a, b, c, d]): Mobius) -> [Quad; 2] {
    [quad(a, b), quad(c, d)]
}

/// The workgroups of a kernel that finds its own with `place_in_grid`.
pub fn grid(count: u32) -> [u32; 2] {
    [count.min(GRID_WIDTH), count.div_ceil(GRID_WIDTH)]
}

/// What all kernels of a batch are told.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Constants {
    pub frame: [Quad; 2],
    pub is_framed: u32,
    pub number: u32,
    pub hits_room: u32,
    pub first_room: u32,
    pub witness_step: u32,
}

/// An entry of a list, or a witness.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Entry {
    a: i64,
    b: i64,
    score: i32,
    added: i32,
}

impl Entry {
    pub fn candidate(self) -> Candidate {
        Candidate { a: self.a, b: self.b, fixed: self.score }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Report {
    pub echo: u32,
    unused: u32,
    pub counts: [u32; LISTS],
    pub first_witnesses: [Entry; FIRST_WITNESSES],
    pub later_witness: Entry,
}

pub struct Returned {
    pub report: Report,
    /// The last list, as far as it had room.
    pub entries: Vec<Entry>,
    /// All that was copied.
    pub bytes: u64,
}

pub struct Dispatch {
    pub kernel: Kernel,
    pub tables: Tables,
    /// The number of the list that is bound as the incoming one.
    pub list: usize,
    pub groups: [u32; 2],
    /// Its `Job`.
    pub job: Vec<u8>,
}

#[derive(Default)]
pub struct Commands {
    pub constants: Constants,
    pub dispatches: Vec<Dispatch>,
    /// What a sweep has to do, in its own layout.
    pub plan: Vec<Quad>,
    /// The bytes that the kernels need at bindings 5 and 6.
    pub scratch_bytes: u64,
    pub partial_bytes: u64,
    /// The most entries of each list. The last list is copied back.
    pub rooms: Vec<u32>,
}

impl Commands {
    /// Adds a kernel of the first stage.
    pub fn dispatch(&mut self, kernel: Kernel, tables: Tables, groups: [u32; 2], job: impl Pod) {
        self.dispatch_on(0, kernel, tables, groups, job);
    }

    /// Adds a kernel that reads the list with this number.
    pub fn dispatch_on(
        &mut self,
        list: usize,
        kernel: Kernel,
        tables: Tables,
        groups: [u32; 2],
        job: impl Pod,
    ) {
        let job = bytemuck::bytes_of(&job).to_vec();
        if !groups.contains(&0) {
            self.dispatches.push(Dispatch { kernel, tables, list, groups, job });
        }
    }

    /// The workgroups that give each entry of a list a thread.
    pub fn thread_for_each(&self, list: usize) -> [u32; 2] {
        [self.rooms[list].div_ceil(THREADS), 1]
    }

    /// Appends to the plan, and says where.
    pub fn extend_plan(&mut self, quads: impl IntoIterator<Item = Quad>) -> u32 {
        // A longer plan does not fit a binding, and the device refuses it.
        let start = self.plan.len().try_into().unwrap_or(u32::MAX);
        self.plan.extend(quads);
        start
    }
}
