//! Builds terms of SMT-LIB.

/// A function with its arguments, or a constant.
pub(super) fn applied(head: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let arguments: Vec<String> = arguments.into_iter().collect();
    if arguments.is_empty() {
        head.to_owned()
    } else {
        format!("({head} {})", arguments.join(" "))
    }
}

pub(super) fn and(parts: impl IntoIterator<Item = String>) -> String {
    junction("and", "true", parts.into_iter().collect())
}

pub(super) fn or(parts: impl IntoIterator<Item = String>) -> String {
    junction("or", "false", parts.into_iter().collect())
}

fn junction(connective: &str, neutral: &str, mut parts: Vec<String>) -> String {
    parts.retain(|part| part != neutral);
    match parts.len() {
        0 => neutral.to_owned(),
        1 => parts.remove(0),
        _ => applied(connective, parts),
    }
}

/// The process with a name of the model.
pub(super) fn process(name: u8) -> String {
    format!("p{name}")
}

fn running(name: &String) -> String {
    format!("(running {name})")
}

/// That some terms are different processes, all running.
pub(super) fn distinct(names: &[String]) -> String {
    let mut facts: Vec<String> = names.iter().map(running).collect();
    if names.len() > 1 {
        facts.push(applied("distinct", names.to_vec()));
    }
    and(facts)
}

pub(super) fn binders(names: &[String]) -> String {
    names.iter().map(|name| format!("({name} proc)")).collect()
}

pub(super) fn declared(names: &[String]) -> String {
    names
        .iter()
        .map(|name| format!("(declare-const {name} proc)\n"))
        .collect()
}

/// The pattern tells a solver to try just the running processes.
pub(super) fn for_all(names: &[String], body: String) -> String {
    if names.is_empty() {
        return body;
    }
    let pattern: String = names.iter().map(running).collect();
    format!(
        "(forall ({}) (! {body} :pattern ({pattern})))",
        binders(names)
    )
}

pub(super) fn exists(names: &[String], body: String) -> String {
    if names.is_empty() {
        return body;
    }
    format!("(exists ({}) {body})", binders(names))
}
