//! How much memory this process may use, and how much of that is left.

use std::path::Path;

use sysinfo::System;

const MACHINE: &str = "/proc/meminfo";
const PROCESS: &str = "/proc/self/status";

/// The bytes of memory that this process may use: the machine's, or less under a limit of its control group,
/// of `ulimit -v` or `ulimit -d`, or of a kernel that does not overcommit.
pub fn memory_limit() -> u64 {
    let mut system = System::new();
    system.refresh_memory();
    let machine = Some(system.total_memory()).filter(|&bytes| bytes > 0).unwrap_or(u64::MAX);
    Linux(read).limits().iter().map(|limit| limit.bytes).fold(machine, u64::min)
}

/// The bytes that this process could still take, beside what it and other programs hold. Only Linux tells.
pub(crate) fn memory_left() -> Option<u64> {
    Linux(read).left()
}

fn read(file: &str) -> String {
    std::fs::read_to_string(file).unwrap_or_default()
}

struct Limit {
    bytes: u64,
    /// The file and the field that say how much of it is taken.
    taken: (&'static str, &'static str),
}

/// What Linux says in its files, given a way to read them. A missing file is empty.
struct Linux<R>(R);

impl<R: Fn(&str) -> String> Linux<R> {
    fn limits(&self) -> Vec<Limit> {
        let never_overcommits = self.0("/proc/sys/vm/overcommit_memory").trim() == "2";
        let commit_limit = never_overcommits.then(|| self.bytes((MACHINE, "CommitLimit:"))).flatten();
        let limits = [
            (self.ulimit("Max address space"), (PROCESS, "VmSize:")),
            (self.ulimit("Max data size"), (PROCESS, "VmData:")),
            (self.control_group_limit(), (PROCESS, "VmRSS:")),
            (commit_limit, (MACHINE, "Committed_AS:")),
        ];
        limits.into_iter().filter_map(|(bytes, taken)| Some(Limit { bytes: bytes?, taken })).collect()
    }

    fn left(&self) -> Option<u64> {
        let machine = self.bytes((MACHINE, "MemAvailable:"))? + self.bytes((MACHINE, "SwapFree:"))?;
        let left = |limit: &Limit| Some(limit.bytes.saturating_sub(self.bytes(limit.taken)?));
        Some(self.limits().iter().filter_map(left).fold(machine, u64::min))
    }

    /// The number after `label` in a file.
    fn number(&self, file: &str, label: &str) -> Option<u64> {
        self.0(file).split_once(label)?.1.split_whitespace().next()?.parse().ok()
    }

    fn bytes(&self, (file, field): (&str, &str)) -> Option<u64> {
        Some(1024 * self.number(file, field)?)
    }

    fn ulimit(&self, name: &str) -> Option<u64> {
        self.number("/proc/self/limits", name)
    }

    /// The least limit of this process's control groups and their ancestors. Slurm sets one on the job's own
    /// group, below the root that `sysinfo` reads. Past `memory.high` a process is not killed, but all but stopped.
    fn control_group_limit(&self) -> Option<u64> {
        let mut files = Vec::new();
        for line in self.0("/proc/self/cgroup").lines() {
            let (root, names, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
                [_, "", group] => ("/sys/fs/cgroup", &["memory.max", "memory.high"][..], group),
                [_, "memory", group] => ("/sys/fs/cgroup/memory", &["memory.limit_in_bytes"][..], group),
                _ => continue,
            };
            for group in Path::new(group).ancestors() {
                files.extend(names.iter().map(|name| format!("{root}{}/{name}", group.display())));
            }
        }
        files.iter().filter_map(|file| self.0(file).trim().parse().ok()).min()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNLIMITED: [(&str, &str); 6] = [
        (MACHINE, "MemAvailable: 9000 kB\nSwapFree: 1000 kB\nCommitLimit: 800 kB\nCommitted_AS: 500 kB\n"),
        (PROCESS, "VmSize:\t 300 kB\nVmRSS:\t 100 kB\nVmData:\t 200 kB\n"),
        ("/proc/self/limits", "Max data size unlimited unlimited bytes\nMax resident set 1 1 bytes\n"),
        ("/proc/self/cgroup", "4:memory:/old\n0::/job/step\n"),
        ("/sys/fs/cgroup/job/step/memory.max", "max\n"),
        ("/proc/sys/vm/overcommit_memory", "0\n"),
    ];

    /// The limits and what is left, in kB, on a machine that has one file changed.
    fn with(changed: (&str, &str)) -> (Vec<u64>, u64) {
        let linux = Linux(|name: &str| {
            let mut files = [changed].into_iter().chain(UNLIMITED);
            files.find(|file| file.0 == name).map_or(String::new(), |file| file.1.into())
        });
        (linux.limits().iter().map(|limit| limit.bytes / 1024).collect(), linux.left().unwrap() / 1024)
    }

    #[test]
    fn each_limit_is_set_against_what_it_counts() {
        assert_eq!(with(("", "")), (vec![], 10_000));
        for (file, text, left) in [
            ("/proc/self/limits", "Max address space 819200 unlimited bytes", 500),
            ("/proc/self/limits", "Max data size 819200 unlimited bytes", 600),
            ("/sys/fs/cgroup/job/memory.max", "819200\n", 700),
            ("/sys/fs/cgroup/job/step/memory.high", "819200\n", 700),
            ("/sys/fs/cgroup/memory/old/memory.limit_in_bytes", "819200\n", 700),
            ("/proc/sys/vm/overcommit_memory", "2\n", 300),
        ] {
            assert_eq!(with((file, text)), (vec![800], left), "{file}: {text}");
        }
    }
}
