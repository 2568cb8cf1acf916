//! Keeps a tool within its memory, so that it ends with status 3 rather than being killed.
//!
//! The searches watch the limit themselves, and can say how far they got. What is here stops all
//! the rest: a thread that watches the whole process, and an allocator that notices a refusal.

use std::alloc::{GlobalAlloc, Layout, System};
use std::fs;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use alesia_base::memory::held_memory;
use alesia_formats::{Diagnostic, Severity, out_of_memory};
#[cfg(unix)]
use rustix::process::{Resource, getrlimit};

/// An equal share, for each of so many workers, of four fifths of what the machine and the container
/// have left. An address space is each worker's own.
pub(super) fn default_limit(workers: u64) -> Option<u64> {
    let machine = field("/proc/meminfo".as_ref(), "MemAvailable:").map(|kilobytes| kilobytes << 10);
    let available = machine
        .into_iter()
        .chain(container_room())
        .min()
        .map(|bytes| bytes / 5 * 4 / workers);
    available.into_iter().chain(address_space_room()).min()
}

/// The number after a word at the start of some line of a file.
fn field(file: &Path, word: &str) -> Option<u64> {
    fs::read_to_string(file).ok()?.lines().find_map(|line| {
        line.strip_prefix(word)?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    })
}

/// The least room in the control groups around the process. Cached files can be dropped, so only
/// anonymous memory and files on tmpfs count as taken.
fn container_room() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let rooms = groups.lines().filter_map(|line| {
        let (root, limit, taken, own) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", own] => ("/sys/fs/cgroup", "memory.max", ["anon ", "shmem "], own),
            [_, "memory", own] => (
                "/sys/fs/cgroup/memory",
                "memory.limit_in_bytes",
                ["total_rss ", "total_shmem "],
                own,
            ),
            _ => return None,
        };
        let room = |group: &Path| {
            let statistics = group.join("memory.stat");
            let taken = taken.iter().filter_map(|word| field(&statistics, word));
            Some(field(&group.join(limit), "")?.saturating_sub(taken.sum()))
        };
        Path::new(root)
            .join(own.trim_start_matches('/'))
            .ancestors()
            .take_while(|group| group.starts_with(root))
            .filter_map(room)
            .min()
    });
    rooms.min()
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
    if limit == Some(room) && text.contains(out_of_memory(room).cause()) {
        error.hint("that is 40% of ulimit -v, since unused address space counts there too")
    } else if error.severity() == Severity::Error && STARVED.iter().any(|sign| text.contains(sign))
    {
        Diagnostic::limit(format!(
            "no verdict: ulimit -v leaves too little room\n{text}"
        ))
    } else {
        error
    }
}

/// What `ulimit -v` and `ulimit -d` still let the process map, if either is set.
pub(super) fn address_space_left() -> Option<u64> {
    #[cfg(unix)]
    return [(Resource::As, "VmSize:"), (Resource::Data, "VmData:")]
        .into_iter()
        .filter_map(|(resource, word)| {
            let most = getrlimit(resource).current?;
            let kilobytes = field("/proc/self/status".as_ref(), word).unwrap_or(0);
            Some(most.saturating_sub(kilobytes << 10))
        })
        .min();
    #[cfg(not(unix))]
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
    let watcher = move || loop {
        std::thread::sleep(Duration::from_millis(20));
        match held_memory() {
            Some(held) if held > limit.saturating_add(limit / 8 + (32 << 20)) => {
                let news = blame_address_space(out_of_memory(limit), Some(limit));
                std::process::exit(super::report(&news).into())
            }
            Some(_) => {}
            None => return,
        }
    };
    // Without the thread, the searches still watch the limit.
    let _ = std::thread::Builder::new()
        .stack_size(256 << 10)
        .spawn(watcher);
}

/// The system's allocator, except that a refusal is status 3 and not an abort.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        // Neither of these allocates.
        let _ = std::io::stderr()
            .write_all(b"no verdict: the system has refused more memory\nhint: see ulimit -v\n");
        exit_at_once(3);
    }
    block
}

/// An ordinary exit runs destructors, which may ask for memory again, and that would be an abort.
#[allow(unsafe_code)]
fn exit_at_once(status: i32) -> ! {
    #[cfg(unix)]
    // SAFETY: this ends the process, and touches none of its memory.
    unsafe {
        libc::_exit(status)
    }
    #[cfg(not(unix))]
    std::process::exit(status)
}

#[allow(unsafe_code)]
// SAFETY: each method hands its arguments, and so the promises of its caller, unchanged to `System`.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
