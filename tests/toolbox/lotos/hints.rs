//! Whoever does what a hint says has a specification that is accepted.

use crate::command::{Folder, assert_has, with_types};

/// `«wrong¦right»` marks each change that the hint asks for.
#[track_caller]
fn follow(hint: &str, text: &str) {
    let version = |side: usize| -> String {
        let pieces = text.split(['«', '»']);
        pieces
            .map(|piece| piece.split('¦').nth(side).unwrap_or(piece))
            .collect()
    };
    let folder = Folder::new()
        .with("wrong.lotos", version(0))
        .with("right.lotos", version(1));
    let said = folder.run("caesar -count wrong.lotos").err;
    let hints: Vec<&str> = said
        .lines()
        .filter(|line| line.starts_with("hint:"))
        .collect();
    assert!(hints.len() == 1 && hints[0].contains(hint), "{said}");
    let done = folder.run("caesar -count right.lotos");
    assert_eq!((done.status, &*done.err), (0, ""), "{text}");
}

#[test]
fn hints_on_behaviour_lead_to_a_specification_that_is_accepted() {
    for (hint, behaviour) in [
        (
            "Inner does not see the variables of Outer",
            "Outer (1) where process Outer (me : Nat) : exit := Inner «¦(me)» where process Inner «¦(me : Nat)» : exit := [me > 0] -> exit endproc endproc",
        ),
        (
            "Inner does not see the gates of Outer",
            "Outer [a] where process Outer [g] : exit := Inner «¦[g]» where process Inner «¦[g]» : exit := g; exit endproc endproc",
        ),
        (
            "through `exit (x)` and `accept`",
            "a ?x : Bool; exit «¦(x)» >> «¦accept x : Bool in» b !x; stop",
        ),
        (
            "declare it further out",
            "«¦hide g in» (hide g in g; stop) [] g; stop",
        ),
        (
            "move it to the `where`",
            "Q where process P : exit := exit «where process Q : exit := exit endproc¦» endproc «¦process Q : exit := exit endproc»",
        ),
        ("remove it", "P where process P : exit := exit«;¦» endproc"),
        (
            "`exit >>` in place of `stop;`",
            "a; «stop;¦exit >>» b; stop",
        ),
        (
            "use `>>`",
            "P [a]«;¦ >>» stop where process P [g] : exit := g; exit endproc",
        ),
        ("`g !value;`", "a «(1)¦!1»; stop"),
        ("`a !value; stop`", "a «(1)¦!1; stop»"),
        ("`: exit`", "P where process P «¦: exit» := exit endproc"),
        (
            "each in its parentheses",
            "a ?x : Bool [«x, 1 < 2¦(x) and (1 < 2)»]; stop",
        ),
        (
            "`eq` in place of `=`",
            "a ?x : Bool [«x, 1 = 2¦(x) and (1 eq 2)»]; stop",
        ),
        (
            "a condition goes before it",
            "«P [1 = 1]¦[1 = 1] -> P» where process P : exit := exit endproc",
        ),
        ("64 bits", "a !«99999999999999999999¦9»; stop"),
    ] {
        follow(hint, &with_types("", behaviour));
    }
}

#[test]
fn hints_on_types_lead_to_a_specification_that_is_accepted() {
    for (hint, types, behaviour) in [
        (
            "each constructor of Phase: start",
            "type T is sorts Phase opns start«¦, other» : -> Phase flip : Phase -> Phase eqns forall p : Phase ofsort Phase «flip (flip (p)) = p¦flip (start) = other; flip (other) = start» endtype",
            "a !flip (flip (start)); stop",
        ),
        (
            "each constructor of Nat: 0, Succ",
            "type T is Natural opns f : Nat -> Nat eqns forall n : Nat ofsort Nat f («n + 1¦Succ (n)») = n endtype",
            "a !f (1); stop",
        ),
        (
            "`x = top => ...`",
            "type T is Natural opns top : -> Nat f : Nat -> Nat eqns forall x : Nat ofsort Nat top = 3; «f (top)¦x = top => f (x)» = 0 endtype",
            "a !f (3); stop",
        ),
        (
            "builds values: red, amber",
            "type T is sorts C opns red «¦(*! constructor *)», amber «¦(*! constructor *)», green (*! constructor *) : -> C endtype",
            "a ?c : C; stop",
        ),
        (
            "builds values: red, amber",
            "type T is sorts C opns red «¦(*! constructor *)», amber «¦(*! constructor *)», green (*! constructor *) : -> C f : C -> C eqns ofsort C f (red) = red; f (amber) = red endtype",
            "stop",
        ),
        (
            "a last one in which it calls s",
            "type T is sorts C opns z (*! constructor *) : -> C s (*! constructor *)«¦, next» : C -> C eqns forall c : C ofsort C «s (s (c)) = c¦next (s (c)) = c; next (c) = s (c)» endtype",
            "a !«s (z)¦next (z)»; stop",
        ),
        (
            "NaturalNumber, which is not imported",
            "type T is «¦NaturalNumber» opns k : -> Nat eqns ofsort Nat k = 2 - 1 endtype",
            "stop",
        ),
        (
            "Later, which is not imported",
            "type T is «¦Later» opns f : S -> S endtype type Later is sorts S endtype",
            "stop",
        ),
        (
            "move what needs it from T to U",
            "type T is «opns f : S -> S¦» endtype type U is T sorts S «¦opns f : S -> S» endtype",
            "stop",
        ),
        (
            "move it before `behaviour`",
            "«¦type T is sorts S opns k : -> S endtype»",
            "a !k; stop where process P : exit := exit «where type T is sorts S opns k : -> S endtype¦» endproc",
        ),
        (
            "as in `type T is Integer`",
            "«¦library Integer endlib» type T is «¦Integer» opns k : -> Int eqns ofsort Int k = -1 endtype",
            "a !k; stop",
        ),
        (
            "`library Integer endlib`",
            "«¦library Integer endlib»",
            "a !-1; stop",
        ),
        (
            "use an actualisation",
            "library Set endlib «¦type N is Set actualizedby Natural using sortnames Nat for Element endtype»",
            "a !Card ({}); stop",
        ),
        (
            "`NEW for Set`",
            "library Set endlib type N is Set actualizedby Natural using sortnames Nat for Element endtype type B is Set actualizedby Boolean using sortnames Bool for Element «¦Truths for Set» endtype",
            "a !{} of Set; stop",
        ),
        (
            "`k of S`",
            "type T is sorts S, U opns k : -> S k : -> U f : S -> S f : U -> S eqns ofsort S f (k«¦ of S») = k endtype",
            "stop",
        ),
        (
            "rename it in one of them",
            "type T is Natural opns k : -> Nat eqns ofsort Nat k = 1 endtype type U is Natural opns «k¦j» : -> Nat endtype",
            "a !k; stop",
        ),
        (
            "did you mean SIZES?",
            "type T is Natural opns size : Bool -> Nat sizes : Nat -> Nat eqns ofsort Nat sizes (0) = 0 endtype",
            "a !«sizez¦sizes» (0); stop",
        ),
        (
            "the `ofsort` before it",
            "type T is Natural opns f : Nat -> Nat eqns «ofsrot¦ofsort» Nat f (0) = 0 endtype",
            "stop",
        ),
    ] {
        follow(hint, &with_types(types, behaviour));
    }
}

#[test]
fn no_type_is_suggested_as_its_own_import() {
    let text = with_types("type Lamp is Lamps endtype", "stop");
    let said = Folder::new()
        .with("s.lotos", text)
        .refuses(2, "caesar s.lotos");
    assert_has(&said, "unknown type Lamps");
    assert!(!said.contains("hint"), "{said}");
}
