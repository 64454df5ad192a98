// Arithmetic in 32-bit words, the only integers that WGSL has everywhere.
// A wide integer is a vec2 of its low and high words, in two's complement. Primes are below 2^20.

fn wide_add(x: vec2<u32>, small: u32) -> vec2<u32> {
    let low = x.x + small;
    return vec2(low, x.y + u32(low < small));
}

fn wide_subtract(x: vec2<u32>, y: vec2<u32>) -> vec2<u32> {
    return vec2(x.x - y.x, x.y - y.y - u32(x.x < y.x));
}

fn wide_sum(x: vec2<u32>, y: vec2<u32>) -> vec2<u32> {
    return wide_add(vec2(x.x, x.y + y.y), y.x);
}

// Modulo 2^64, so signs need no care. The low words are multiplied in halves of 16 bits.
fn wide_product(x: vec2<u32>, y: vec2<u32>) -> vec2<u32> {
    let a = vec2(x.x & 0xffffu, x.x >> 16u);
    let b = vec2(y.x & 0xffffu, y.x >> 16u);
    let first = a.x * b.y + ((a.x * b.x) >> 16u);
    let second = a.y * b.x + (first & 0xffffu);
    let carry = a.y * b.y + (first >> 16u) + (second >> 16u);
    return vec2(x.x * y.x, carry + x.x * y.y + x.y * y.x);
}

// As unsigned numbers.
fn wide_less(x: vec2<u32>, y: vec2<u32>) -> bool {
    return x.y < y.y || (x.y == y.y && x.x < y.x);
}

// The value of a linear form at a pair. Each is two wide integers.
fn form_at(form: vec4<u32>, pair: vec4<u32>) -> vec2<u32> {
    return wide_sum(wide_product(form.xy, pair.xy), wide_product(form.zw, pair.zw));
}

fn negative_pair(pair: vec4<u32>) -> vec4<u32> {
    return vec4(wide_subtract(vec2(0u), pair.xy), wide_subtract(vec2(0u), pair.zw));
}

// A negative difference wraps to a number that is too large.
fn is_in_block(corner: vec4<u32>, sides: vec4<u32>, pair: vec4<u32>) -> bool {
    return wide_less(wide_subtract(pair.xy, corner.xy), sides.xy)
        && wide_less(wide_subtract(pair.zw, corner.zw), sides.zw);
}

fn is_negative(x: vec2<u32>) -> bool {
    return x.y >= 0x80000000u;
}

fn magnitude(x: vec2<u32>) -> vec2<u32> {
    return select(x, wide_subtract(vec2(0u), x), is_negative(x));
}

// Removes the factors of 2 from x > 0.
fn odd_part(x: vec2<u32>) -> vec2<u32> {
    let word = select(x, vec2(x.y, 0u), x.x == 0u);
    let shift = countTrailingZeros(word.x);
    return vec2((word.x >> shift) | ((word.y << 1u) << (31u - shift)), word.y >> shift);
}

// Stein's binary algorithm.
fn are_coprime(u: vec2<u32>, v: vec2<u32>) -> bool {
    var a = magnitude(u);
    var b = magnitude(v);
    if all(a == vec2(0u)) || all(b == vec2(0u)) || ((a.x | b.x) & 1u) == 0u {
        return all((a | b) == vec2(1u, 0u));
    }
    a = odd_part(a);
    while any(b != vec2(0u)) {
        b = odd_part(b);
        let difference = wide_subtract(b, a);
        a = select(a, b, is_negative(difference));
        b = magnitude(difference);
    }
    return all(a == vec2(1u, 0u));
}

// For x, y < 2^20. Splitting y keeps every product below 2^31.
fn multiply(x: u32, y: u32, p: u32) -> u32 {
    return (((x * (y >> 10u) % p) << 10u) + x * (y & 1023u)) % p;
}

// For x < p and y ≤ p.
fn add(x: u32, y: u32, p: u32) -> u32 {
    return min(x + y, x + y - p);
}

fn residue(x: vec2<u32>, p: u32) -> u32 {
    let size = magnitude(x);
    let rest = add(multiply(size.y % p, (0u - p) % p, p), size.x % p, p);
    return select(rest, (p - rest) % p, is_negative(x));
}

// 1/x for a unit x < p, by Euclid's algorithm.
fn invert(x: u32, p: u32) -> u32 {
    var remainders = vec2(p, x);
    var factors = vec2(0, 1);
    while remainders.y != 0u {
        let quotient = remainders.x / remainders.y;
        remainders = vec2(remainders.y, remainders.x - quotient * remainders.y);
        factors = vec2(factors.y, factors.x - i32(quotient) * factors.y);
    }
    return u32(select(factors.x, factors.x + i32(p), factors.x < 0));
}
