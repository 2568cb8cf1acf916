//! Puts lines of Rust together.

/// Lines between braces, one level further in.
pub(super) fn braced(head: &str, lines: &[String]) -> String {
    let mut text = format!("{head}{}{{", if head.is_empty() { "" } else { " " });
    // Beyond this size indentation helps no reader, and would make deep nesting quadratic.
    let margin = if lines.iter().map(String::len).sum::<usize>() > 1 << 20 {
        "\n"
    } else {
        "\n    "
    };
    for line in lines.iter().flat_map(|lines| lines.split('\n')) {
        text += if line.is_empty() { "\n" } else { margin };
        text += line;
    }
    text + if lines.is_empty() { "}" } else { "\n}" }
}

/// An arm of a `match`. Its lines are statements, but perhaps for the last.
pub(super) fn arm(pattern: &str, lines: &[String]) -> String {
    match lines {
        [only] if !only.contains('\n') || only.starts_with("match ") => {
            format!("{pattern} => {},", only.trim_end_matches(';'))
        }
        _ => braced(&format!("{pattern} =>"), lines),
    }
}

/// `x0`, `x1` and so on.
pub(super) fn numbered(count: usize) -> Vec<String> {
    (0..count).map(|index| format!("x{index}")).collect()
}

/// The statement that makes a recursion go on through `boundary::deeper` at every 256th level.
pub(super) fn stack_check(operation: &str, closure: &str) -> String {
    format!("if depth % 256 == 255 {{ return boundary::deeper(depth, {operation}, {closure}); }}")
}
