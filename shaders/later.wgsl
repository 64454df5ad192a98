// A later stage: `add_terms` for each slab of its tables, and then `keep`. src/sieve/gpu/later.rs
// writes the tables.
//
// The term of a/b is at the quotient mod p. A table of inverses would double the scattered reads,
// which cost more than arithmetic. So each thread takes four parameters, and inverts their
// denominators together by Montgomery's trick and Fermat's theorem, with no branch on the data.

// The tables that one thread goes through.
const TABLES_A_THREAD = 32u;

struct Job {
    // The number of the incoming list, its room, and that of the outgoing one.
    list: u32,
    room: u32,
    next_room: u32,
    tables: u32,
    cutoff: i32,
    // Whether the stage's terms take the place of the score so far.
    restarts: u32,
    // Whether the host will check this stage.
    is_watched: u32,
}

// The term at a point of the projective line is the bias, its entry, and its jump if it has one.
// Point t is (t : 1) below the period, and point period + y is (1 : prime·y).
struct Table {
    period: u32,
    prime: u32,
    // A unit's inverse is this power of it.
    exponent: u32,
    reciprocal: f32,
    // 2^32 modulo the period.
    wrap: u32,
    // Where its entries start, in bytes, and the binary logarithm of their size.
    entries: u32,
    width: u32,
    bias: i32,
    // The first word of its jumps and the word after them. Each is a point and a size.
    jumps: u32,
    jumps_end: u32,
}

@group(0) @binding(1) var<uniform> job: Job;
@group(0) @binding(2) var<storage, read> words: array<u32>;
@group(0) @binding(3) var<storage, read> directory: array<Table>;

fn incoming_count() -> u32 {
    return min(atomicLoad(&report.counts[job.list]), job.room);
}

// For x, y < period < 2^20. The quotient has three roundings of at most 2^-23 of itself, and adding
// 1/2 loses at most 1/8 more. So it is off by less than 1, and one correction is enough.
fn times(x: u32, y: u32, table: Table) -> u32 {
    let quotient = u32(i32(f32(x) * f32(y) * table.reciprocal + 0.5));
    // The masks change nothing. They let a Radeon use its 24-bit multiplier, which is four times as fast.
    const SHORT = 0xffffffu;
    let rest = (x & SHORT) * (y & SHORT) - (quotient & SHORT) * (table.period & SHORT);
    return min(rest, rest + table.period);
}

fn times_each(x: vec4<u32>, y: vec4<u32>, table: Table) -> vec4<u32> {
    return vec4(times(x.x, y.x, table), times(x.y, y.y, table), times(x.z, y.z, table), times(x.w, y.w, table));
}

fn residues(low: vec4<u32>, high: vec4<u32>, table: Table) -> vec4<u32> {
    let period = vec4(table.period);
    if all(high == vec4(0u)) {
        return low % period;
    }
    let sum = low % period + times_each(high % period, vec4(table.wrap), table);
    return min(sum, sum - period);
}

fn inverses(units: vec4<u32>, table: Table) -> vec4<u32> {
    let left = times(units.x, units.y, table);
    let right = times(units.z, units.w, table);
    let whole = times(left, right, table);
    // The exponent is at least 1, and its top bit is this first factor.
    var inverse = whole;
    for (var bit = (1u << firstLeadingBit(table.exponent)) >> 1u; bit != 0u; bit >>= 1u) {
        inverse = times(inverse, inverse, table);
        if (table.exponent & bit) != 0u {
            inverse = times(inverse, whole, table);
        }
    }
    let halves = vec2(times(inverse, right, table), times(inverse, left, table));
    return times_each(halves.xxyy, units.yxwz, table);
}

fn terms(points: vec4<u32>, table: Table) -> vec4<i32> {
    let bytes = vec4(table.entries) + (points << vec4(table.width));
    let at = bytes >> vec4(2u);
    let found = vec4(words[at.x], words[at.y], words[at.z], words[at.w]);
    let entries = (found >> ((bytes & vec4(3u)) << vec4(3u))) & vec4((1u << (8u << table.width)) - 1u);
    var sums = vec4<i32>(entries) + vec4(table.bias);
    for (var jump = table.jumps; jump < table.jumps_end; jump += 2u) {
        sums += select(vec4(0), vec4(bitcast<i32>(words[jump + 1u])), points == vec4(words[jump]));
    }
    return sums;
}

// The sizes of the numerator and denominator of an entry, whose denominator is positive. Past the end
// of the list they are 1.
fn sizes(at: u32, count: u32) -> vec4<u32> {
    if at >= count {
        return vec4(1u, 0u, 1u, 0u);
    }
    return vec4(magnitude(incoming[at].a), incoming[at].b);
}

fn has_negative_numerator(at: u32, count: u32) -> bool {
    return at < count && is_negative(incoming[at].a);
}

// One thread for each four entries, and each few tables. All workgroups go through the same tables at
// about the same time, so those stay in the cache.
@compute @workgroup_size(THREADS)
fn add_terms(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let count = incoming_count();
    let at = vec4(4u * THREADS * group.x + thread) + THREADS * vec4(0u, 1u, 2u, 3u);
    if at.x >= count {
        return;
    }
    let s = array(sizes(at.x, count), sizes(at.y, count), sizes(at.z, count), sizes(at.w, count));
    let a_low = vec4(s[0].x, s[1].x, s[2].x, s[3].x);
    let a_high = vec4(s[0].y, s[1].y, s[2].y, s[3].y);
    let b_low = vec4(s[0].z, s[1].z, s[2].z, s[3].z);
    let b_high = vec4(s[0].w, s[1].w, s[2].w, s[3].w);
    let negative = vec4(
        has_negative_numerator(at.x, count),
        has_negative_numerator(at.y, count),
        has_negative_numerator(at.z, count),
        has_negative_numerator(at.w, count),
    );

    var sums = vec4(0);
    let first = TABLES_A_THREAD * group.y;
    for (var index = first; index < min(job.tables, first + TABLES_A_THREAD); index++) {
        let table = directory[index];
        let period = vec4(table.period);
        let size = residues(a_low, a_high, table);
        let a = select(size, min(period - size, vec4(0u) - size), negative);
        let b = residues(b_low, b_high, table);
        var is_infinite = b == vec4(0u);
        if table.period != table.prime {
            is_infinite = b % vec4(table.prime) == vec4(0u);
        }
        // Near infinity the quotient is b/a. The pair is coprime, so a is then a unit.
        let divisors = inverses(select(b, a, is_infinite), table);
        var points = times_each(select(a, b, is_infinite), divisors, table);
        if any(is_infinite) {
            points = select(points, period + points / vec4(table.prime), is_infinite);
        }
        sums += terms(points, table);
    }
    for (var k = 0u; k < 4u; k++) {
        if at[k] < count {
            atomicAdd(&incoming[at[k]].added, sums[k]);
        }
    }
}

// One thread for each entry. Passes on those that reach the cutoff.
@compute @workgroup_size(THREADS)
fn keep(@builtin(global_invocation_id) id: vec3<u32>) {
    let count = incoming_count();
    if id.x >= count {
        return;
    }
    let pair = vec4(incoming[id.x].a, incoming[id.x].b);
    let added = atomicLoad(&incoming[id.x].added);
    if job.is_watched != 0u && id.x == batch.number % count {
        report.witnesses[FIRST_WITNESSES] = Witness(pair.xy, pair.zw, added, 0);
    }
    let score = added + select(incoming[id.x].score, 0, job.restarts != 0u);
    if score >= job.cutoff {
        let at = atomicAdd(&report.counts[job.list + 1u], 1u);
        if at < job.next_room {
            write_outgoing(at, pair, score);
        }
    }
}

// The last kernel of every batch.
@compute @workgroup_size(1)
fn seal() {
    report.echo = batch.number;
}
