//! Keeps a tool within its memory, so that it ends with status 3 rather than being killed.
//!
//! The searches watch the limit themselves, and can say how far they got. A thread that watches
//! the whole process stops all the rest, and so does the allocator of the binaries.

use std::fs;
use std::path::Path;
use std::time::Duration;

use alesia_base::memory::held_memory;
use alesia_formats::{Diagnostic, Severity, out_of_memory};
#[cfg(unix)]
use rustix::process::{Resource, getrlimit};

const BETWEEN_LOOKS: Duration = Duration::from_millis(20);
/// The watcher ends the process beyond an eighth more than the limit, and so many bytes besides.
const MARGIN: u64 = 32 << 20;
const WATCHER_STACK: usize = 256 << 10;

/// The files in which one version of control groups tells about memory.
struct Controller {
    root: &'static str,
    limit: &'static str,
    /// The fields of `memory.stat` that count as taken: anonymous memory, and files on tmpfs. Other
    /// cached files can be dropped.
    taken: [&'static str; 2],
}

const VERSION_1: Controller = Controller {
    root: "/sys/fs/cgroup/memory",
    limit: "memory.limit_in_bytes",
    taken: ["total_rss ", "total_shmem "],
};

const VERSION_2: Controller = Controller {
    root: "/sys/fs/cgroup",
    limit: "memory.max",
    taken: ["anon ", "shmem "],
};

/// An equal share, for each of so many workers, of four fifths of what the machine and the container
/// have left. An address space is each worker's own.
pub(super) fn default_limit(workers: u64) -> Option<u64> {
    let machine = field("/proc/meminfo".as_ref(), "MemAvailable:").map(|kilobytes| kilobytes << 10);
    let share = least([machine, container_room()]).map(|bytes| bytes / 5 * 4 / workers);
    least([share, address_space_room()])
}

/// The least of the amounts that are known.
fn least(amounts: impl IntoIterator<Item = Option<u64>>) -> Option<u64> {
    amounts.into_iter().flatten().min()
}

/// The number after a word at the start of some line of a file.
fn field(file: &Path, word: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| {
        let number = line.strip_prefix(word)?.split_whitespace().next()?;
        number.parse().ok()
    })
}

/// The least room in the control groups around the process.
fn container_room() -> Option<u64> {
    let mut rooms = Vec::new();
    for line in fs::read_to_string("/proc/self/cgroup").ok()?.lines() {
        let (controller, own) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", own] => (VERSION_2, own),
            [_, "memory", own] => (VERSION_1, own),
            _ => continue,
        };
        let innermost = Path::new(controller.root).join(own.trim_start_matches('/'));
        for group in innermost.ancestors() {
            if group.starts_with(controller.root) {
                rooms.push(controller.room_in(group));
            }
        }
    }
    least(rooms)
}

impl Controller {
    /// `None` if the group has no limit.
    fn room_in(&self, group: &Path) -> Option<u64> {
        let limit = field(&group.join(self.limit), "")?;
        let statistics = group.join("memory.stat");
        let taken = self
            .taken
            .iter()
            .filter_map(|word| field(&statistics, word));
        Some(limit.saturating_sub(taken.sum()))
    }
}

/// Under `ulimit -v`, stacks and the unused ends of growing arrays count too.
fn address_space_room() -> Option<u64> {
    #[cfg(unix)]
    return getrlimit(Resource::As).current.map(|bytes| bytes / 5 * 2);
    #[cfg(not(unix))]
    None
}

/// What rustc, a solver or the loader says when the address space is too small for it.
const STARVED: [&str; 7] = [
    "failed to map segment",
    "out of memory",
    "memory allocation of",
    "Cannot allocate memory",
    "Resource temporarily unavailable",
    "bad_alloc",
    "can't find crate for `std`",
];

/// Says that `ulimit -v` is behind a failure, if it is. `limit` is the limit of memory in force.
pub(super) fn blame_address_space(error: Diagnostic, limit: Option<u64>) -> Diagnostic {
    let Some(room) = address_space_room() else {
        return error;
    };
    let text = error.to_string();
    let is_starved = STARVED.iter().any(|sign| text.contains(sign));
    if limit == Some(room) && text.contains(out_of_memory(room).cause()) {
        error.hint("that is 40% of ulimit -v, since unused address space counts there too")
    } else if error.severity() == Severity::Error && is_starved {
        Diagnostic::limit(format!(
            "no verdict: ulimit -v leaves too little room\n{text}"
        ))
    } else {
        error
    }
}

/// What `ulimit -v` and `ulimit -d` still let the process map, if either is set.
#[cfg(unix)]
pub(super) fn address_space_left() -> Option<u64> {
    let left = |resource, word| {
        let most = getrlimit(resource).current?;
        let kilobytes = field("/proc/self/status".as_ref(), word).unwrap_or(0);
        Some(most.saturating_sub(kilobytes << 10))
    };
    least([
        left(Resource::As, "VmSize:"),
        left(Resource::Data, "VmData:"),
    ])
}

#[cfg(not(unix))]
pub(super) fn address_space_left() -> Option<u64> {
    None
}

/// Keeps glibc from giving each thread an arena of its own. It must come before the threads.
#[allow(unsafe_code)]
pub(super) fn limit_arenas(most: u64) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only sets a parameter of the allocator, and no other thread runs yet.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, most.try_into().unwrap_or(i32::MAX));
    }
    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    let _ = most;
}

/// Ends the process once it is well beyond a limit. The margin lets a search speak first.
pub(super) fn watch(limit: u64) {
    let most = limit.saturating_add(limit / 8 + MARGIN);
    let watcher = move || {
        loop {
            std::thread::sleep(BETWEEN_LOOKS);
            let Some(held) = held_memory() else {
                return;
            };
            if held > most {
                let news = blame_address_space(out_of_memory(limit), Some(limit));
                std::process::exit(super::report(&news).into());
            }
        }
    };
    // Without the thread, the searches still watch the limit.
    let _ = std::thread::Builder::new()
        .stack_size(WATCHER_STACK)
        .spawn(watcher);
}
