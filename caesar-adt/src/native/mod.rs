//! Loads the data types, compiled by rustc, and makes requests of them.
//!
//! This is the one module of the crate with `unsafe`. The library may come from another version of
//! rustc, so the two sides meet only through C types. Its side is `templates/boundary.rs`.
#![allow(unsafe_code)]

mod build;
mod cache;
mod rustc;

use std::ffi::c_void;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use alesia_formats::{Diagnostic, Result, Sources};
use alesia_lotos::{Data, Declaration, OperationId, Shape, SortId};
use index_vec::IndexVec;

use crate::evaluator::{Store, View};
use crate::rust::Services;
use crate::{Externals, Value};
use build::Built;
pub use build::included_files;
pub(crate) use build::read_all;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Request {
    Call(OperationId),
    Print(SortId),
    List(SortId),
}

impl Request {
    pub(crate) fn code(self) -> u32 {
        match self {
            Self::Call(operation) => 3 * operation.raw(),
            Self::Print(sort) => 3 * sort.raw() + 1,
            Self::List(sort) => 3 * sort.raw() + 2,
        }
    }
}

/// The same as `Host` in the library.
#[repr(C)]
struct Host {
    context: *mut c_void,
    program: usize,
    field: extern "C" fn(*mut c_void, u32, u64, u32) -> u64,
    intern: extern "C" fn(*mut c_void, u32, *const u64, usize) -> u64,
    give_text: extern "C" fn(*mut c_void, *const u8, usize),
    give_value: extern "C" fn(*mut c_void, u64),
    with_stack: extern "C" fn(extern "C" fn(*mut c_void), *mut c_void),
}

/// What the entry of the library returns for a request that has succeeded.
const DONE: u32 = 0;
/// The same for one that has recursed too deep. Its result is then the operation.
const ENDLESS: u32 = 2;

/// The stack that must be left for 256 levels of each recursion that is under way.
const STACK_MARGIN: usize = 8 << 20;
const STACK_SEGMENT: usize = 128 << 20;

type Entry = unsafe extern "C" fn(&Host, u32, *const u64, usize, &mut u64) -> u32;

#[derive(Debug)]
pub(crate) struct Native {
    entry: Entry,
    /// Tells this program's values from those of another that has loaded the same library.
    program: usize,
    pub services: IndexVec<SortId, Services>,
    /// The files that the user's code depends on.
    pub inputs: Vec<PathBuf>,
    /// The name of the user's file for rustc, and the one that the user gave.
    names: Option<(String, String)>,
}

/// What the library may use during a request, and what it hands back.
pub(crate) struct Exchange<'a> {
    pub store: &'a Store,
    pub views: &'a mut [View],
    pub text: String,
    pub values: Vec<Value>,
}

pub(crate) enum Failure {
    /// Its message is the text of the exchange.
    Panic,
    Endless(OperationId),
}

impl Native {
    pub(crate) fn load(
        data: &Data,
        sources: &Sources,
        externals: Option<&Externals>,
    ) -> Result<Self> {
        static PROGRAMS: AtomicUsize = AtomicUsize::new(0);
        if externals.is_none()
            && let Some(external) = first_external(data)
        {
            return Err(crate::evaluator::needs_rust(sources, external));
        }
        let Built {
            file,
            services,
            inputs,
        } = build::compiled(data, sources, externals)?;
        // SAFETY: the file was compiled from our own source, in a folder that only this user can
        // write to, and that source gives the symbol this type. The library is never unloaded.
        let entry = unsafe {
            libloading::Library::new(&file).and_then(|library| {
                Box::leak(Box::new(library))
                    .get::<Entry>(b"alesia_request")
                    .map(|entry| *entry)
            })
        };
        let entry = entry.map_err(|error| {
            Diagnostic::error(format!("cannot load {}: {error}", file.display()))
                .hint("remove it, and it will be compiled again")
        })?;
        Ok(Self {
            entry,
            program: PROGRAMS.fetch_add(1, Ordering::Relaxed),
            services,
            inputs,
            names: externals.map(|file| {
                let compiled = file.full_path().unwrap_or_else(|| rustc::COPY.to_owned());
                (compiled, file.name.clone())
            }),
        })
    }

    /// The error for a panic with this message.
    pub(crate) fn failure(&self, message: &str) -> Diagnostic {
        Diagnostic::error(match &self.names {
            Some((compiled, given)) => message.replacen(compiled, given, 1),
            None => message.to_owned(),
        })
    }

    #[inline]
    pub(crate) fn request(
        &self,
        request: Request,
        arguments: &[Value],
        exchange: &mut Exchange,
    ) -> std::result::Result<Value, Failure> {
        let host = Host {
            context: std::ptr::from_mut(exchange).cast(),
            program: self.program,
            field,
            intern,
            give_text,
            give_value,
            with_stack,
        };
        let mut result = 0;
        // SAFETY: the pointer and the length are those of a slice. The library hands the context
        // only to the functions below, one at a time, and not after it has returned.
        let status = unsafe {
            (self.entry)(
                &host,
                request.code(),
                arguments.as_ptr(),
                arguments.len(),
                &mut result,
            )
        };
        match status {
            DONE => Ok(result),
            ENDLESS => Err(Failure::Endless(OperationId::new(result as usize))),
            _ => Err(Failure::Panic),
        }
    }
}

/// The first sort, or else the first operation, that needs the user's code.
fn first_external(data: &Data) -> Option<&Declaration> {
    for sort in &data.sorts {
        if sort.shape == Shape::External && !sort.declaration.generic {
            return Some(&sort.declaration);
        }
    }
    for (id, operation) in data.operations.iter_enumerated() {
        if crate::decision::is_external(data, id) && !operation.declaration.generic {
            return Some(&operation.declaration);
        }
    }
    None
}

fn exchange<'a>(context: *mut c_void) -> &'a mut Exchange<'a> {
    // SAFETY: only the callbacks below come here, with the context of the request under way.
    unsafe { &mut *context.cast() }
}

extern "C" fn field(context: *mut c_void, constructor: u32, value: u64, field: u32) -> u64 {
    let Exchange { store, views, .. } = exchange(context);
    let layout = store.layouts[OperationId::from_raw(constructor)];
    store.field(views, layout, value, field)
}

extern "C" fn intern(
    context: *mut c_void,
    constructor: u32,
    fields: *const u64,
    count: usize,
) -> u64 {
    let Exchange { store, views, .. } = exchange(context);
    // SAFETY: the library passes the pointer and the length of a slice.
    let fields = unsafe { std::slice::from_raw_parts(fields, count) };
    let layout = store.layouts[OperationId::from_raw(constructor)];
    store.intern(views, layout, fields).unwrap_or(u64::MAX)
}

extern "C" fn give_text(context: *mut c_void, bytes: *const u8, length: usize) {
    // SAFETY: the library passes the pointer and the length of a slice.
    let bytes = unsafe { std::slice::from_raw_parts(bytes, length) };
    exchange(context).text = String::from_utf8_lossy(bytes).into_owned();
}

extern "C" fn give_value(context: *mut c_void, value: u64) {
    exchange(context).values.push(value);
}

extern "C" fn with_stack(work: extern "C" fn(*mut c_void), data: *mut c_void) {
    stacker::maybe_grow(STACK_MARGIN, STACK_SEGMENT, || work(data));
}
