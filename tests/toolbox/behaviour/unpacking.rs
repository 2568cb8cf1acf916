//! A test that takes a value apart binds its variables, so that they need not be enumerated.

use crate::command::{Folder, aut, with_types};

#[test]
fn what_is_unpacked_needs_no_range_and_no_finite_sort() {
    let types = "type Packets is Natural sorts Packet, List
        opns packet : Nat, Nat, Nat, Nat -> Packet  ack : Nat -> Packet  nil : -> List  cons : Packet, List -> List endtype";
    let list = "cons (packet (1, 2, 3, 4000), cons (ack (5000), nil))";
    let expected = aut("0 A !4000 1, 1 B !4999 2");
    for body in [
        "choice w, x, y, z : Nat, rest : List []
           ([l = cons (packet (w, x, y, z), rest)] -> a !z; P [a, b] (rest) [] [cons (ack (Succ (x)), rest) = l] -> b !x; stop)",
        "choice p : Packet, rest : List [] [l = cons (p, rest)] -> (choice w, x, y, z : Nat []
           (a !z [p = packet (w, x, y, z)]; P [a, b] (rest) [] b ?n : Nat [p = ack (Succ (n))]; stop))",
    ] {
        let behaviour = format!("P [a, b] ({list}) where \
             process P [a, b] (l : List) : noexit := {body} endproc");
        let folder = Folder::new().with("s.lotos", with_types(types, &behaviour));
        for flags in ["", "-no-optimise"] {
            let found = folder.expect(0, &format!("caesar -strict {flags} s.lotos"));
            assert_eq!(found, expected, "{body}");
        }
    }
}

#[test]
fn an_earlier_guard_does_not_enumerate_what_a_later_test_unpacks() {
    let types =
        "type Packets is Natural sorts Packet opns packet : Nat, Nat, Nat, Nat -> Packet endtype";
    let equation = "[packet (1, 2, 3, 300) = packet (w, x, y, z)]";
    for rest in [
        format!("{equation} -> a !z; stop"),
        format!("a !z {equation}; stop"),
    ] {
        let behaviour = format!("choice w, x, y, z : Nat [] [(w + x + y + z) > 0] -> {rest}");
        let folder = Folder::new().with("s.lotos", with_types(types, &behaviour));
        assert_eq!(
            folder.expect(0, "caesar -strict s.lotos"),
            aut("0 A !300 1")
        );
    }
}
