//! The memory that the process holds, and the most that it may hold, where the system tells.

/// A line such as `VmRSS: 12 kB` of a file under `/proc`, in bytes.
pub fn proc_bytes(file: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(file).ok()?;
    let line = text.lines().find_map(|line| line.strip_prefix(label))?;
    Some(line.trim().strip_suffix("kB")?.trim().parse::<u64>().ok()? * 1024)
}

pub fn held() -> Option<u64> {
    proc_bytes("/proc/self/status", "VmRSS:")
}

/// Short of what the machine or the container has, so that the run ends with a message before the kernel ends it with none.
pub fn default_limit() -> Option<u64> {
    let container = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    let limits = container.iter().filter_map(|file| std::fs::read_to_string(file).ok()?.trim().parse::<u64>().ok());
    limits.chain(proc_bytes("/proc/meminfo", "MemTotal:")).min().map(|total| total / 10 * 9)
}
