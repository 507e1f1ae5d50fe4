//! The memory limit of a Linux control group, which is how containers and batch systems set theirs.
//! The kernel grants an allocation beyond it, and kills the process when the pages are touched.

use std::fs::read_to_string;
use std::path::Path;

/// The least limit on this process's group and on those above it. The system's files are under `root`.
fn limit(root: &Path) -> Option<usize> {
    let limit_of_hierarchy = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        // Version 2 has one hierarchy, which names no controller.
        let (mount, file) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max"),
            "memory" => ("sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        // A container may see its own group at the mount, under none of its outer name. No limit reads "max".
        let limit_of = |group| {
            read_to_string(root.join(mount).join(group).join(file)).ok()?.trim().parse().ok()
        };
        Path::new(group).ancestors().filter_map(limit_of).min()
    };
    read_to_string(root.join("proc/self/cgroup")).ok()?.lines().filter_map(limit_of_hierarchy).min()
}

/// The bytes that this process holds, less the pages of files, which the kernel can take back.
fn held(root: &Path) -> Option<usize> {
    let status = read_to_string(root.join("proc/self/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?;
    line.trim().strip_suffix(" kB")?.parse::<usize>().ok()?.checked_mul(1024)
}

fn room_under(root: &Path) -> Option<usize> {
    Some(limit(root)?.saturating_sub(held(root).unwrap_or(0)))
}

/// The bytes that the limit leaves this process, if there is a limit.
pub fn room() -> Option<usize> {
    if cfg!(target_os = "linux") { room_under(Path::new("/")) } else { None }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    /// The room of a process that holds 1,024 bytes and is in these `groups`, with these `limits`.
    fn room_with(groups: &str, limits: &[(&str, &str)]) -> Option<usize> {
        let root = std::env::temp_dir().join(format!("edmc-groups-{}", std::process::id()));
        let process = [("cgroup", groups), ("status", "VmRSS:\t 9 kB\nRssAnon:\t    1 kB\n")];
        for (folder, files) in [("proc/self", &process[..]), ("sys/fs/cgroup", limits)] {
            for (name, text) in files {
                let path = root.join(folder).join(name);
                fs::create_dir_all(path.parent().unwrap()).unwrap();
                fs::write(path, text).unwrap();
            }
        }
        let room = room_under(&root);
        fs::remove_dir_all(root).unwrap();
        room
    }

    #[test]
    fn the_least_limit_above_the_process_counts_in_both_versions() {
        assert_eq!(room_with("0::/\n", &[("memory.max", "5024\n")]), Some(4000));
        assert_eq!(room_with("0::/\n", &[("memory.max", "max\n")]), None);
        assert_eq!(room_with("0::/\n", &[("memory.max", "5\n")]), Some(0));
        let job = [
            ("job/memory.max", "3024\n"),
            ("job/step/memory.max", "max\n"),
            ("other/memory.max", "1\n"),
        ];
        assert_eq!(room_with("0::/job/step\n", &job), Some(2000));
        let first_version = "5:cpu,cpuacct:/other\n4:memory:/docker/1f\n0::/\n";
        let at_the_mount = [
            ("memory/memory.limit_in_bytes", "2024\n"),
            ("memory/other/memory.limit_in_bytes", "1\n"),
        ];
        assert_eq!(room_with(first_version, &at_the_mount), Some(1000));
        assert_eq!(room_with("", &job), None);
    }
}
