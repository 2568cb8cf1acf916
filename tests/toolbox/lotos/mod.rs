//! The reader of LOTOS: the slips that it forgives, and its hints.

mod hints;

use crate::command::{Folder, assert_has, with_types};

const LAMP: &str = "specification Lamp [show] : noexit
library Boolean endlib#1
type Parameter is Boolean formalsorts E formalopns e : -> E formaleqns ofsort E e = e#2 endtype
type Lamp is Boolean
  sorts Lamp#3
  opns on, off : -> Lamp#4 other : Lamp -> Lamp#4
  eqns forall l : Lamp#5 b : Bool#3
    ofsort Lamp#1 other (on) = off;#1 other (off) = on#2
  opns lit, dark : Lamp -> Bool#4
  eqns ofsort Bool lit (on) = true#2
    ofsort Bool lit (off) = false#2
    forall l : Lamp lit (l) => dark (l) = false; dark (l) = true#2
endtype#1
behaviour P [show] where
  process P [show] : noexit := show ?l : Lamp [dark (other (l))]; stop #6 i; stop endproc#1
endspec#1";

/// What ISO 8807 has at each numbered place, and what else may stand there.
const CHOICES: [&[&str]; 6] = [
    &["", ";"],
    &[";", "", ";;"],
    &["", ";", ","],
    &["", ";", ","],
    &[",", ";"],
    &["[]", "[ ]"],
];

fn lamp(mut choose: impl FnMut(usize) -> usize) -> String {
    let mut pieces = LAMP.split('#');
    let mut text = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let choices = CHOICES[piece[..1].parse::<usize>().unwrap() - 1];
        text += choices[choose(choices.len())];
        text += &piece[1..];
    }
    text
}

#[test]
fn slips_of_punctuation_leave_the_graph_as_it_is() {
    let folder = Folder::new().with("s.lotos", lamp(|_| 0));
    let graph = folder.expect(0, "caesar s.lotos");
    assert_has(&graph, "SHOW !ON");
    for seed in crate::seeds(30) {
        let mut random = fastrand::Rng::with_seed(seed);
        let text = lamp(|count| random.usize(..count));
        folder.write("s.lotos", &text);
        let done = folder.run("caesar s.lotos");
        assert_eq!((&done.out, &*done.err), (&graph, ""), "{text}");
    }
}

#[test]
fn punctuation_that_leaves_a_doubt_is_still_refused() {
    let start = "type T is Natural opns f, g : Nat -> Nat eqns forall n : Nat ofsort Nat";
    for (equations, behaviour, found) in [
        ("f (n) = n g (n) = n", "stop", "`=`"),
        ("f (n) =", "stop", "`endtype`"),
        ("f (n) = n,", "stop", "`endtype`"),
        ("", "a;", "`endspec`"),
        ("", "P [ ] (1)", "`]`"),
    ] {
        let text = with_types(&format!("{start} {equations} endtype"), behaviour);
        let said = Folder::new()
            .with("s.lotos", text)
            .refuses(2, "caesar s.lotos");
        assert_has(&said, &format!("syntax error: unexpected {found}"));
    }
}
