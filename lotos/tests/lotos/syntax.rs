//! One parser reads specifications and the texts of options. Each is told what fits its own kind.

use alesia_lotos::{Options, read};

fn cause(options: &Options) -> String {
    let text = "specification S : noexit behaviour stop endspec";
    let error = read("s.lotos", text.as_bytes(), options).unwrap_err();
    error.cause().to_owned()
}

#[test]
fn an_expression_is_told_how_it_could_go_on_whatever_ends_it() {
    for (text, said) in [
        ("x = y", "`=`; expected an infix operation"),
        ("x ; y", "`;`; expected an infix operation"),
        ("", "end of the text; expected a value"),
    ] {
        let options = Options {
            expressions: vec![text.to_owned()],
            ..Options::default()
        };
        assert_eq!(cause(&options), format!("syntax error: unexpected {said}"));
    }
}

#[test]
fn a_root_does_not_end_as_a_process_does() {
    let options = Options {
        root: Some("stop endproc".to_owned()),
        ..Options::default()
    };
    assert_eq!(
        cause(&options),
        "syntax error: unexpected `endproc`; expected a behaviour operator"
    );
}
