//! What the machine offers. The three commands share this; it is not part of the library's interface.

mod memory;

use std::{env, fmt};

pub(crate) use memory::memory_left;
pub use memory::memory_limit;

/// An instruction set for vector arithmetic that this processor has.
///
/// A value comes only from [`Backend::available`], so holding one proves that its instructions run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Backend(Instructions);

/// The instruction sets that there is code for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instructions {
    /// AVX-512 F, BW, DQ and VL, and all that `Avx2` has.
    #[cfg(target_arch = "x86_64")]
    Avx512,
    /// AVX2, BMI1, BMI2 and LZCNT.
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// Plain Rust, for any processor.
    Portable,
}

impl Backend {
    /// The back ends that this processor can run, the fastest first.
    pub fn available() -> Vec<Self> {
        #[cfg_attr(not(target_arch = "x86_64"), expect(unused_mut))]
        let mut found = vec![Self(Instructions::Portable)];
        #[cfg(target_arch = "x86_64")]
        {
            use std::is_x86_feature_detected as has;
            if has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") {
                found.insert(0, Self(Instructions::Avx2));
                if has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl") {
                    found.insert(0, Self(Instructions::Avx512));
                }
            }
        }
        found
    }

    /// The back end that `HECKE_BACKEND` names, or else the fastest.
    pub fn from_environment() -> Result<Self, String> {
        let available = Self::available();
        let name = env::var_os("HECKE_BACKEND").unwrap_or_default();
        let name = name.to_string_lossy();
        if name.is_empty() {
            return Ok(available[0]);
        }
        let names: Vec<String> = available.iter().map(Self::to_string).collect();
        match names.iter().position(|known| known.eq_ignore_ascii_case(&name)) {
            Some(index) => Ok(available[index]),
            None => {
                Err(format!("HECKE_BACKEND is `{name}`, but this processor runs only: {}", names.join(", ")))
            }
        }
    }

    /// The instruction set.
    pub fn instructions(self) -> Instructions {
        self.0
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self.0 {
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 => "avx512",
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => "avx2",
            Instructions::Portable => "portable",
        })
    }
}

/// Runs `work`, which uses rayon, on threads that end with it. A forked process, as Python makes them,
/// inherits rayon's global pool without its threads, and would wait for them for ever.
pub fn on_own_threads<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, rayon::ThreadPoolBuildError> {
    Ok(rayon::ThreadPoolBuilder::new().build()?.install(work))
}

/// A number of bytes as people read it, such as `1.5 GB`.
pub fn format_bytes(bytes: f64) -> String {
    let units = ["bytes", "kB", "MB", "GB", "TB", "PB"];
    let power = (bytes.max(1.0).log10() as usize / 3).min(units.len() - 1);
    format!("{:.*} {}", power.min(1), bytes / 1000f64.powi(power as i32), units[power])
}
