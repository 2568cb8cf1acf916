//! Reads a module and those that it imports.
//!
//! `lexer` cuts a file into tokens, and `parse` hands each definition to the `grammar`, which makes
//! `syntax` of it with the help of `build`.

mod build;
mod lexer;
mod parse;
pub(crate) mod syntax;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub, unused)]
    grammar,
    "/read/grammar.rs"
);

use std::path::{Path, PathBuf};

use alesia_formats::{Diagnostic, Errors, Result, Sources, Span, decode};
use rustc_hash::FxHashSet;

use crate::Options;
use build::Builder;
use lexer::{Lexer, Slip, Token};
use parse::Parser;
use syntax::{Channel, ExpressionId, Expressions, Item, Name, Pragma, Routine, Type};

const LIBRARY: &str = include_str!("library.lnt");

/// The definitions of all modules, whose names share one space.
#[derive(Default)]
pub(crate) struct Modules {
    /// That of the first module.
    pub name: Option<Name>,
    pub sources: Sources,
    /// Those of the other modules.
    pub files: Vec<PathBuf>,
    pub expressions: Expressions,
    pub pragmas: Vec<Pragma>,
    pub types: Vec<Type>,
    pub channels: Vec<Channel>,
    pub functions: Vec<Routine>,
    pub processes: Vec<Routine>,
    /// The predefined functions that are written in LNT, and the place of that text.
    pub library: Vec<Routine>,
    pub library_place: Span,
    /// Those of the options.
    pub root: Option<ExpressionId>,
    pub evaluated: Vec<ExpressionId>,
    pub warnings: Vec<Diagnostic>,
}

struct Reader<'a> {
    options: &'a Options,
    modules: Modules,
    builder: Builder,
    errors: Errors,
    /// The names of the modules that have been asked for.
    asked: FxHashSet<String>,
    /// Those that are yet to be read, each with the folder of the file that imports it.
    pending: Vec<(Name, PathBuf)>,
}

pub(crate) fn starts_with_module(text: &str) -> bool {
    let first = Lexer::new(text, Span::default()).next_token();
    matches!(first, Some(Ok((_, Token::Fixed("module"), _))))
}

pub(crate) fn read(name: &str, bytes: &[u8], options: &Options) -> Result<Modules> {
    let mut reader = Reader {
        options,
        modules: Modules::default(),
        builder: Builder::default(),
        errors: Errors::default(),
        asked: FxHashSet::default(),
        pending: Vec::new(),
    };
    reader.module(Path::new(name), bytes)?;
    while let Some((name, folder)) = reader.pending.pop() {
        let imported = reader.import(&name, folder);
        reader.errors.note(imported);
    }
    if let Some(root) = &options.root {
        reader.modules.root = reader.expression("-root", root)?;
    }
    for text in &options.expressions {
        let expression = reader.expression("-eval", text)?;
        reader.modules.evaluated.extend(expression);
    }
    reader.library()?;
    reader.errors.finish()?;
    let (mut modules, builder) = (reader.modules, reader.builder);
    for Slip(span, cause) in builder.warnings {
        modules.warnings.push(modules.sources.warning(span, cause));
    }
    modules.expressions = builder.expressions;
    Ok(modules)
}

impl Reader<'_> {
    fn parser(&mut self) -> Parser<'_> {
        Parser {
            sources: &self.modules.sources,
            builder: &mut self.builder,
            errors: &mut self.errors,
        }
    }

    fn expression(&mut self, flag: &str, text: &str) -> Result<Option<ExpressionId>> {
        let file = self.modules.sources.add(flag, text.to_owned())?;
        Ok(self.parser().expression(file))
    }

    fn library(&mut self) -> Result<()> {
        let file = self
            .modules
            .sources
            .add("<library LNT>", LIBRARY.to_owned())?;
        self.modules.library_place = file.part(0..0);
        for (item, _) in self.parser().items(file).unwrap_or_default() {
            if let Item::Function(function) = item {
                self.modules.library.push(function);
            }
        }
        Ok(())
    }

    fn import(&mut self, name: &Name, beside: PathBuf) -> Result<()> {
        let mut folders = std::iter::once(&beside).chain(&self.options.folders);
        let error = |cause| self.modules.sources.error(name.span, cause);
        let Some(path) = folders.find_map(|folder| file_of(name, folder)) else {
            let error = error(format!("there is no file {name}.lnt"));
            return Err(error.hint("it is looked for beside this one, and in the folders of -I"));
        };
        let bytes = std::fs::read(&path);
        let bytes = bytes.map_err(|why| error(format!("cannot read {}: {why}", path.display())))?;
        self.module(&path, &bytes)?;
        self.modules.files.push(path);
        Ok(())
    }

    fn module(&mut self, path: &Path, bytes: &[u8]) -> Result<()> {
        let sources = &mut self.modules.sources;
        let file = sources.add(path.display().to_string(), decode(bytes))?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        self.asked.insert(stem.to_ascii_lowercase());
        let Some(items) = self.parser().items(file) else {
            return Ok(());
        };
        let (mut is_open, mut has_ended) = (false, false);
        for (item, first) in items {
            let is_header = matches!(item, Item::Header { .. });
            if has_ended || is_open == is_header {
                let expected = match (has_ended, is_open) {
                    (true, _) => "nothing more",
                    (_, true) => "end module",
                    _ => "module",
                };
                return self.out_of_place(first, expected);
            }
            is_open = true;
            match item {
                Item::Header {
                    name,
                    imports,
                    pragmas,
                } => {
                    self.modules.name.get_or_insert(name);
                    self.modules.pragmas.extend(pragmas);
                    self.ask_for(imports, path);
                }
                Item::Type(own) => self.modules.types.push(own),
                Item::Channel(own) => self.modules.channels.push(own),
                Item::Function(own) => self.modules.functions.push(own),
                Item::Process(own) => self.modules.processes.push(own),
                Item::EndOfModule | Item::Expression(_) => has_ended = true,
            }
        }
        if has_ended {
            return Ok(());
        }
        let expected = if is_open { "end module" } else { "module" };
        self.out_of_place(Span::new(file.end, file.end), expected)
    }

    fn out_of_place(&mut self, span: Span, expected: &str) -> Result<()> {
        let sources = &self.modules.sources;
        let found = Some(sources.text(span)).filter(|text| !text.is_empty());
        self.errors
            .add(sources.unexpected(span, found, &[expected]));
        Ok(())
    }

    fn ask_for(&mut self, imports: Vec<Name>, importer: &Path) {
        let folder = importer.parent().unwrap_or(Path::new(""));
        for name in imports.into_iter().rev() {
            if self.asked.insert(name.key()) {
                self.pending.push((name, folder.to_owned()));
            }
        }
    }
}

/// The file of a module in a folder, in any letter case.
fn file_of(module: &Name, folder: &Path) -> Option<PathBuf> {
    let wanted = format!("{module}.lnt");
    if folder.join(&wanted).is_file() {
        return Some(folder.join(wanted));
    }
    let entries = std::fs::read_dir(Path::new(".").join(folder)).ok()?;
    let names = entries.flatten().map(|entry| entry.file_name());
    let name = names
        .filter(|name| name.eq_ignore_ascii_case(&wanted))
        .min()?;
    Some(folder.join(name)).filter(|path| path.is_file())
}
