//! Output to what is no plain file, and to a file that must not change.
#![cfg(target_os = "linux")]

use crate::command::{Folder, assert_has, lotos};

const COUNT: &str = "3 states, 2 transitions\n";

fn door() -> Folder {
    Folder::new().with("s.lotos", lotos("a; b; stop"))
}

#[test]
fn a_descriptor_is_written_where_the_shell_would_write() {
    let folder = door();
    folder.expect(
        0,
        "ln -s /dev/stdout link; ln -s link chain.txt; ln -s /proc/self/fd descriptors",
    );
    for (path, number) in [
        ("/dev/stdout", 1),
        ("/dev/stderr", 2),
        ("/dev/fd/1", 1),
        ("/dev/fd/7", 7),
        ("/proc/self/fd/7", 7),
        ("/proc/thread-self/fd/7", 7),
        ("/dev/../dev//fd/./7", 7),
        ("chain.txt", 1),
        ("descriptors/7", 7),
    ] {
        for (redirection, kept) in [(">>", "old\n"), (">", "")] {
            let run = format!("caesar -count s.lotos -output {path}");
            let line = format!(
                "echo old > log; {{ echo before >&{number}; {run}; echo after >&{number}; }} {number}{redirection} log; cat log"
            );
            let expected = format!("{kept}before\n{COUNT}after\n");
            assert_eq!(folder.expect(0, &line), expected, "{line}");
        }
    }
    // The descriptor of another process, and one whose file has no name any more.
    let line = "echo old > log; exec 7>> log; caesar -count s.lotos -output /proc/$$/fd/7; cat log";
    assert_eq!(folder.expect(0, line), format!("old\n{COUNT}"));
    let line = "exec 7> gone 8< gone; rm gone; caesar -count s.lotos -output /dev/fd/7; cat <&8";
    assert_eq!(folder.expect(0, line), COUNT);
}

#[test]
fn graphs_traces_and_reports_go_through_descriptors() {
    let folder = door();
    for (run, file) in [
        ("caesar s.lotos -output", "g.aut"),
        ("caesar s.lotos -workers 1 -output", "g.aut"),
        ("caesar s.lotos -deadlock -diag", "t.seq"),
        ("cleopatre s.lotos -e 'never(b)' -report", "r.html"),
        ("caesar-adt s.lotos -external -output", "e.rs"),
    ] {
        folder.run(&format!("{run} {file}"));
        for path in ["/dev/fd/7".to_owned(), format!("link-{file}")] {
            folder.run(&format!(
                "ln -sf /dev/fd/7 link-{file}; echo old > log; {run} {path} 7>> log"
            ));
            let expected = format!("old\n{}", folder.read(file));
            assert_eq!(folder.read("log"), expected, "{run} {path}");
        }
    }
}

#[test]
fn a_descriptor_that_the_shell_has_not_opened_for_writing_is_an_error() {
    let folder = door().with("kept", "old");
    // The tool has files and sockets of its own under some of these numbers.
    for number in 3..8 {
        let line = format!(
            "caesar -count s.lotos -workers 2 -checkpoint c -output /dev/fd/{number} {number}>&-"
        );
        assert_has(&folder.refuses(2, &line), "is not open");
    }
    folder.refuses(2, "caesar s.lotos -output /dev/stdin < kept");
    assert_eq!(folder.read("kept"), "old");
    assert_has(
        &folder.refuses(2, "caesar s.lotos -output /dev/stdout >> s.lotos"),
        "is an input",
    );
    assert_has(
        &folder.refuses(2, "ln -s x y; ln -s y x; caesar s.lotos -output x"),
        "symbolic links",
    );
}

#[test]
fn a_fifo_or_a_device_is_written_and_stays() {
    let folder = Folder::copy_of("tests/toolbox/format-1");
    // The Promela search starts again when it meets `run`.
    for run in ["caesar early.lotos", "promela -graph relay.pml"] {
        let line = format!(
            "rm -f fifo; mkfifo fifo; cat fifo > got & timeout 60 {run} -output fifo && wait && test -p fifo && {run} | cmp - got"
        );
        folder.expect(0, &line);
    }
    folder.expect(
        0,
        "caesar early.lotos -output /dev/null && test -c /dev/null",
    );
    assert_has(
        &folder.refuses(2, "caesar early.lotos -output /dev/full"),
        "No space left",
    );
}

#[test]
fn a_read_only_file_is_not_replaced() {
    let folder = door().with("kept.aut", "old");
    folder.expect(0, "chmod a-w kept.aut; ln -s kept.aut link.aut");
    for run in [
        "caesar s.lotos -output",
        "caesar s.lotos -count -workers 2 -output",
        "caesar s.lotos -deadlock -diag",
        "cleopatre s.lotos -e true -report",
    ] {
        for file in ["kept.aut", "link.aut"] {
            assert_has(&folder.refuses(2, &format!("{run} {file}")), "read-only");
        }
    }
    assert_eq!(folder.read("kept.aut"), "old");
}
