// What every kernel shares: the lists of a batch, and its report to the host. docs/gpu.md describes
// the design, and src/sieve/gpu/commands.rs has the same structures.
//
// A first stage puts its hits in list 0. `admit` makes list 1 of those that are parameters, and each
// later stage makes one more. Only two lists exist at a time, and the host swaps their bindings.
//
// Mesa's software driver ends an invocation's loops after 65,535 iterations in all. The host gives
// each workgroup little enough to stay well below that.

const THREADS = 64u;
// A long line of workgroups is dispatched in rows of this many.
const GRID_WIDTH = 32768u;
const LISTS = 64u;
// The witnesses of the first stage. One of a later stage follows them.
const FIRST_WITNESSES = 2u;

struct Batch {
    // The two forms that take a pair to its parameter.
    frame: array<vec4<u32>, 2>,
    // If not, pairs stay as they are, and the host finds their parameters.
    is_framed: u32,
    number: u32,
    // The most entries that lists 0 and 1 hold.
    hits_room: u32,
    first_room: u32,
    // Every so many entries of list 1 are witnesses.
    witness_step: u32,
}

struct Entry {
    a: vec2<u32>,
    b: vec2<u32>,
    score: i32,
    // The terms of the stage that is under way.
    added: atomic<i32>,
}

// An entry that the host scores again.
struct Witness {
    a: vec2<u32>,
    b: vec2<u32>,
    score: i32,
    unused: i32,
}

struct Report {
    // The batch's number, which its last kernel writes.
    echo: u32,
    unused: u32,
    // A count goes on past the room of its list, which is how the host learns of an overflow.
    counts: array<atomic<u32>, LISTS>,
    witnesses: array<Witness, FIRST_WITNESSES + 1u>,
}

// Bindings 1 to 6 have the types that each file of kernels gives them.
@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(7) var<storage, read_write> report: Report;
@group(0) @binding(8) var<storage, read_write> incoming: array<Entry>;
@group(0) @binding(9) var<storage, read_write> outgoing: array<Entry>;

fn place_in_grid(group: vec3<u32>) -> u32 {
    return group.y * GRID_WIDTH + group.x;
}

// `a` and `b` say where the hit is, in words that only its own first stage reads.
fn write_hit(at: u32, a: vec2<u32>, b: vec2<u32>, score: i32) {
    if at < batch.hits_room {
        incoming[at].a = a;
        incoming[at].b = b;
        incoming[at].score = score;
    }
}

fn hit_count() -> u32 {
    return min(atomicLoad(&report.counts[0]), batch.hits_room);
}

fn write_outgoing(at: u32, pair: vec4<u32>, score: i32) {
    outgoing[at].a = pair.xy;
    outgoing[at].b = pair.zw;
    outgoing[at].score = score;
    atomicStore(&outgoing[at].added, 0);
}

// Lists the parameter of a pair, unless the pair has a common factor or the parameter is infinite.
fn admit(pair: vec4<u32>, score: i32) {
    if !are_coprime(pair.xy, pair.zw) {
        return;
    }
    var image = pair;
    if batch.is_framed != 0u {
        image = vec4(form_at(batch.frame[0], pair), form_at(batch.frame[1], pair));
        if all(image.zw == vec2(0u)) {
            return;
        }
        image = select(image, negative_pair(image), is_negative(image.zw));
    }
    let at = atomicAdd(&report.counts[1], 1u);
    if at < batch.first_room {
        write_outgoing(at, image, score);
    }
    if at % batch.witness_step == 0u && at / batch.witness_step < FIRST_WITNESSES {
        report.witnesses[at / batch.witness_step] = Witness(image.xy, image.zw, score, 0);
    }
}
