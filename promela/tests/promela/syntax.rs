//! One parser reads programs and formulas. Each is told what fits its own kind.

use alesia_promela::{Options, Program};

#[test]
fn a_formula_is_not_closed_by_what_ends_a_statement() {
    for (formula, said) in [
        ("(x y", "`y`"),
        ("(x ;", "`;`"),
        ("(1 (", "`(`"),
        ("x = 1", "`=`"),
        ("len(x y", "`y`; expected `)`, `[` or `.`"),
    ] {
        let options = Options {
            formulas: vec![formula.to_owned()],
            ..Options::default()
        };
        let error = Program::read("s.pml", b"byte x; init { skip }", &options).unwrap_err();
        assert_eq!(error.cause(), format!("syntax error: unexpected {said}"));
    }
}
