// The sieve of rows. For each block and each slab of tables, the host runs `place`, `reorder` and
// `sieve`. src/sieve/gpu/slab.rs writes the slabs.

// The counters of one workgroup: 32 in a row for each thread.
const TILE = 2048u;
const HALF = 1024u;
// The bytes of a row that one workgroup reorders.
const CHUNK = 1024u;

// Flags of a plane: its bytes count 256 times; the next would overflow a byte. They are above the
// bits of any place in `rows`.
const HIGH = 0x40000000u;
const WIDEN = 0x80000000u;

// A block of pairs (u + column, v + row), and a slab.
struct Job {
    u: vec2<u32>,
    v: vec2<u32>,
    columns: u32,
    // The least total of a hit, and what a total of 1 is worth in fixed point.
    threshold: i32,
    unit: i32,
    // Where the totals start in `partial`.
    totals: u32,
    planes: u32,
    jumps: u32,
    row_bytes: u32,
    is_first: u32,
    is_last: u32,
}

// One byte of each entry of a prime's table.
// If the period p is a higher power of the prime, the entries at (1 : prime·y) follow the others.
struct Plane {
    p: u32,
    prime: u32,
    // Where it starts in `tables`, in bytes, and in a reordered row, in chunks.
    table: u32,
    chunk: u32,
    flags: u32,
    bias: i32,
    at_infinity: i32,
}

@group(0) @binding(1) var<uniform> job: Job;
@group(0) @binding(2) var<storage, read> tables: array<u32>;
// Two entries for each plane; the prime, class and size of each jump; and the plane of each chunk.
@group(0) @binding(3) var<storage, read> directory: array<vec4<u32>>;
@group(0) @binding(5) var<storage, read_write> rows: array<vec4<u32>>;
// The placements, and then the totals between one slab and the next. For each row, a plane has the
// class of counter 0 and the step, and a jump has its first counter and its period. The second is 0
// where the prime divides v.
@group(0) @binding(6) var<storage, read_write> partial: array<u32>;

fn plane_at(index: u32) -> Plane {
    let first = directory[2u * index];
    let second = directory[2u * index + 1u];
    return Plane(first.x, first.y, first.z, first.w, second.x, bitcast<i32>(second.y), bitcast<i32>(second.z));
}

fn jump_at(index: u32) -> vec4<u32> {
    return directory[2u * job.planes + index];
}

// Counter i of a row stands for column `skip + (i << halved)`. An even v needs only odd u.
struct Line {
    v: vec2<u32>,
    halved: u32,
    skip: u32,
    counters: u32,
}

fn line_of(row: u32) -> Line {
    let v = wide_add(job.v, row);
    let halved = ~v.x & 1u;
    let skip = halved & ~job.u.x;
    return Line(v, halved, skip, (job.columns - skip + halved) >> halved);
}

// The items of a slab are its planes, and then its jumps.
fn placement_index(row: u32, item: u32) -> u32 {
    return 2u * (row * (job.planes + job.jumps) + item);
}

fn placement_of(row: u32, item: u32) -> vec2<u32> {
    let at = placement_index(row, item);
    return vec2(partial[at], partial[at + 1u]);
}

fn entry(table: u32, t: u32) -> u32 {
    let at = table + t;
    return (tables[at >> 2u] >> ((at & 3u) << 3u)) & 255u;
}

// One thread for each row, and each plane or jump.
@compute @workgroup_size(THREADS)
fn place(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= job.planes + job.jumps {
        return;
    }
    let line = line_of(id.y);
    var p = 0u;
    var prime = 0u;
    if id.x < job.planes {
        p = plane_at(id.x).p;
        prime = plane_at(id.x).prime;
    } else {
        p = jump_at(id.x - job.planes).x;
        prime = p;
    }
    let u = residue(wide_add(job.u, line.skip), p);
    let v = residue(line.v, p);
    var placement = vec2(0u);
    if v % prime != 0u && id.x < job.planes {
        let inverse = invert(v, p);
        placement = vec2(multiply(u, inverse, p), (inverse << line.halved) % p);
    } else if v % prime != 0u {
        // Solve u + (i << halved) = t·v. If the row is halved, p is odd.
        let t = jump_at(id.x - job.planes).y;
        let column = (multiply(t, v, p) + p - u) % p;
        placement = vec2((column + (column & line.halved) * p) >> line.halved, p);
    }
    let at = placement_index(id.y, id.x);
    partial[at] = placement.x;
    partial[at + 1u] = placement.y;
}

// The entry of a counter, for a table over a power of a prime that divides v.
fn entry_near_infinity(plane: Plane, line: Line, counter: u32) -> u32 {
    let u = residue(wide_add(job.u, line.skip + (counter << line.halved)), plane.p);
    if u % plane.prime == 0u {
        return 0u;
    }
    let reciprocal = multiply(residue(line.v, plane.p), invert(u, plane.p), plane.p);
    return entry(plane.table, plane.p + reciprocal / plane.prime);
}

fn next_entry(plane: Plane, t: ptr<function, u32>, step: u32) -> u32 {
    let found = entry(plane.table, *t);
    *t = add(*t, step, plane.p);
    return found;
}

fn four_entries(plane: Plane, t: ptr<function, u32>, step: u32) -> u32 {
    let low = next_entry(plane, t, step) | (next_entry(plane, t, step) << 8u);
    return low | (next_entry(plane, t, step) << 16u) | (next_entry(plane, t, step) << 24u);
}

// One workgroup for each row and chunk. Byte i of a plane's row is the entry of counter i.
@compute @workgroup_size(THREADS)
fn reorder(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let index = directory[2u * job.planes + job.jumps + group.x].x;
    let plane = plane_at(index);
    let first = (group.x - plane.chunk) * CHUNK;
    // A short row reads only the start of a long table's row.
    if first >= line_of(group.y).counters {
        return;
    }
    let p = plane.p;
    let placement = placement_of(group.y, index);
    let counter = first + 16u * thread;
    var words = vec4(0u);
    if placement.y != 0u {
        var t = add(placement.x, multiply(counter % p, placement.y, p), p);
        words.x = four_entries(plane, &t, placement.y);
        words.y = four_entries(plane, &t, placement.y);
        words.z = four_entries(plane, &t, placement.y);
        words.w = four_entries(plane, &t, placement.y);
    } else if plane.prime != p {
        for (var k = 0u; k < 16u; k++) {
            words[k >> 2u] |= entry_near_infinity(plane, line_of(group.y), counter + k) << (8u * (k & 3u));
        }
    }
    rows[(group.y * job.row_bytes + group.x * CHUNK) / 16u + thread] = words;
}

// First the sources of the next planes and the tile's constant, and then the totals of half a tile.
// With more workgroup memory, fewer workgroups would run at once.
var<workgroup> cells: array<atomic<u32>, HALF>;
const CONSTANT = THREADS;

// Where a counter of half a tile is. Neighbouring threads then write to different banks.
fn cell(counter: u32) -> u32 {
    return counter ^ (counter >> 5u);
}

// Sixteen counters, two to a word. A word of `even` has those of bytes 0 and 2.
struct Counters {
    even: vec4<u32>,
    odd: vec4<u32>,
}

fn widened(counters: Counters, bytes: vec4<u32>, is_high: bool) -> Counters {
    if is_high {
        return Counters(counters.even + ((bytes & LOW_BYTES) << vec4(8u)), counters.odd + (bytes & ~LOW_BYTES));
    }
    return Counters(counters.even + (bytes & LOW_BYTES), counters.odd + ((bytes >> vec4(8u)) & LOW_BYTES));
}

fn store_four(first: u32, even: u32, odd: u32) {
    atomicStore(&cells[cell(first)], even & 0xffffu);
    atomicStore(&cells[cell(first + 1u)], odd & 0xffffu);
    atomicStore(&cells[cell(first + 2u)], even >> 16u);
    atomicStore(&cells[cell(first + 3u)], odd >> 16u);
}

// Adds the jumps and the constant to half a tile, which begins at counter `start` of its row. Then it
// saves the totals for the next slab, or lists the hits. Totals are in two's complement.
fn finish_half(row: u32, start: u32, thread: u32, low: Counters, high: Counters, constant: u32) {
    let line = line_of(row);
    workgroupBarrier();
    if 32u * thread / HALF == start % TILE / HALF {
        let first = 32u * thread % HALF;
        for (var k = 0u; k < 4u; k++) {
            store_four(first + 4u * k, low.even[k], low.odd[k]);
            store_four(first + 4u * k + 16u, high.even[k], high.odd[k]);
        }
    }
    workgroupBarrier();
    for (var jump = thread; jump < job.jumps; jump += THREADS) {
        let placement = placement_of(row, job.planes + jump);
        let p = placement.y;
        if p != 0u {
            for (var i = add(placement.x, p - start % p, p); i < HALF; i += p) {
                atomicAdd(&cells[cell(i)], jump_at(jump).z);
            }
        }
    }
    workgroupBarrier();

    let saved = job.totals + row * job.columns;
    for (var counter = start + thread; counter < min(start + HALF, line.counters); counter += THREADS) {
        var total = atomicLoad(&cells[cell(counter - start)]) + constant;
        if job.is_first == 0u {
            total += partial[saved + counter];
        }
        if job.is_last == 0u {
            partial[saved + counter] = total;
        } else if bitcast<i32>(total) >= job.threshold {
            let u = wide_add(job.u, line.skip + (counter << line.halved));
            write_hit(atomicAdd(&report.counts[0], 1u), u, line.v, bitcast<i32>(total) * job.unit);
        }
    }
}

// One workgroup for each row and tile. The entries of a slab add up to less than 2^16.
@compute @workgroup_size(THREADS)
fn sieve(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let start = group.x * TILE;
    if start >= line_of(group.y).counters {
        return;
    }
    atomicStore(&cells[CONSTANT], 0u);

    // This thread's first 16 counters and its last: as bytes, and as 16-bit numbers.
    var low_bytes = vec4(0u);
    var high_bytes = vec4(0u);
    var low = Counters();
    var high = Counters();
    for (var first = 0u; first < job.planes; first += THREADS) {
        // Each thread does the division for one plane. Its source is the byte of `rows` where the
        // tile starts, with the flags.
        workgroupBarrier();
        if first + thread < job.planes {
            let plane = plane_at(first + thread);
            let row = group.y * job.row_bytes + plane.chunk * CHUNK;
            atomicStore(&cells[thread], (row + start % plane.p) | plane.flags);
            let is_infinite = placement_of(group.y, first + thread).y == 0u;
            atomicAdd(&cells[CONSTANT], bitcast<u32>(select(plane.bias, plane.at_infinity, is_infinite)));
        }
        workgroupBarrier();
        let count = min(THREADS, job.planes - first);
        for (var k = 0u; k < count; k++) {
            let source = atomicLoad(&cells[k]);
            let at = ((source & (HIGH - 1u)) >> 4u) + 2u * thread;
            // Past the end of a short row these are stale bytes, which can only carry upwards into
            // other counters past the end.
            let bytes = window(rows[at], rows[at + 1u], rows[at + 2u], source);
            low_bytes += bytes.low;
            high_bytes += bytes.high;
            if (source & WIDEN) != 0u {
                low = widened(low, low_bytes, (source & HIGH) != 0u);
                high = widened(high, high_bytes, (source & HIGH) != 0u);
                low_bytes = vec4(0u);
                high_bytes = vec4(0u);
            }
        }
    }
    workgroupBarrier();
    let constant = atomicLoad(&cells[CONSTANT]);
    finish_half(group.y, start, thread, low, high, constant);
    finish_half(group.y, start + HALF, thread, low, high, constant);
}

// One thread for each hit.
@compute @workgroup_size(THREADS)
fn admit_pairs(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x < hit_count() {
        admit(vec4(incoming[id.x].a, incoming[id.x].b), incoming[id.x].score);
    }
}
