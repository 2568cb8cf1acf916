//! Keeps a tool within its memory, so that it ends with status 3 rather than being killed.
//!
//! The searches watch the limit themselves, and can say how far they got. What is here stops all
//! the rest: a thread that watches the whole process, and an allocator that notices a refusal.

use std::alloc::{GlobalAlloc, Layout, System};
use std::fs;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use alesia_formats::{out_of_memory, resident_memory};

/// Four fifths of what the machine and the container have left.
pub(super) fn default_limit() -> Option<u64> {
    let machine = field("/proc/meminfo".as_ref(), "MemAvailable:").map(|kilobytes| kilobytes << 10);
    let available = machine
        .into_iter()
        .chain(container_room())
        .min()
        .map(|bytes| bytes / 5 * 4);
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
/// anonymous memory counts as taken.
fn container_room() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let rooms = groups.lines().filter_map(|line| {
        let (root, limit, taken, own) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", own] => ("/sys/fs/cgroup", "memory.max", "anon ", own),
            [_, "memory", own] => (
                "/sys/fs/cgroup/memory",
                "memory.limit_in_bytes",
                "total_rss ",
                own,
            ),
            _ => return None,
        };
        let room = |group: &Path| {
            Some(
                field(&group.join(limit), "")?
                    .saturating_sub(field(&group.join("memory.stat"), taken).unwrap_or(0)),
            )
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
    return rustix::process::getrlimit(rustix::process::Resource::As)
        .current
        .map(|bytes| bytes / 5 * 2);
    #[cfg(not(unix))]
    None
}

/// Ends the process once it is well beyond a limit. The margin lets a search speak first.
pub(super) fn watch(limit: u64) {
    let watcher = move || loop {
        std::thread::sleep(Duration::from_millis(20));
        match resident_memory() {
            Some(resident) if resident > limit.saturating_add(limit / 8 + (32 << 20)) => {
                std::process::exit(super::report(&out_of_memory(limit)).into())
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
        let _ = std::io::stderr().write_all(b"no verdict: the system has refused more memory\n");
        std::process::exit(3);
    }
    block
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
