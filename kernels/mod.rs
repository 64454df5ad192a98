//! Vector loops over plain slices, and their run-time dispatch. The command's allocator is beside
//! them, but is a module of its own, as it alone needs GMP.
//!
//! This folder holds all of the crate's `unsafe` and knows nothing of curves. Every function that
//! it exports is safe: it checks the bounds that its loops rely on, and an [`Isa`] can only name
//! an instruction set that this processor has.
#![allow(unsafe_code)]

pub mod averages;
pub mod baseline;
pub mod bits;
pub mod nibbles;
pub mod penalties;
pub mod periodic;
pub mod quotients;
pub mod reorder;
pub mod residues;
pub mod scan;
pub mod short_quotients;
mod vector;

/// Adding this rounds a double below 2⁵¹ to an integer, which then fills its low bits. Unlike
/// `round`, that is one instruction on every processor.
pub const ROUNDER: f64 = (3u64 << 51) as f64;

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon,
}

impl Isa {
    /// Plain Rust, which the compiler vectorises for the build target.
    pub const PORTABLE: Isa = Isa(Level::Portable);

    /// Every instruction set that this processor has, slowest first.
    pub fn available() -> Vec<Isa> {
        #[allow(unused_mut)] // Some processors have only the first.
        let mut found = vec![Isa::PORTABLE];
        #[cfg(target_arch = "x86_64")]
        {
            macro_rules! has {
                ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
            }
            if has!("avx2", "fma", "bmi1", "bmi2", "lzcnt", "popcnt") {
                found.push(Isa(Level::Avx2));
                if has!("avx512f", "avx512bw", "avx512dq", "avx512vl") {
                    found.push(Isa(Level::Avx512));
                }
            }
        }
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        if cfg!(target_feature = "neon") {
            found.push(Isa(Level::Neon));
        }
        found
    }

    /// The fastest instruction set that this processor has.
    pub fn best() -> Isa {
        Isa::available().pop().unwrap_or(Isa::PORTABLE)
    }

    /// The instruction set called `name`, if this processor has it.
    pub fn named(name: &str) -> Option<Isa> {
        Isa::available().into_iter().find(|isa| isa.name() == name)
    }

    /// The name that `--backend` uses.
    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "scalar",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Level::Neon => "neon",
        }
    }

    /// Whether `mul_add` is one instruction. If not, it is a slow call.
    fn has_fma(self) -> bool {
        self != Isa::PORTABLE || cfg!(any(target_arch = "aarch64", target_feature = "fma"))
    }

    /// Runs safe code with this instruction set, so that the compiler can vectorise its loops.
    /// The closure, and all that it calls, must be `#[inline(always)]`.
    pub fn vectorise<T>(self, body: impl FnOnce() -> T) -> T {
        struct Plain<F>(F);

        impl<T, F: FnOnce() -> T> Kernel for Plain<F> {
            type Output = T;

            #[inline(always)]
            unsafe fn run<V: vector::Vector, const N: usize>(self) -> T {
                self.0()
            }
        }
        self.run(Plain(body))
    }

    /// The one dispatch point: compiles `kernel` for each instruction set and runs ours.
    fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
        fn avx2<K: Kernel>(kernel: K) -> K::Output {
            // SAFETY: this function is compiled for AVX2.
            unsafe { kernel.run::<std::arch::x86_64::__m256i, 4>() }
        }

        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt,popcnt")]
        fn avx512<K: Kernel>(kernel: K) -> K::Output {
            // SAFETY: this function is compiled for AVX-512.
            unsafe { kernel.run::<std::arch::x86_64::__m512i, 8>() }
        }

        // SAFETY: an `Isa` exists only for an instruction set that was detected.
        unsafe {
            match self.0 {
                Level::Portable => kernel.run::<vector::Portable, 4>(),
                #[cfg(target_arch = "x86_64")]
                Level::Avx2 => avx2(kernel),
                #[cfg(target_arch = "x86_64")]
                Level::Avx512 => avx512(kernel),
                #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
                Level::Neon => kernel.run::<std::arch::aarch64::uint16x8_t, 8>(),
            }
        }
    }
}

/// A loop with its checked arguments, written once for every instruction set.
trait Kernel {
    type Output;

    /// Runs the loop on vectors `V`, of which `3 * N` fit in the registers. Implementations are
    /// `#[inline(always)]`, so that they take on the caller's instruction set.
    ///
    /// # Safety
    /// The processor must have the instructions of `V`.
    unsafe fn run<V: vector::Vector, const N: usize>(self) -> Self::Output;
}

/// A buffer that starts on a cache line, so that no vector store straddles two.
#[derive(Default)]
pub struct Aligned(Vec<CacheLine>);

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

impl Aligned {
    /// The first `len` elements, growing the buffer if need be. Old contents stay.
    pub fn slice<T: bytemuck::Pod>(&mut self, len: usize) -> &mut [T] {
        let lines = (len * size_of::<T>()).div_ceil(64);
        if self.0.len() < lines {
            self.0.resize(lines, CacheLine([0; 64]));
        }
        // SAFETY: a `CacheLine` is 64 initialised bytes, and the vector holds at least `lines`.
        let bytes =
            unsafe { std::slice::from_raw_parts_mut(self.0.as_mut_ptr().cast::<u8>(), lines * 64) };
        bytemuck::cast_slice_mut(&mut bytes[..len * size_of::<T>()])
    }
}

/// Fills `row` with copies of its first `filled` entries.
pub fn repeat<T: Copy>(row: &mut [T], mut filled: usize) {
    while filled < row.len() {
        row.copy_within(..filled.min(row.len() - filled), filled);
        filled *= 2;
    }
}

#[cfg(all(test, target_arch = "aarch64", target_endian = "little"))]
mod tests {
    /// Otherwise the tests of the kernels would pass on Arm without running its code.
    #[test]
    fn arm_has_its_own_vectors() {
        assert_eq!(super::Isa::best().name(), "neon");
    }
}
