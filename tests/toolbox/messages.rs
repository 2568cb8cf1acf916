//! The wording of errors and warnings.

use crate::command::{Folder, aut, lotos, with_types};

/// What a line says on standard error about each text, saved under a name.
fn said(name: &str, line: &str, texts: impl IntoIterator<Item = String>) -> String {
    let folder = Folder::new().with("g.aut", aut("0 PUT !1 1, 1 GET !1 0"));
    let message = |text| {
        folder.write(name, text);
        let done = folder.run(line);
        assert!(
            !done.err.is_empty() && (done.status != 2 || done.out.is_empty()),
            "{}\n{done:?}",
            folder.read(name)
        );
        format!("{}[status {}]\n", done.err, done.status)
    };
    texts
        .into_iter()
        .map(message)
        .collect::<Vec<_>>()
        .join("\n")
}

#[test]
fn mistakes_in_behaviour_are_named() {
    insta::assert_snapshot!(said(
        "s.lotos",
        "caesar -count s.lotos",
        [
            "a !true stop",
            "a; stop [] ",
            "a; exit; b; stop",
            "hide in in stop",
            "a; stop (* open",
            "a !“x”; stop",
            "a; b",
            "bb; stop",
            "i !1; stop",
            "a ?x : Colour; stop",
            "a ?x : Nat ?x : Nat; stop",
            "a ?value : Nat; b !valeu; stop",
            "a !1 < 2 and true == 1; stop",
            "a !not (true, true); stop",
            "a !-1; stop",
            "[1] -> stop",
            "[1 = true] -> stop",
            "a [true, true]; stop",
            "exit (1)",
            "exit (1) [] exit (true)",
            "exit (true) >> accept n : Nat in stop",
            "stop >> stop",
            "a !1; stop |[a]| a ?x : Bool ?y : Nat; stop",
            "P [a, b] where process P [g] : noexit := stop endproc",
            "P [a] (true) where process P [g] (n : Nat) : noexit := stop endproc",
            "P [a, a] where process P [g, h] : noexit := stop endproc",
            "P where process P : noexit := a; stop endproc",
            "P where process P : noexit := stop endproc process P : noexit := stop endproc",
            "P where process P : noexit := [true] -> P endproc",
            "P where process P : noexit := i; (P ||| stop) endproc",
            "(*! atomic *) P where process P : noexit := exit >> P endproc",
            "library Naturel endlib stop",
            "a; b !2 - 3; stop",
            "a ?n : Nat; stop",
        ]
        .map(lotos)
    ));
}

#[test]
fn mistakes_in_types_are_named() {
    let list = "type L is Natural sorts L opns nil (*! constructor *) : -> L cons (*! constructor *) : Nat, L -> L f, g : L -> Nat\neqns forall n, m : Nat, l : L ofsort Nat g (l) = 0;";
    insta::assert_snapshot!(said("s.lotos", "caesar-adt -analysis s.lotos", [
        "type A is B endtype type B is A endtype".to_owned(),
        "type A is Integer endtype".to_owned(),
        "type A is opns k : -> Nat endtype".to_owned(),
        "type A is Natural sorts Nat endtype".to_owned(),
        "type A is Natural opns _k_ : Nat -> Nat endtype".to_owned(),
        "type A is Natural opns k, k : -> Nat endtype".to_owned(),
        "type A is Natural opns k (*! constructor *) : -> Nat endtype".to_owned(),
        "type A is sorts S opns k (*! construtor *) : -> S endtype".to_owned(),
        "type A is sorts S, T opns k : -> S k : -> T f : S -> S f : T -> S eqns ofsort S f (k) = k; endtype".to_owned(),
        "type A is sorts S, T opns k (*! constructor *) : T -> T endtype".to_owned(),
        "library Set endlib type A is sorts S opns k : -> S endtype type B is Set actualizedby A using sortnames S for Element endtype".to_owned(),
        format!("{list}\nf (nil) = 0; f (cons (0, cons (n, l))) = 1; f (cons (Succ (n), l)) = 2; endtype"),
        format!("{list}\nf (l) = 0; f (nil) = 1; endtype"),
        format!("{list}\nf (cons (g (l), l)) = 0; endtype"),
        format!("{list}\nf (l) = n; endtype"),
        format!("{list}\nf (l) = nil; endtype"),
        format!("{list}\nofsort L cons (n, cons (n, l)) = l; endtype"),
    ].map(|types| with_types(&types, "stop"))));
}

#[test]
fn mistakes_in_properties_are_named() {
    insta::assert_snapshot!(said(
        "p.ltac",
        "cleopatre g.aut p.ltac",
        [
            "",
            "p: pot;",
            "p: after(\"PUT);",
            "p: PUT => sink;",
            "p: deadlock_fre;",
            "p: response(PUT);",
            "p: \"PUT !1\";",
            "p: after(sink and init);",
            "p: after('(');",
            "p: after(\"PUT !$n\");",
            "p: forall n in {3..1}: true;",
            "p: forall n in PUT: true;",
            "p: true; p: false;",
            "p: never(\"PUT!1\");",
        ]
        .map(str::to_owned)
    ));
}

#[test]
fn mistakes_in_other_files_are_named() {
    let graphs = [
        "",
        "digraph {}",
        "des (0,2,2)\n(0,a,1)",
        "des (0,1,2)\n(0,a 1)",
        "des (0,1,2)\n(0,\"a,1)",
        "des (0,2,2)\n(0,i,1)\n(1,tau,0)",
    ];
    let texts = |texts: &[&str]| {
        texts
            .iter()
            .map(|&text| text.to_owned())
            .collect::<Vec<_>>()
    };
    insta::assert_snapshot!(
        [
            said("x.aut", "aldebaran -info x.aut", texts(&graphs)),
            said(
                "h.hid",
                "aldebaran -info g.aut -hide h.hid",
                texts(&["PUT", "hide\n[a", "hide\nPUT"])
            ),
            said(
                "r.ren",
                "aldebaran -info g.aut -rename r.ren",
                texts(&["rename\nPUT GET", "rename\n(.*) -> \\1"])
            ),
            said(
                "n.exp",
                "aldebaran -info n.exp",
                texts(&[
                    "g.aut |[PUT] g.aut",
                    "g.aut ||| none.aut",
                    "g.aut |[POT]| g.aut"
                ])
            ),
        ]
        .join("\n")
    );
}

#[test]
fn mistakes_on_the_command_line_are_named() {
    let lines = [
        "aldebaran g.aut g.aut",
        "aldebaran -strong",
        "aldebaran -bmin g.aut g.aut",
        "aldebaran -strong - - < g.aut",
        "aldebaran -divbranching -preorder g.aut g.aut",
        "aldebaran -bmin g.aut -output g.bcg",
        "aldebaran -path 9 g.aut",
        "cleopatre g.aut",
        "caesar none.lotos",
        "echo 'specification S (n : N) : noexit type T is sorts N endtype behaviour stop endspec' | caesar -",
        "echo 'specification S : noexit behaviour stop endspec' | caesar - -range Nat=0..1",
    ];
    insta::assert_snapshot!(said("line", "sh line", lines.map(str::to_owned)));
}
