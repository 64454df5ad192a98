// The sweep of cosets, for a list of classes or a tree. src/sieve/cosets.rs describes the tables, and
// src/sieve/gpu/cosets.rs writes the plan.

const MOST_TABLES = 32u;
// A row of a table repeats for so many bytes past its prime.
const PADDING = 64u;

struct Job {
    // Where the bands start in the plan, and how many there are.
    bands: u32,
    count: u32,
}

@group(0) @binding(1) var<uniform> job: Job;
@group(0) @binding(2) var<storage, read> tables: array<vec4<u32>>;
@group(0) @binding(4) var<storage, read> plan: array<vec4<u32>>;

// A band is its corner, and then its coset, the runs of a row and the rows. A coset has these entries:
const STEP_E = 0u;
const STEP_F = 1u;
const BLOCK_CORNER = 2u;
const BLOCK_SIDES = 3u;
const RULE = 4u;
// Where its tables are listed and how many they are, the number of holes, and whether v = 0 is left out.
const EXTRAS = 5u;
const HOLES = 6u;

// Where a band lies in one prime's table. Its point (i, j) is in row r.x + j·r.y, at k.x + j·k.y + i.
struct Placement {
    start: u32,
    p: u32,
    // 2^22/p, rounded up.
    reciprocal: u32,
    r: vec2<u32>,
    k: vec2<u32>,
}

var<workgroup> placements: array<Placement, MOST_TABLES>;

fn pair_residues(pair: vec4<u32>, p: u32) -> vec2<u32> {
    return vec2(residue(pair.xy, p), residue(pair.zw, p));
}

// The same as `Frame::new` on the processor. The prime is below 256.
fn placement_in(table: vec2<u32>, corner: vec4<u32>, coset: u32) -> Placement {
    let p = table.x;
    let e = pair_residues(plan[coset + STEP_E], p);
    let origin = pair_residues(corner, p);
    let f = pair_residues(plan[coset + STEP_F], p);
    let x = vec2(origin.x, f.x);
    let y = vec2(origin.y, f.y);
    let is_level = e.y == 0u;
    let scale = invert(select(e.y, e.x, is_level), p);
    let direction = select(e.x * scale % p, p, is_level);
    let k = select(y, x, is_level);
    let r = select(x + y * (p - direction), y, is_level);
    let start = table.y + direction * p * (p + PADDING);
    return Placement(start, p, ((1u << 22u) + p - 1u) / p, r * scale % vec2(p), k * scale % vec2(p));
}

// For x below 33p + 2048, and p from 3 to 255: then x·p < 2^22, and x·reciprocal does not wrap.
fn reduce_small(x: u32, placement: Placement) -> u32 {
    return x - ((x * placement.reciprocal) >> 22u) * placement.p;
}

// One workgroup for each band, which has at most 32 rows of 2,048 points.
@compute @workgroup_size(THREADS)
fn sweep_bands(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    if place_in_grid(group) >= job.count {
        return;
    }
    let band = job.bands + 2u * place_in_grid(group);
    let shape = plan[band + 1u];
    let coset = shape.x;
    let extras = plan[coset + EXTRAS];
    if thread < extras.y {
        placements[thread] = placement_in(plan[extras.x + thread].xy, plan[band], coset);
    }
    workgroupBarrier();

    let words = plan[coset + RULE];
    let rule = Rule(words.x, words.y, bitcast<i32>(words.z), bitcast<i32>(words.w));
    for (var run = thread; run < shape.y * shape.z; run += THREADS) {
        let j = run / shape.y;
        let i = RUN * (run - j * shape.y);
        var low = Sums();
        var high = Sums();
        for (var index = 0u; index < extras.y; index++) {
            let own = placements[index];
            let r = reduce_small(own.r.x + j * own.r.y, own);
            let byte = own.start + r * (own.p + PADDING) + reduce_small(own.k.x + j * own.k.y + i, own);
            let at = byte >> 4u;
            let bytes = window(tables[at], tables[at + 1u], tables[at + 2u], byte);
            low = plus(low, bytes.low);
            high = plus(high, bytes.high);
        }
        // The host cuts long rows only at whole runs, so no point is in two bands.
        list_hits(low, high, rule, vec2(band, j), i);
    }
}

// One thread for each hit.
@compute @workgroup_size(THREADS)
fn admit_points(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= hit_count() {
        return;
    }
    let band = incoming[id.x].a.x;
    let coset = plan[band + 1u].x;
    let steps = vec4(incoming[id.x].b.x, 0u, incoming[id.x].a.y, 0u);
    let e = plan[coset + STEP_E];
    let f = plan[coset + STEP_F];
    let u = wide_sum(plan[band].xy, form_at(vec4(e.xy, f.xy), steps));
    let v = wide_sum(plan[band].zw, form_at(vec4(e.zw, f.zw), steps));
    let extras = plan[coset + EXTRAS];
    if !is_in_block(plan[coset + BLOCK_CORNER], plan[coset + BLOCK_SIDES], vec4(u, v))
        || (extras.w != 0u && all(v == vec2(0u))) {
        return;
    }
    for (var index = 0u; index < extras.z; index++) {
        let hole = plan[coset + HOLES + index];
        if residue(form_at(vec4(hole.y, 0u, hole.z, 0u), vec4(u, v)), hole.x) == 0u {
            return;
        }
    }
    admit(vec4(u, v), incoming[id.x].score);
}
