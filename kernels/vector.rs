//! The few vector operations that the kernels need, for each instruction set.

/// A vector of 16-bit lanes.
///
/// # Safety
/// Every method needs the processor to have the type's instructions. Those that take a pointer
/// also need `BYTES` valid bytes there, in any alignment.
pub trait Vector: Copy {
    const BYTES: usize;

    unsafe fn zero() -> Self;
    unsafe fn load(from: *const u8) -> Self;
    unsafe fn store(self, to: *mut u8);
    /// Lane-wise sum modulo 2¹⁶.
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn and(self, other: Self) -> Self;
    /// The mean of each pair of bytes, rounded up.
    unsafe fn byte_means(self, other: Self) -> Self;
    /// The sum of each pair of bytes, or 255 if that is less.
    unsafe fn saturating_byte_sums(self, other: Self) -> Self;
    /// A bit for each byte that is at least the other's.
    unsafe fn bytes_at_least(self, other: Self) -> u64;
    /// A bit for each 64-bit word that is not zero.
    unsafe fn nonzero_words(self) -> u32;
    /// The high byte of each lane.
    unsafe fn high_bytes(self) -> Self;
    /// The high four bits of each byte.
    unsafe fn high_nibbles(self) -> Self;
    /// Given sums of whole lanes and sums of their high bytes, the sums of each byte position,
    /// widened to 16 bits and in memory order.
    unsafe fn separate(all: Self, high: Self) -> [Self; 2];
    /// Asks for a cache line. The address need not be valid.
    #[inline(always)]
    unsafe fn prefetch(_line: *const u8) {}
}

/// 128 bits in plain Rust: the width that most processors have.
#[derive(Clone, Copy)]
pub struct Portable([u16; 8]);

impl Vector for Portable {
    const BYTES: usize = 16;

    #[inline(always)]
    unsafe fn zero() -> Self {
        Portable([0; 8])
    }

    #[inline(always)]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller gives 16 readable bytes.
        Portable(unsafe { from.cast::<[u16; 8]>().read_unaligned() })
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the caller gives 16 writable bytes.
        unsafe { to.cast::<[u16; 8]>().write_unaligned(self.0) }
    }

    #[inline(always)]
    unsafe fn add(self, other: Self) -> Self {
        Portable(std::array::from_fn(|i| self.0[i].wrapping_add(other.0[i])))
    }

    #[inline(always)]
    unsafe fn and(self, other: Self) -> Self {
        Portable(std::array::from_fn(|i| self.0[i] & other.0[i]))
    }

    #[inline(always)]
    unsafe fn byte_means(self, other: Self) -> Self {
        let [x, y]: [[u8; 16]; 2] = bytemuck::cast([self.0, other.0]);
        let means: [u8; 16] =
            std::array::from_fn(|i| (u16::from(x[i]) + u16::from(y[i])).div_ceil(2) as u8);
        Portable(bytemuck::cast(means))
    }

    #[inline(always)]
    unsafe fn saturating_byte_sums(self, other: Self) -> Self {
        let [x, y]: [[u8; 16]; 2] = bytemuck::cast([self.0, other.0]);
        let sums: [u8; 16] = std::array::from_fn(|i| x[i].saturating_add(y[i]));
        Portable(bytemuck::cast(sums))
    }

    #[inline(always)]
    unsafe fn bytes_at_least(self, other: Self) -> u64 {
        let [x, y]: [[u8; 16]; 2] = bytemuck::cast([self.0, other.0]);
        (0..16).fold(0, |bits, i| bits | u64::from(x[i] >= y[i]) << i)
    }

    #[inline(always)]
    unsafe fn nonzero_words(self) -> u32 {
        let [low, high]: [u64; 2] = bytemuck::cast(self.0);
        u32::from(low != 0) | u32::from(high != 0) << 1
    }

    #[inline(always)]
    unsafe fn high_bytes(self) -> Self {
        Portable(std::array::from_fn(|i| self.0[i] >> 8))
    }

    #[inline(always)]
    unsafe fn high_nibbles(self) -> Self {
        Portable(std::array::from_fn(|i| self.0[i] >> 4 & 0x0f0f))
    }

    #[inline(always)]
    unsafe fn separate(all: Self, high: Self) -> [Self; 2] {
        let low: [u16; 8] = std::array::from_fn(|i| all.0[i].wrapping_sub(high.0[i] << 8));
        let (a, b) = if cfg!(target_endian = "little") { (low, high.0) } else { (high.0, low) };
        [
            Portable([a[0], b[0], a[1], b[1], a[2], b[2], a[3], b[3]]),
            Portable([a[4], b[4], a[5], b[5], a[6], b[6], a[7], b[7]]),
        ]
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_op_in_unsafe_fn)] // Each body is a few intrinsics under the trait's contract.
mod x86 {
    use super::Vector;
    use std::arch::x86_64::*;

    impl Vector for __m256i {
        const BYTES: usize = 32;

        #[inline(always)]
        unsafe fn zero() -> Self {
            _mm256_setzero_si256()
        }

        #[inline(always)]
        unsafe fn load(from: *const u8) -> Self {
            _mm256_loadu_si256(from.cast())
        }

        #[inline(always)]
        unsafe fn store(self, to: *mut u8) {
            _mm256_storeu_si256(to.cast(), self)
        }

        #[inline(always)]
        unsafe fn add(self, other: Self) -> Self {
            _mm256_add_epi16(self, other)
        }

        #[inline(always)]
        unsafe fn and(self, other: Self) -> Self {
            _mm256_and_si256(self, other)
        }

        #[inline(always)]
        unsafe fn byte_means(self, other: Self) -> Self {
            _mm256_avg_epu8(self, other)
        }

        #[inline(always)]
        unsafe fn saturating_byte_sums(self, other: Self) -> Self {
            _mm256_adds_epu8(self, other)
        }

        #[inline(always)]
        unsafe fn bytes_at_least(self, other: Self) -> u64 {
            (_mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_max_epu8(self, other), self)) as u32)
                .into()
        }

        #[inline(always)]
        unsafe fn nonzero_words(self) -> u32 {
            let zero = _mm256_cmpeq_epi64(self, _mm256_setzero_si256());
            _mm256_movemask_pd(_mm256_castsi256_pd(zero)) as u32 ^ 15
        }

        #[inline(always)]
        unsafe fn high_bytes(self) -> Self {
            _mm256_srli_epi16::<8>(self)
        }

        #[inline(always)]
        unsafe fn high_nibbles(self) -> Self {
            _mm256_and_si256(_mm256_srli_epi16::<4>(self), _mm256_set1_epi8(15))
        }

        #[inline(always)]
        unsafe fn separate(all: Self, high: Self) -> [Self; 2] {
            let low = _mm256_sub_epi16(all, _mm256_slli_epi16::<8>(high));
            let (a, b) = (_mm256_unpacklo_epi16(low, high), _mm256_unpackhi_epi16(low, high));
            [_mm256_permute2x128_si256::<0x20>(a, b), _mm256_permute2x128_si256::<0x31>(a, b)]
        }

        #[inline(always)]
        unsafe fn prefetch(line: *const u8) {
            _mm_prefetch::<_MM_HINT_T0>(line.cast())
        }
    }

    impl Vector for __m512i {
        const BYTES: usize = 64;

        #[inline(always)]
        unsafe fn zero() -> Self {
            _mm512_setzero_si512()
        }

        #[inline(always)]
        unsafe fn load(from: *const u8) -> Self {
            _mm512_loadu_si512(from.cast())
        }

        #[inline(always)]
        unsafe fn store(self, to: *mut u8) {
            _mm512_storeu_si512(to.cast(), self)
        }

        #[inline(always)]
        unsafe fn add(self, other: Self) -> Self {
            _mm512_add_epi16(self, other)
        }

        #[inline(always)]
        unsafe fn and(self, other: Self) -> Self {
            _mm512_and_si512(self, other)
        }

        #[inline(always)]
        unsafe fn byte_means(self, other: Self) -> Self {
            _mm512_avg_epu8(self, other)
        }

        #[inline(always)]
        unsafe fn saturating_byte_sums(self, other: Self) -> Self {
            _mm512_adds_epu8(self, other)
        }

        #[inline(always)]
        unsafe fn bytes_at_least(self, other: Self) -> u64 {
            _mm512_cmpge_epu8_mask(self, other)
        }

        #[inline(always)]
        unsafe fn nonzero_words(self) -> u32 {
            _mm512_test_epi64_mask(self, self).into()
        }

        #[inline(always)]
        unsafe fn high_bytes(self) -> Self {
            _mm512_srli_epi16::<8>(self)
        }

        #[inline(always)]
        unsafe fn high_nibbles(self) -> Self {
            _mm512_and_si512(_mm512_srli_epi16::<4>(self), _mm512_set1_epi8(15))
        }

        #[inline(always)]
        unsafe fn separate(all: Self, high: Self) -> [Self; 2] {
            let low = _mm512_sub_epi16(all, _mm512_slli_epi16::<8>(high));
            let (a, b) = (_mm512_unpacklo_epi16(low, high), _mm512_unpackhi_epi16(low, high));
            [
                _mm512_permutex2var_epi64(a, _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11), b),
                _mm512_permutex2var_epi64(a, _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15), b),
            ]
        }

        #[inline(always)]
        unsafe fn prefetch(line: *const u8) {
            _mm_prefetch::<_MM_HINT_T0>(line.cast())
        }
    }
}

#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
#[allow(unsafe_op_in_unsafe_fn)] // Each body is a few intrinsics under the trait's contract.
mod arm {
    use super::Vector;
    use std::arch::aarch64::*;

    impl Vector for uint16x8_t {
        const BYTES: usize = 16;

        #[inline(always)]
        unsafe fn zero() -> Self {
            vdupq_n_u16(0)
        }

        #[inline(always)]
        unsafe fn load(from: *const u8) -> Self {
            vreinterpretq_u16_u8(vld1q_u8(from))
        }

        #[inline(always)]
        unsafe fn store(self, to: *mut u8) {
            vst1q_u8(to, vreinterpretq_u8_u16(self))
        }

        #[inline(always)]
        unsafe fn add(self, other: Self) -> Self {
            vaddq_u16(self, other)
        }

        #[inline(always)]
        unsafe fn and(self, other: Self) -> Self {
            vandq_u16(self, other)
        }

        #[inline(always)]
        unsafe fn byte_means(self, other: Self) -> Self {
            vreinterpretq_u16_u8(vrhaddq_u8(
                vreinterpretq_u8_u16(self),
                vreinterpretq_u8_u16(other),
            ))
        }

        #[inline(always)]
        unsafe fn saturating_byte_sums(self, other: Self) -> Self {
            vreinterpretq_u16_u8(vqaddq_u8(vreinterpretq_u8_u16(self), vreinterpretq_u8_u16(other)))
        }

        /// NEON has no instruction that gathers one bit from each byte. So each byte keeps its own
        /// power of two, and each half is summed.
        #[inline(always)]
        unsafe fn bytes_at_least(self, other: Self) -> u64 {
            let at_least = vcgeq_u8(vreinterpretq_u8_u16(self), vreinterpretq_u8_u16(other));
            let bits = vandq_u8(at_least, vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201)));
            u64::from(vaddv_u8(vget_low_u8(bits))) | u64::from(vaddv_u8(vget_high_u8(bits))) << 8
        }

        #[inline(always)]
        unsafe fn nonzero_words(self) -> u32 {
            let words = vreinterpretq_u64_u16(self);
            u32::from(vgetq_lane_u64::<0>(words) != 0)
                | u32::from(vgetq_lane_u64::<1>(words) != 0) << 1
        }

        #[inline(always)]
        unsafe fn high_bytes(self) -> Self {
            vshrq_n_u16::<8>(self)
        }

        #[inline(always)]
        unsafe fn high_nibbles(self) -> Self {
            vreinterpretq_u16_u8(vshrq_n_u8::<4>(vreinterpretq_u8_u16(self)))
        }

        #[inline(always)]
        unsafe fn separate(all: Self, high: Self) -> [Self; 2] {
            let low = vsubq_u16(all, vshlq_n_u16::<8>(high));
            [vzip1q_u16(low, high), vzip2q_u16(low, high)]
        }

        /// The intrinsic for this is not yet stable.
        #[inline(always)]
        unsafe fn prefetch(line: *const u8) {
            std::arch::asm!("prfm pldl1keep, [{}]", in(reg) line, options(nostack, readonly, preserves_flags))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Isa, Kernel};
    use super::Vector;

    /// Checks the operations that the tests of the kernels in this folder do not reach.
    struct Check([[u8; 64]; 2]);

    impl Kernel for Check {
        type Output = ();

        #[inline(always)]
        unsafe fn run<V: Vector, const N: usize>(self) {
            let (Check([x, y]), [mut both, mut means]) = (self, [[0; 64]; 2]);
            // SAFETY: no vector has more than 64 bytes, and the caller has V.
            let nonzero = unsafe {
                let (x, y) = (V::load(x.as_ptr()), V::load(y.as_ptr()));
                x.and(y).store(both.as_mut_ptr());
                x.byte_means(y).store(means.as_mut_ptr());
                x.nonzero_words()
            };
            for i in 0..V::BYTES {
                assert_eq!(both[i], x[i] & y[i]);
                assert_eq!(u16::from(means[i]), (u16::from(x[i]) + u16::from(y[i])).div_ceil(2));
            }
            let words = x[..V::BYTES].chunks(8).enumerate();
            assert_eq!(nonzero, words.map(|(i, word)| u32::from(word != [0; 8]) << i).sum::<u32>());
        }
    }

    #[test]
    fn masks_and_means_equal_those_of_single_bytes() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..200 {
            let sparse = std::array::from_fn(|_| if rng.u8(..8) == 0 { rng.u8(..) } else { 0 });
            let dense = std::array::from_fn(|_| rng.u8(..));
            for isa in Isa::available() {
                isa.run(Check([sparse, dense]));
                isa.run(Check([dense, sparse]));
            }
        }
    }
}
