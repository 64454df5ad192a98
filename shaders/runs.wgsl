// Sums of runs of 32 bytes, for the sweeps. A sum must stay below 2^15.

const RUN = 32u;

// The sums of 16 places. `whole` adds the words as they are, modulo 2^32, and `odd` adds their bytes
// 1 and 3 in two 16-bit lanes. The sums of bytes 0 and 2 follow from those at the end.
struct Sums {
    whole: vec4<u32>,
    odd: vec4<u32>,
}

fn plus(sums: Sums, words: vec4<u32>) -> Sums {
    return Sums(sums.whole + words, sums.odd + ((words >> vec4(8u)) & LOW_BYTES));
}

fn even_lanes(sums: Sums) -> vec4<u32> {
    return sums.whole - (sums.odd << vec4(8u));
}

// The top bit of each lane that is from `least` to `most`.
fn lanes_within(lanes: vec4<u32>, least: u32, most: u32) -> vec4<u32> {
    let reaches = lanes + vec4((0x8000u - least) * 0x10001u);
    let passes = lanes + vec4((0x7fffu - most) * 0x10001u);
    return reaches & ~passes & vec4(0x80008000u);
}

// A bit for each of the 16 places whose sum is from `least` to `most`.
fn places_within(sums: Sums, least: u32, most: u32) -> u32 {
    let even = lanes_within(even_lanes(sums), least, most) >> vec4(15u);
    let odd = lanes_within(sums.odd, least, most) >> vec4(14u);
    // Bytes 0 and 1 of each word are now in bits 0 and 1, and bytes 2 and 3 in bits 16 and 17.
    let nibbles = (even | odd | ((even | odd) >> vec4(14u))) & vec4(15u);
    return nibbles.x | (nibbles.y << 4u) | (nibbles.z << 8u) | (nibbles.w << 12u);
}

// Which sums are hits, and the score `base + slope * sum` of each.
struct Rule {
    least: u32,
    most: u32,
    base: i32,
    slope: i32,
}

// Lists the hits of a run. Each gets `run` as its `a`, and its place, counted from `first`, as its `b`.
fn list_hits(low: Sums, high: Sums, rule: Rule, run: vec2<u32>, first: u32) {
    var places = places_within(low, rule.least, rule.most);
    places |= places_within(high, rule.least, rule.most) << 16u;
    if places == 0u {
        return;
    }
    var at = atomicAdd(&report.counts[0], countOneBits(places));
    for (; places != 0u; places &= places - 1u) {
        let place = countTrailingZeros(places);
        let sums = Sums(select(low.whole, high.whole, place >= 16u), select(low.odd, high.odd, place >= 16u));
        let lanes = select(even_lanes(sums), sums.odd, (place & 1u) != 0u)[(place >> 2u) & 3u];
        let sum = (lanes >> (8u * (place & 2u))) & 0xffffu;
        write_hit(at, run, vec2(first + place, 0u), rule.base + rule.slope * i32(sum));
        at++;
    }
}
