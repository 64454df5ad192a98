// The score sieve. docs/gpu.md describes the design, and src/sieve/gpu/slab.rs the data.
// For each slab of the first stage the host runs `place`, `reorder` and `sieve`; for each slab of
// the second, `place` and `refine`; and then `compact`.
//
// Mesa's software driver ends an invocation's loops after 65,535 iterations in all. The host
// bounds the planes and jumps of a slab, and the survivors of a batch, to stay well below that.

const THREADS = 64u;
// The counters of one workgroup: 8 words of 4 for each thread.
const TILE = 2048u;
// The bytes of a row that one workgroup reorders.
const CHUNK = 1024u;

// Flags of a plane: its bytes count 256 times; the next would overflow 8 bits, or 16.
const HIGH = 1u;
const WIDEN = 2u;
const CARRY = 4u;

// A block of pairs (u + column, v + row).
struct Batch {
    u: vec2<u32>,
    v: vec2<u32>,
    columns: u32,
    // The most survivors that a list holds.
    capacity: u32,
    first_cutoff: i32,
    last_cutoff: i32,
    // The row and column of the pair that stands for t = ∞, if it is in the block.
    pole: vec2<u32>,
    unused: vec2<u32>,
}

struct Slab {
    planes: u32,
    jumps: u32,
    row_words: u32,
    is_first: u32,
    is_last: u32,
    unused_a: u32,
    unused_b: u32,
    unused_c: u32,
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

struct Survivor {
    row: u32,
    column: u32,
    total: atomic<i32>,
}

// `count` goes on past the capacity, which is how the host learns of an overflow.
struct List {
    count: atomic<u32>,
    // In the results: the count of the first stage's list, and of its coprime pairs.
    listed: u32,
    coprime: atomic<u32>,
    entries: array<Survivor>,
}

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<uniform> slab: Slab;
@group(0) @binding(2) var<storage, read> planes: array<Plane>;
@group(0) @binding(3) var<storage, read> tables: array<u32>;
// The prime, class and size of each jump; and after those, the plane of each chunk.
@group(0) @binding(4) var<storage, read> directory: array<u32>;
// For each row: the class of counter 0 and the step, for each plane; then the first counter and
// the period, for each jump. The second is 0 where the prime divides v.
@group(0) @binding(5) var<storage, read_write> placements: array<vec2<u32>>;
@group(0) @binding(6) var<storage, read_write> rows: array<u32>;
// The totals between one slab and the next.
@group(0) @binding(7) var<storage, read_write> partial: array<i32>;
@group(0) @binding(8) var<storage, read_write> survivors: List;
@group(0) @binding(9) var<storage, read_write> results: List;

// Counter i of a row stands for column `skip + (i << halved)`. An even v needs only odd u.
struct Line {
    v: vec2<u32>,
    halved: u32,
    skip: u32,
    counters: u32,
}

fn line_of(row: u32) -> Line {
    let v = wide_add(batch.v, row);
    let halved = ~v.x & 1u;
    let skip = halved & ~batch.u.x;
    return Line(v, halved, skip, (batch.columns - skip + halved) >> halved);
}

fn placement_index(row: u32, item: u32) -> u32 {
    return row * (slab.planes + slab.jumps) + item;
}

fn entry(table: u32, t: u32) -> u32 {
    let at = table + t;
    return (tables[at >> 2u] >> ((at & 3u) << 3u)) & 255u;
}

// One thread for each row, and each plane or jump.
@compute @workgroup_size(THREADS)
fn place(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= slab.planes + slab.jumps {
        return;
    }
    let line = line_of(id.y);
    var p = 0u;
    var prime = 0u;
    if id.x < slab.planes {
        p = planes[id.x].p;
        prime = planes[id.x].prime;
    } else {
        p = directory[3u * (id.x - slab.planes)];
        prime = p;
    }
    let u = residue(wide_add(batch.u, line.skip), p);
    let v = residue(line.v, p);
    var placement = vec2(0u);
    if v % prime != 0u && id.x < slab.planes {
        let inverse = invert(v, p);
        placement = vec2(multiply(u, inverse, p), (inverse << line.halved) % p);
    } else if v % prime != 0u {
        // Solve u + (i << halved) = t·v. If the row is halved, p is odd.
        let t = directory[3u * (id.x - slab.planes) + 1u];
        let column = (multiply(t, v, p) + p - u) % p;
        placement = vec2((column + (column & line.halved) * p) >> line.halved, p);
    }
    placements[placement_index(id.y, id.x)] = placement;
}

// The entry of a counter, for a table over a power of a prime that divides v.
fn entry_near_infinity(plane: Plane, line: Line, counter: u32) -> u32 {
    let u = residue(wide_add(batch.u, line.skip + (counter << line.halved)), plane.p);
    if u % plane.prime == 0u {
        return 0u;
    }
    let reciprocal = multiply(residue(line.v, plane.p), invert(u, plane.p), plane.p);
    return entry(plane.table, plane.p + reciprocal / plane.prime);
}

// One workgroup for each row and chunk. Byte i of a plane's row is the entry of counter i.
@compute @workgroup_size(THREADS)
fn reorder(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let index = directory[3u * slab.jumps + group.x];
    let plane = planes[index];
    let first = (group.x - plane.chunk) * CHUNK;
    // A short row reads only the start of a long table's row.
    if first >= line_of(group.y).counters {
        return;
    }
    let p = plane.p;
    let placement = placements[placement_index(group.y, index)];
    if placement.y == 0u && plane.prime != p {
        for (var word = thread; word < CHUNK / 4u; word += THREADS) {
            var bytes = 0u;
            for (var k = 0u; k < 4u; k++) {
                bytes |= entry_near_infinity(plane, line_of(group.y), first + 4u * word + k) << (8u * k);
            }
            rows[group.y * slab.row_words + group.x * (CHUNK / 4u) + word] = bytes;
        }
        return;
    }
    let leap = (4u * THREADS - 4u) * placement.y % p;
    var t = add(placement.x, multiply((first + 4u * thread) % p, placement.y, p), p);
    for (var word = thread; word < CHUNK / 4u; word += THREADS) {
        var bytes = 0u;
        for (var shift = 0u; shift < 32u; shift += 8u) {
            bytes |= entry(plane.table, t) << shift;
            t = add(t, placement.y, p);
        }
        rows[group.y * slab.row_words + group.x * (CHUNK / 4u) + word] = select(bytes, 0u, placement.y == 0u);
        t = add(t, leap, p);
    }
}

var<workgroup> totals: array<atomic<i32>, TILE>;
var<workgroup> tile_constant: atomic<i32>;
// For the next planes: the byte of `rows` where the tile starts, and the flags.
var<workgroup> sources: array<vec2<u32>, THREADS>;

// Four words, one from each of four coalesced reads.
fn words(at: u32) -> vec4<u32> {
    return vec4(rows[at], rows[at + THREADS], rows[at + 2u * THREADS], rows[at + 3u * THREADS]);
}

// The same words from a start `shift` bits further on.
fn shifted_words(at: u32, shift: u32) -> vec4<u32> {
    return (words(at) >> vec4(shift)) | ((words(at + 1u) << vec4(1u)) << vec4(31u - shift));
}

// Adds packed pairs of 16-bit counters to the totals. The pair in `even` has bytes 0 and 2.
fn carry(first: u32, even: vec4<u32>, odd: vec4<u32>, shift: u32) {
    for (var k = 0u; k < 4u; k++) {
        let at = first + 4u * THREADS * k;
        atomicAdd(&totals[at], i32((even[k] & 0xffffu) << shift));
        atomicAdd(&totals[at + 1u], i32((odd[k] & 0xffffu) << shift));
        atomicAdd(&totals[at + 2u], i32((even[k] >> 16u) << shift));
        atomicAdd(&totals[at + 3u], i32((odd[k] >> 16u) << shift));
    }
}

// One workgroup for each row and tile.
@compute @workgroup_size(THREADS)
fn sieve(
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) thread: u32,
) {
    let line = line_of(group.y);
    let start = group.x * TILE;
    if start >= line.counters {
        return;
    }
    for (var i = thread; i < TILE; i += THREADS) {
        atomicStore(&totals[i], 0);
    }
    atomicStore(&tile_constant, 0);

    // This thread's 32 counters, in two halves: as bytes, and then as packed 16-bit pairs.
    const MASK = vec4(0x00ff00ffu);
    var bytes_a = vec4(0u);
    var bytes_b = vec4(0u);
    var even_a = vec4(0u);
    var even_b = vec4(0u);
    var odd_a = vec4(0u);
    var odd_b = vec4(0u);
    var biases = 0;
    for (var first = 0u; first < slab.planes; first += THREADS) {
        // Each thread does the division for one plane.
        workgroupBarrier();
        if first + thread < slab.planes {
            let plane = planes[first + thread];
            let row = 4u * group.y * slab.row_words + plane.chunk * CHUNK;
            sources[thread] = vec2(row + start % plane.p, plane.flags);
            let infinite = placements[placement_index(group.y, first + thread)].y == 0u;
            biases += select(plane.bias, plane.at_infinity, infinite);
        }
        workgroupBarrier();
        let count = min(THREADS, slab.planes - first);
        for (var k = 0u; k < count; k++) {
            let source = sources[k];
            let at = (source.x >> 2u) + thread;
            let shift = (source.x & 3u) << 3u;
            // Past the end of a short row these read stale bytes, which can only carry upwards
            // into other counters past the end.
            bytes_a += shifted_words(at, shift);
            bytes_b += shifted_words(at + 4u * THREADS, shift);
            if (source.y & WIDEN) != 0u {
                even_a += bytes_a & MASK;
                even_b += bytes_b & MASK;
                odd_a += (bytes_a >> vec4(8u)) & MASK;
                odd_b += (bytes_b >> vec4(8u)) & MASK;
                bytes_a = vec4(0u);
                bytes_b = vec4(0u);
            }
            if (source.y & CARRY) != 0u {
                let weight = 8u * (source.y & HIGH);
                carry(4u * thread, even_a, odd_a, weight);
                carry(4u * thread + TILE / 2u, even_b, odd_b, weight);
                even_a = vec4(0u);
                even_b = vec4(0u);
                odd_a = vec4(0u);
                odd_b = vec4(0u);
            }
        }
    }
    atomicAdd(&tile_constant, biases);
    for (var jump = thread; jump < slab.jumps; jump += THREADS) {
        let placement = placements[placement_index(group.y, slab.planes + jump)];
        let p = placement.y;
        if p != 0u {
            for (var i = (placement.x + p - start % p) % p; i < TILE; i += p) {
                atomicAdd(&totals[i], bitcast<i32>(directory[3u * jump + 2u]));
            }
        }
    }
    workgroupBarrier();

    let common_part = atomicLoad(&tile_constant);
    let saved = (group.y * groups.x + group.x) * TILE;
    for (var i = thread; i < min(TILE, line.counters - start); i += THREADS) {
        var total = atomicLoad(&totals[i]) + common_part;
        if slab.is_first == 0u {
            total += partial[saved + i];
        }
        if slab.is_last == 0u {
            partial[saved + i] = total;
        } else if total >= batch.first_cutoff {
            let at = atomicAdd(&survivors.count, 1u);
            if at < batch.capacity {
                survivors.entries[at].row = group.y;
                survivors.entries[at].column = line.skip + ((start + i) << line.halved);
                atomicStore(&survivors.entries[at].total, total);
            }
        }
    }
}

// The second stage. The threads of a workgroup share the primes of one survivor.
@compute @workgroup_size(THREADS)
fn refine(
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) thread: u32,
) {
    let count = min(atomicLoad(&survivors.count), batch.capacity);
    for (var at = group.x; at < count; at += groups.x) {
        let row = survivors.entries[at].row;
        let counter = survivors.entries[at].column >> line_of(row).halved;
        var sum = 0;
        for (var k = thread; k < slab.planes; k += THREADS) {
            let plane = planes[k];
            let placement = placements[placement_index(row, k)];
            let t = add(placement.x, multiply(counter % plane.p, placement.y, plane.p), plane.p);
            let term = plane.bias + i32(entry(plane.table, t) << (8u * (plane.flags & HIGH)));
            sum += select(term, plane.at_infinity, placement.y == 0u);
        }
        for (var jump = thread; jump < slab.jumps; jump += THREADS) {
            let placement = placements[placement_index(row, slab.planes + jump)];
            if placement.y != 0u && counter % placement.y == placement.x {
                sum += bitcast<i32>(directory[3u * jump + 2u]);
            }
        }
        atomicAdd(&survivors.entries[at].total, sum);
    }
}

// One thread for each survivor. Keeps the coprime pairs that reach the last cutoff.
@compute @workgroup_size(THREADS)
fn compact(@builtin(global_invocation_id) id: vec3<u32>) {
    let count = atomicLoad(&survivors.count);
    if id.x == 0u {
        results.listed = count;
    }
    if id.x >= min(count, batch.capacity) {
        return;
    }
    let row = survivors.entries[id.x].row;
    let column = survivors.entries[id.x].column;
    let total = atomicLoad(&survivors.entries[id.x].total);
    if any(vec2(row, column) != batch.pole) && are_coprime(wide_add(batch.u, column), wide_add(batch.v, row)) {
        atomicAdd(&results.coprime, 1u);
        if total >= batch.last_cutoff {
            let at = atomicAdd(&results.count, 1u);
            results.entries[at].row = row;
            results.entries[at].column = column;
            atomicStore(&results.entries[at].total, total);
        }
    }
}
