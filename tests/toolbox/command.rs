//! Runs the tools in a folder of their own.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Done {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with the files of one in the project.
    pub fn copy_of(path: &str) -> Self {
        let folder = Self::new();
        let done = folder.run(&format!(
            "cp -R '{}'/. . && rm -rf build",
            project(path).display()
        ));
        assert_eq!(done.status, 0, "{done:?}");
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        self.write(name, contents);
        self
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs a line of shell, with the tools on the path.
    pub fn run(&self, line: &str) -> Done {
        let tools = Path::new(env!("CARGO_BIN_EXE_caesar")).parent().unwrap();
        let path = format!("{}:{}", tools.display(), std::env::var("PATH").unwrap());
        let done = Command::new("sh")
            .args(["-c", line])
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .env("PATH", path)
            .env("ALESIA_CACHE", self.path(".cache"))
            .env_remove("MAKEFLAGS")
            .env_remove("MAKELEVEL")
            .output()
            .unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Done {
            status: done.status.code().unwrap_or(-1),
            out: text(&done.stdout),
            err: text(&done.stderr),
        }
    }

    /// The standard output of a line that must end with this status.
    #[track_caller]
    pub fn expect(&self, status: i32, line: &str) -> String {
        let done = self.run(line);
        assert_eq!(done.status, status, "{line}\n{}{}", done.out, done.err);
        done.out
    }

    /// The standard error of a line that must end with this status, and with nothing on standard output.
    #[track_caller]
    pub fn refuses(&self, status: i32, line: &str) -> String {
        let done = self.run(line);
        assert_eq!(
            (done.status, &*done.out),
            (status, ""),
            "{line}\n{}",
            done.err
        );
        assert!(!done.err.contains("internal error"), "{line}\n{}", done.err);
        done.err
    }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}

/// A specification with the gates a, b and c, Booleans and naturals.
pub fn lotos(behaviour: &str) -> String {
    with_types("", behaviour)
}

pub fn with_types(types: &str, behaviour: &str) -> String {
    format!(
        "specification Test [a, b, c] : exit\nlibrary Boolean, Natural endlib\n{types}\nbehaviour\n{behaviour}\nendspec\n"
    )
}

/// The `.aut` text for transitions written as `0 a 1, 1 b 2`.
pub fn aut(transitions: &str) -> String {
    let (mut lines, mut count, mut highest) = (String::new(), 0, 0);
    for transition in transitions.split(',').filter(|each| !each.is_empty()) {
        // A label may have blanks in it.
        let (source, rest) = transition.trim().split_once(' ').unwrap();
        let (label, target) = rest.rsplit_once(' ').unwrap();
        let (source, target): (usize, usize) = (source.parse().unwrap(), target.parse().unwrap());
        lines += &format!("({source}, \"{label}\", {target})\n");
        count += 1;
        highest = highest.max(source).max(target);
    }
    format!("des (0, {count}, {})\n{lines}", highest + 1)
}
