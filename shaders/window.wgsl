// Reads 32 bytes from any place. A load of 16 bytes is far cheaper than four of 4, but must be aligned:
// no compiler joins loads that might not be. So three aligned ones are cut to size.

const LOW_BYTES = vec4(0x00ff00ffu);

struct Window {
    low: vec4<u32>,
    high: vec4<u32>,
}

// The 32 bytes that follow the first `skip & 15` of these 48.
fn window(first: vec4<u32>, second: vec4<u32>, third: vec4<u32>, skip: u32) -> Window {
    var low = first;
    var high = second;
    var next = third.xy;
    if (skip & 8u) != 0u {
        low = vec4(first.zw, second.xy);
        high = vec4(second.zw, third.xy);
        next = third.zw;
    }
    if (skip & 4u) != 0u {
        low = vec4(low.yzw, high.x);
        high = vec4(high.yzw, next.x);
        next.x = next.y;
    }
    // A shift by 32 would do nothing.
    if (skip & 3u) != 0u {
        let down = vec4((skip & 3u) << 3u);
        let up = vec4(32u) - down;
        low = (low >> down) + (vec4(low.yzw, high.x) << up);
        high = (high >> down) + (vec4(high.yzw, next.x) << up);
    }
    return Window(low, high);
}
