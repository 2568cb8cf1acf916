//! Chooses Rust names: idiomatic, distinct, and never a keyword.

use alesia_lotos::{Data, Declaration, OperationId, SortId};
use heck::{ToSnakeCase, ToUpperCamelCase};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

const KEYWORDS: &str = "Self abstract as async await become box break const continue crate do dyn \
    else enum extern false final fn for gen if impl in let loop macro match mod move mut override \
    priv pub ref return self static struct super trait true try type typeof unsafe unsized use \
    virtual where while yield";
/// Names that the generated code needs for itself.
const RESERVED: &str = "Err Memo None Ok Some DEEPEST_RECURSION bool boundary depth external i64 \
    serve std support u32 u64";

/// Words for the symbols that are usual as operations. Others are spelt sign by sign.
const SYMBOLS: [(&str, &str); 16] = [
    ("+", "plus"),
    ("-", "minus"),
    ("*", "times"),
    ("**", "power"),
    ("/", "over"),
    ("++", "concat"),
    ("==", "equal"),
    ("/=", "not equal"),
    ("<>", "unequal"),
    ("<", "less"),
    ("<=", "at most"),
    (">", "greater"),
    (">=", "at least"),
    ("{}", "empty"),
    ("&&", "and"),
    ("^", "hat"),
];
const SIGNS: [(char, &str); 17] = [
    ('#', "hash"),
    ('%', "percent"),
    ('&', "amp"),
    ('*', "star"),
    ('+', "plus"),
    ('-', "minus"),
    ('.', "dot"),
    ('/', "slash"),
    ('<', "less"),
    ('=', "equal"),
    ('>', "greater"),
    ('@', "at"),
    ('\\', "backslash"),
    ('^', "hat"),
    ('~', "tilde"),
    ('{', "open"),
    ('}', "close"),
];

/// A LOTOS name as words that start with a letter.
fn words(name: &str) -> String {
    if let Some(&(_, words)) = SYMBOLS.iter().find(|&&(symbol, _)| symbol == name) {
        return words.to_owned();
    }
    let mut words = String::new();
    if name.starts_with(|first: char| first.is_ascii_digit()) {
        words.push('n');
    }
    for character in name.chars() {
        match SIGNS.iter().find(|&&(sign, _)| sign == character) {
            Some((_, word)) => words += &format!(" {word} "),
            None => words.push(character),
        }
    }
    words
}

fn is_keyword(name: &str) -> bool {
    KEYWORDS.split(' ').any(|keyword| keyword == name)
}

/// A name from a special comment, as it is if Rust allows that.
pub(super) fn given(name: &str) -> String {
    let plain = name
        .chars()
        .all(|character| character.is_ascii_alphanumeric() || character == '_')
        && name.starts_with(|first: char| first.is_ascii_alphabetic());
    let name = if plain {
        name.to_owned()
    } else {
        words(&name.replace(|character: char| !character.is_ascii(), "x")).to_snake_case()
    };
    if name.is_empty() || is_keyword(&name) {
        name + "_0"
    } else {
        name
    }
}

/// The names that are taken in one scope, each with the last number that was put after it.
#[derive(Clone, Default)]
pub(super) struct Scope(FxHashMap<String, usize>);

impl Scope {
    /// Takes a name, or the name with a number, that neither this scope nor `outer` has.
    pub(super) fn claim(&mut self, wanted: String, outer: &Scope) -> String {
        let mut name = wanted.clone();
        let mut number = self.0.get(&wanted).copied().unwrap_or(1);
        let joint = if wanted.starts_with(|first: char| first.is_ascii_uppercase()) {
            ""
        } else {
            "_"
        };
        if is_keyword(&name) && !joint.is_empty() {
            name.push('_');
        }
        while self.0.contains_key(&name) || outer.0.contains_key(&name) || name == "Self" {
            number += 1;
            name = format!("{wanted}{joint}{number}");
        }
        self.0.extend([(name.clone(), 1), (wanted, number)]);
        name
    }

    pub(super) fn claim_variable(&mut self, name: &str, outer: &Scope) -> String {
        self.claim(words(name).to_snake_case(), outer)
    }
}

pub(super) struct Names {
    pub types: IndexVec<SortId, String>,
    pub functions: IndexVec<OperationId, String>,
    /// Empty for what is no constructor.
    pub variants: IndexVec<OperationId, String>,
    /// Types and functions together, since a tuple struct is both.
    pub items: Scope,
}

impl Names {
    /// Only what is `wanted` competes for names.
    pub(super) fn new(data: &Data, wanted: &IndexVec<OperationId, bool>) -> Self {
        let reserved = RESERVED.split(' ').map(|name| (name.to_owned(), 1));
        let blank = || index_vec::index_vec![String::new(); data.operations.len()];
        let mut names = Self {
            types: index_vec::index_vec![String::new(); data.sorts.len()],
            functions: blank(),
            variants: blank(),
            items: Scope(reserved.collect()),
        };
        names.name_sorts(data);
        names.name_operations(data, wanted);
        names
    }

    fn name_sorts(&mut self, data: &Data) {
        let none = Scope::default();
        let camel = |declaration: &Declaration| words(&declaration.name).to_upper_camel_case();
        let mut sorts: Vec<_> = data.sorts.iter_enumerated().collect();
        sorts.retain(|(_, sort)| !sort.declaration.generic);
        sorts.sort_by_key(|(_, sort)| precedence(&sort.declaration));
        for (id, sort) in sorts {
            let name = chosen(&sort.declaration).unwrap_or_else(|| camel(&sort.declaration));
            self.types[id] = self.items.claim(name, &none);
            let mut variants = Scope::default();
            for &constructor in &sort.constructors {
                let name = camel(&data.operations[constructor].declaration);
                self.variants[constructor] = variants.claim(name, &none);
            }
        }
    }

    /// An overloaded name takes as few of its sorts as set it apart. A library's never displaces the user's.
    fn name_operations(&mut self, data: &Data, wanted: &IndexVec<OperationId, bool>) {
        let declaration = |id: OperationId| &data.operations[id].declaration;
        let mut operations: Vec<_> = data.operations.indices().filter(|&id| wanted[id]).collect();
        operations.sort_by_key(|&id| precedence(declaration(id)));
        // For each name, how many of the user's operations could take it, and how many of the libraries'.
        let mut rivals: FxHashMap<String, [usize; 2]> = FxHashMap::default();
        for &id in &operations {
            if chosen(declaration(id)).is_none() {
                for candidate in FxHashSet::from_iter(candidates(data, id)) {
                    let [users, libraries] = rivals.entry(candidate).or_default();
                    if declaration(id).built_in {
                        *libraries += 1;
                    } else {
                        *users += 1;
                    }
                }
            }
        }
        for id in operations {
            let is_alone = |name: &&String| match rivals[*name] {
                [users, libraries] if declaration(id).built_in => users + libraries == 1,
                [users, _] => users == 1,
            };
            let name = chosen(declaration(id)).unwrap_or_else(|| {
                let candidates = candidates(data, id);
                let apart = candidates.iter().find(is_alone);
                apart.unwrap_or(&candidates[0]).clone()
            });
            self.functions[id] = self.items.claim(name, &Scope::default());
        }
    }
}

/// Names from `implementedby` come first, then the user's, then the libraries'.
fn precedence(declaration: &Declaration) -> (bool, bool) {
    let is_derived = declaration.comments.implemented_by.is_none();
    (is_derived, declaration.built_in)
}

/// The name that `implementedby` gives.
fn chosen(declaration: &Declaration) -> Option<String> {
    declaration.comments.implemented_by.as_deref().map(given)
}

/// An operation's name alone, with its first sort, with those of its parameters, and with all.
fn candidates(data: &Data, id: OperationId) -> [String; 4] {
    let operation = &data.operations[id];
    let arity = operation.parameters.len();
    [0, 1, arity, arity + 1].map(|count| {
        let sorts = operation.parameters.iter().chain([&operation.result]);
        let longer = |name, &sort| format!("{name} {}", data.sort_name(sort));
        let name = words(&operation.declaration.name);
        sorts.take(count).fold(name, longer).to_snake_case()
    })
}
