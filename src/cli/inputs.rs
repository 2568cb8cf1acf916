//! Identifies the inputs of a search by the bytes that were read, for checkpoints and between workers.
//!
//! A path tells nothing: it may be a pipe, or a file that has changed since.

use std::fs;
use std::io::{self, Read, Write};
use std::path::Path;

use alesia_engines::Input;
use alesia_formats::decode;
use sha2::{Digest, Sha256};

use super::is_standard;
use crate::host::Role;

/// The only version that wrote format 1. Its number is part of every identity there.
const VERSION_OF_FORMAT_1: &str = "0.1.0";

/// What has been read, in order.
#[derive(Default)]
pub(super) struct Inputs(Vec<Reading>);

struct Reading {
    name: String,
    role: Role,
    bytes: Vec<u8>,
    way: Way,
}

/// How an input was reached.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    /// The command line names a regular file.
    File,
    /// The command line names standard input, a pipe or a device, which gives its bytes only once.
    Pipe,
    /// A specification or a program includes it.
    Inclusion,
    /// Something else depends on it, such as the user's Rust code.
    Dependency,
}

impl Inputs {
    fn add(&mut self, name: String, role: Role, bytes: Vec<u8>, way: Way) {
        self.0.push(Reading {
            name,
            role,
            bytes,
            way,
        });
    }

    /// A file that the command line names.
    pub(super) fn add_given(&mut self, name: String, path: &Path, role: Role, bytes: &[u8]) {
        let is_file = !is_standard(path) && fs::canonicalize(path).is_ok_and(|path| path.is_file());
        let way = if is_file { Way::File } else { Way::Pipe };
        self.add(name, role, bytes.to_vec(), way);
    }

    /// A file that a parser has included, with the text that it got each time. The bytes on disk
    /// stand for that text only if they still give it.
    pub(super) fn add_included(&mut self, name: String, path: &Path, texts: &[&str]) {
        let bytes = match fs::read(path) {
            Ok(bytes) if texts.iter().all(|text| *text == decode(&bytes)) => bytes,
            _ => texts.concat().into_bytes(),
        };
        self.add(name, Role::Included, bytes, Way::Inclusion);
    }

    /// A file that another program has just read.
    pub(super) fn add_dependency(&mut self, name: String, path: &Path) {
        let bytes = fs::read(path).unwrap_or_default();
        self.add(name, Role::Dependency, bytes, Way::Dependency);
    }

    pub(super) fn has_pipe(&self) -> bool {
        self.0.iter().any(|reading| reading.way == Way::Pipe)
    }

    pub(super) fn listed(&self) -> Vec<Input> {
        let input = |reading: &Reading| Input {
            name: reading.name.clone(),
            role: reading.role.name().to_owned(),
            sha256: hexadecimal(&Sha256::digest(&reading.bytes)),
        };
        self.0.iter().map(input).collect()
    }

    /// Stands for some options, and for the role and the bytes of each input.
    pub(super) fn identity(&self, options: &str) -> String {
        let mut digest = Sha256::new_with_prefix(options);
        for input in self.listed() {
            digest.update(format!("\n{} {}", input.role, input.sha256));
        }
        hexadecimal(&digest.finalize())
    }

    /// What format 1 has for the same search. It left pipes out, so that depends on whether what is
    /// now piped was then in files.
    pub(super) fn identities_in_format_1(&self, options: &str) -> Vec<String> {
        let identity = |ways: &[Way]| {
            let mut digest = Sha256::new_with_prefix([VERSION_OF_FORMAT_1, options].join("\n"));
            for reading in &self.0 {
                if ways.contains(&reading.way) {
                    digest.update(Sha256::digest(&reading.bytes));
                }
            }
            hexadecimal(&digest.finalize())
        };
        vec![
            identity(&[Way::File, Way::Inclusion]),
            identity(&[Way::File, Way::Inclusion, Way::Pipe]),
        ]
    }

    /// Sends what the command line names to a worker with the same command line. See [`take_over`].
    pub(super) fn hand_over(&self, mut worker: impl Write) -> io::Result<()> {
        for reading in &self.0 {
            if matches!(reading.way, Way::File | Way::Pipe) {
                worker.write_all(&(reading.bytes.len() as u64).to_le_bytes())?;
                worker.write_all(&reading.bytes)?;
            }
        }
        Ok(())
    }
}

/// In a worker that `-workers` has started, the next input that the first worker has read.
pub(super) fn take_over() -> io::Result<Vec<u8>> {
    let mut length = [0; 8];
    io::stdin().read_exact(&mut length)?;
    let mut bytes = vec![0; u64::from_le_bytes(length) as usize];
    io::stdin().read_exact(&mut bytes)?;
    Ok(bytes)
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
