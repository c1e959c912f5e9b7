//! What the operating system says of the hardware and of a process. Memory is known on Linux only.

use std::fmt::Display;

/// The processor, its cores, and the kind of build.
pub(super) fn description() -> String {
    let processor = field("/proc/cpuinfo", "model name");
    let processor = processor.as_deref().unwrap_or(std::env::consts::ARCH);
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let build = if cfg!(debug_assertions) { "debug" } else { "release" };
    format!("{cores} cores of {processor}; {build} build of dtapp {}", env!("CARGO_PKG_VERSION"))
}

/// The most memory that this process has had resident.
pub fn own_peak_bytes() -> Option<u64> {
    peak_bytes("self")
}

pub(super) fn peak_bytes(process: impl Display) -> Option<u64> {
    memory(process, "VmHWM")
}

pub(super) fn resident_bytes(process: impl Display) -> Option<u64> {
    memory(process, "VmRSS")
}

fn memory(process: impl Display, name: &str) -> Option<u64> {
    let value = field(&format!("/proc/{process}/status"), name)?;
    Some(value.strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}

/// The value on the first line of the form `name: value`.
fn field(path: &str, name: &str) -> Option<String> {
    let text = std::fs::read_to_string(path).ok()?;
    let mut fields = text.lines().filter_map(|line| line.split_once(':'));
    fields.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim().into())
}

/// The processor time of the thread that reads it, which other work on the machine hardly changes.
pub(super) struct ThreadClock(Reading);

#[cfg(unix)]
type Reading = f64;
#[cfg(not(unix))]
type Reading = std::time::Instant;

#[cfg(unix)]
impl ThreadClock {
    pub const MEASURES: &str = "processor time";

    pub fn start() -> Self {
        Self(Self(0.0).seconds())
    }

    pub fn seconds(&self) -> f64 {
        let now = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
        now.tv_sec as f64 + now.tv_nsec as f64 * 1e-9 - self.0
    }
}

#[cfg(not(unix))]
impl ThreadClock {
    pub const MEASURES: &str = "wall time";

    pub fn start() -> Self {
        Self(Reading::now())
    }

    pub fn seconds(&self) -> f64 {
        self.0.elapsed().as_secs_f64()
    }
}
