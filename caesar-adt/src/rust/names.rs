//! Chooses Rust names: idiomatic, distinct, and never a keyword.

use alesia_lotos::{Data, Declaration, OperationId, SortId};
use heck::{ToSnakeCase, ToUpperCamelCase};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

const KEYWORDS: &str = "Self abstract as async await become box break const continue crate do dyn else enum extern false final fn for gen if impl in let \
    loop macro match mod move mut override priv pub ref return self static struct super trait true try type typeof unsafe unsized use virtual where while yield";
/// Names that the generated code needs for itself.
const RESERVED: &str = "Err Memo None Ok Some DEEPEST_RECURSION bool boundary depth external i64 serve std support u32 u64";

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
    let word = |character| {
        SIGNS
            .iter()
            .find(|sign| sign.0 == character)
            .map_or(character.to_string(), |sign| format!(" {} ", sign.1))
    };
    let words = SYMBOLS.iter().find(|symbol| symbol.0 == name).map_or_else(
        || name.chars().map(word).collect(),
        |symbol| symbol.1.to_owned(),
    );
    if words.starts_with(|first: char| first.is_ascii_digit()) {
        format!("n{words}")
    } else {
        words
    }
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
    if name.is_empty() || KEYWORDS.split(' ').any(|keyword| keyword == name) {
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
        let (mut name, mut number) = (wanted.clone(), self.0.get(&wanted).copied().unwrap_or(1));
        let joint = if wanted.starts_with(|first: char| first.is_ascii_uppercase()) {
            ""
        } else {
            "_"
        };
        if KEYWORDS.split(' ').any(|keyword| keyword == name) && !joint.is_empty() {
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
    /// Only what is `wanted` competes for names. Names from `implementedby` come first, then the user's.
    pub(super) fn new(data: &Data, wanted: &IndexVec<OperationId, bool>) -> Self {
        let (none, items) = (
            Scope::default(),
            Scope(
                RESERVED
                    .split(' ')
                    .map(|name| (name.to_owned(), 1))
                    .collect(),
            ),
        );
        let blank = || index_vec::index_vec![String::new(); data.operations.len()];
        let mut names = Self {
            types: index_vec::index_vec![String::new(); data.sorts.len()],
            functions: blank(),
            variants: blank(),
            items,
        };
        let rank = |declaration: &Declaration| {
            (
                declaration.comments.implemented_by.is_none(),
                declaration.built_in,
            )
        };
        let own =
            |declaration: &Declaration| declaration.comments.implemented_by.as_deref().map(given);

        let mut sorts: Vec<_> = data
            .sorts
            .iter_enumerated()
            .filter(|(_, sort)| !sort.declaration.generic)
            .collect();
        sorts.sort_by_key(|(_, sort)| rank(&sort.declaration));
        for (id, sort) in sorts {
            names.types[id] = names.items.claim(
                own(&sort.declaration)
                    .unwrap_or_else(|| words(&sort.declaration.name).to_upper_camel_case()),
                &none,
            );
            let mut variants = Scope::default();
            for &constructor in &sort.constructors {
                names.variants[constructor] = variants.claim(
                    words(&data.operations[constructor].declaration.name).to_upper_camel_case(),
                    &none,
                );
            }
        }

        let mut operations: Vec<_> = data
            .operations
            .iter_enumerated()
            .filter(|&(id, _)| wanted[id])
            .collect();
        operations.sort_by_key(|(_, operation)| rank(&operation.declaration));
        let candidates = |id: OperationId| {
            let operation = &data.operations[id];
            let with = |sorts: &mut dyn Iterator<Item = &SortId>| {
                sorts
                    .fold(words(&operation.declaration.name), |name, &sort| {
                        format!("{name} {}", data.sort_name(sort))
                    })
                    .to_snake_case()
            };
            let all = || operation.parameters.iter().chain([&operation.result]);
            [
                with(&mut all().take(0)),
                with(&mut all().take(1)),
                with(&mut operation.parameters.iter()),
                with(&mut all()),
            ]
        };
        // An overloaded name takes as few of its sorts as set it apart. A library's never displaces the user's.
        let mut uses: FxHashMap<(String, bool), usize> = FxHashMap::default();
        for &(id, operation) in operations
            .iter()
            .filter(|(_, operation)| own(&operation.declaration).is_none())
        {
            for candidate in candidates(id).into_iter().collect::<FxHashSet<_>>() {
                *uses
                    .entry((candidate, operation.declaration.built_in))
                    .or_default() += 1;
            }
        }
        for (id, operation) in operations {
            let uses =
                |name: &String, built_in| uses.get(&(name.clone(), built_in)).copied().unwrap_or(0);
            let alone = |name: &&String| {
                uses(name, false)
                    + if operation.declaration.built_in {
                        uses(name, true)
                    } else {
                        0
                    }
                    == 1
            };
            let candidates = candidates(id);
            let name = own(&operation.declaration).unwrap_or_else(|| {
                candidates
                    .iter()
                    .find(alone)
                    .unwrap_or(&candidates[0])
                    .clone()
            });
            names.functions[id] = names.items.claim(name, &none);
        }
        names
    }
}
