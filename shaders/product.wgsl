// The product sieve. src/sieve/product/sweep.rs describes the method, and src/sieve/gpu/product.rs
// writes the plan. It cuts the batches of numbers into *groups*.

const GROUP_NUMBERS = 64u;
// A row of penalties has this many entries. The last is no residue, and rules a place out.
const ROW_BYTES = 256u;

struct Job {
    // The plan starts with the primes, and the corner and sides of each block of the region.
    primes: u32,
    blocks: u32,
    // The sum of the primes, which is the number of runs that a group needs.
    runs: u32,
    slope: i32,
    // Where the groups and the meetings start in the plan, and how many meetings there are.
    groups: u32,
    meetings: u32,
    count: u32,
}

@group(0) @binding(1) var<uniform> job: Job;
// By view, prime, the partner's residue and the residue of the group's number.
@group(0) @binding(2) var<storage, read> penalties: array<u32>;
@group(0) @binding(3) var<storage, read> numbers: array<u32>;
@group(0) @binding(4) var<storage, read> plan: array<vec4<u32>>;
// By group, prime and the partner's residue: a byte for each number of the group.
@group(0) @binding(5) var<storage, read_write> runs: array<vec4<u32>>;

// A group is the two forms that take its values to a pair, and then its view, its first number and
// how many it has.
const GROUP_ENTRIES = 3u;

// A prime is listed with the fractional parts of 1/p and 2^16/p, and its first run. kernels/residues.rs
// has the reason why this is exact.
fn residue_of(number: u32, prime: vec4<u32>) -> u32 {
    let fraction = (number & 0xffffu) * prime.y + (number >> 16u) * prime.z + (prime.y >> 1u);
    return ((fraction >> 16u) * prime.x) >> 16u;
}

var<workgroup> residues: array<u32, GROUP_NUMBERS>;

fn four_penalties(row: u32, first: u32) -> u32 {
    var bytes = 0u;
    for (var k = 0u; k < 4u; k++) {
        let at = row + residues[first + k];
        bytes |= ((penalties[at >> 2u] >> ((at & 3u) << 3u)) & 255u) << (8u * k);
    }
    return bytes;
}

// One workgroup for each prime and group.
@compute @workgroup_size(THREADS)
fn prepare(@builtin(workgroup_id) id: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let prime = plan[id.x];
    let own = plan[job.groups + GROUP_ENTRIES * id.y + 2u];
    residues[thread] = ROW_BYTES - 1u;
    if thread < own.z {
        residues[thread] = residue_of(numbers[own.y + thread], prime);
    }
    workgroupBarrier();
    let quarter = thread & 3u;
    for (var run = prime.w + (thread >> 2u); run < prime.w + prime.x; run += THREADS / 4u) {
        let row = (own.x * job.runs + run) * ROW_BYTES;
        let first = 16u * quarter;
        runs[4u * (id.y * job.runs + run) + quarter] = vec4(
            four_penalties(row, first),
            four_penalties(row, first + 4u),
            four_penalties(row, first + 8u),
            four_penalties(row, first + 12u),
        );
    }
}

// One workgroup for each meeting of a group with some partners, and two threads for each partner. A
// meeting has its first partner, their count and the limit on penalties, its group, and the best score.
@compute @workgroup_size(THREADS)
fn meet(@builtin(workgroup_id) id: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    if place_in_grid(id) >= job.count {
        return;
    }
    let meeting = plan[job.meetings + place_in_grid(id)];
    let rule = Rule(0u, meeting.y >> 16u, bitcast<i32>(meeting.w), job.slope);
    let side = thread & 1u;
    let start = 4u * meeting.z * job.runs + 2u * side;
    for (var index = thread >> 1u; index < (meeting.y & 0xffffu); index += THREADS / 2u) {
        let partner = numbers[meeting.x + index];
        var low = Sums();
        var high = Sums();
        for (var k = 0u; k < job.primes; k++) {
            let prime = plan[k];
            let at = start + 4u * (prime.w + residue_of(partner, prime));
            low = plus(low, runs[at]);
            high = plus(high, runs[at + 1u]);
        }
        list_hits(low, high, rule, vec2(job.groups + GROUP_ENTRIES * meeting.z, partner), RUN * side);
    }
}

// One thread for each hit.
@compute @workgroup_size(THREADS)
fn admit_products(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= hit_count() {
        return;
    }
    let own = incoming[id.x].a.x;
    let values = vec4(numbers[plan[own + 2u].y + incoming[id.x].b.x], 0u, incoming[id.x].a.y, 0u);
    let pair = vec4(form_at(plan[own], values), form_at(plan[own + 1u], values));
    var is_inside = false;
    for (var block = job.primes; block < job.primes + 2u * job.blocks; block += 2u) {
        is_inside = is_inside || is_in_block(plan[block], plan[block + 1u], pair)
            || is_in_block(plan[block], plan[block + 1u], negative_pair(pair));
    }
    if is_inside {
        admit(pair, incoming[id.x].score);
    }
}
