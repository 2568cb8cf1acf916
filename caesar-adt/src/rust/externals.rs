//! The user's own Rust code, and what can be seen of it without a compiler.

use std::fs;
use std::path::Path;

/// The user's Rust code for what the special comments call for.
#[derive(Clone, Debug)]
pub struct Externals {
    /// The name of its file. If that file holds the text, then `mod` and `include!` look beside it.
    pub name: String,
    /// Its text.
    pub text: String,
}

impl Externals {
    /// The words of the code, without those of comments.
    fn words(&self) -> Vec<&str> {
        let mut words = Vec::new();
        for line in self.text.lines() {
            let code = line.split_once("//").map_or(line, |(code, _)| code);
            words.extend(code.split(parts_words).filter(|word| !word.is_empty()));
        }
        words
    }

    pub(super) fn defines(&self, function: &str) -> bool {
        self.words().windows(2).any(|pair| pair == ["fn", function])
    }

    /// False only if the code surely names no other file.
    pub(crate) fn may_include(&self) -> bool {
        let mut words = self.text.split(parts_words);
        words.any(|word| ["mod", "include", "include_str", "include_bytes"].contains(&word))
    }

    /// The full path of the file, if rustc would read this very text there. It would not from a
    /// pipe, or in another encoding than UTF-8.
    pub(crate) fn full_path(&self) -> Option<String> {
        let path = std::path::absolute(&self.name).ok()?;
        // A path such as `/dev/stdin` means something else to another process.
        if !path.is_file() || path.starts_with("/dev/fd") || path == Path::new("/dev/stdin") {
            return None;
        }
        let bytes = fs::read(&path).ok()?;
        if str::from_utf8(&bytes).is_err() || alesia_formats::decode(&bytes) != self.text {
            return None;
        }
        path.into_os_string().into_string().ok()
    }

    /// The code and the files that it includes as one text, in which to look for functions.
    pub(crate) fn joined(&self, included: &[Vec<u8>]) -> Self {
        let mut all = self.clone();
        for bytes in included {
            all.text += "\n";
            all.text += str::from_utf8(bytes).unwrap_or_default();
        }
        all
    }
}

fn parts_words(character: char) -> bool {
    !character.is_alphanumeric() && character != '_'
}
