//! The built-in libraries, renaming and actualisation.

use crate::evaluate::assert_values;

#[test]
fn the_libraries_compute_what_their_names_say() {
    assert_values(
        "library X_BOOLEAN, NATURAL, INTEGER endlib",
        &[
            ("false and_then (1 div 0 == 0)", "FALSE"),
            ("true or_else (1 div 0 == 0)", "TRUE"),
            ("false and (1 div 0 == 0)", "1 div 0 divides by zero"),
            ("(true xor true) iff (true implies false)", "TRUE"),
            ("gcd (12, 18) + scm (4, 6)", "18"),
            ("2 ** 63", "9223372036854775808"),
            ("2 ** 64", "2 ** 64 overflows 64 bits"),
            ("1 ** 1000000000000", "1"),
            ("2 - 3", "2 - 3 is below zero"),
            ("1 + 2 * 3", "9"),
            ("-1 ** 1000000000001", "-1"),
            ("-7 rem 2", "-1"),
            ("abs (-7) * sign (-2)", "-7"),
            ("Neg (0)", "-1"),
            ("IntToNat (-1)", "no equation covers IntToNat (-1)"),
        ],
    );
    assert_values(
        "library NatRepresentations, OctetString endlib",
        &[
            ("NatNum (Hex (F) + F)", "255"),
            ("NatNum (1 + (0 + Bit (1)))", "5"),
            ("NatNum (Reverse (Dec (1) + 2 + 3))", "321"),
            ("Length (Oct (7) ++ Oct (1))", "2"),
            ("Bit2 (Octet (0, 1, 0, 0, 0, 0, 0, 0))", "1"),
            ("Length (Octet (Octet (0, 1, 0, 0, 0, 0, 0, 0)) ++ <>)", "1"),
            ("(Hex (A) + B) eq (A + Hex (B))", "TRUE"),
        ],
    );
}

#[test]
fn a_parameterised_type_is_actualised_in_steps_and_more_than_once() {
    let types = "library Natural endlib
      type Pair is Boolean formalsorts A, B formalopns fresh : -> A  sorts Pair
        opns pair : A, B -> Pair  start : B -> Pair  eqns forall b : B ofsort Pair start (b) = pair (fresh, b); endtype
      type Half is Pair actualizedby Natural using sortnames Nat for A opnnames 0 for fresh endtype
      type Flags is Half actualizedby Boolean using sortnames Bool for B Flag for Pair endtype
      type Nested is Half actualizedby Flags using sortnames Flag for B Nest for Pair opnnames nest for pair endtype
      type Own is Natural opns _-_ : Nat, Nat -> Nat eqns forall m, n : Nat ofsort Nat m < n => m - n = 0; m - n = 7; endtype";
    assert_values(
        types,
        &[
            ("start (start (true))", "NEST (0, PAIR (0, TRUE))"),
            ("2 - 3", "0"),
        ],
    );
}

#[test]
fn sets_go_by_the_eq_of_their_elements() {
    let types = "library Set endlib
        type Parity is Natural opns _alike_, _unlike_ : Nat, Nat -> Bool
          eqns forall m, n : Nat ofsort Bool m alike n = (m mod 2) == (n mod 2); m unlike n = not (m alike n); endtype
        type Parities is Set actualizedby Parity using sortnames Nat for Element Bool for FBool Parities for Set opnnames alike for eq unlike for ne endtype";
    assert_values(
        types,
        &[
            ("Card (Insert (1, Insert (2, Insert (3, {}))))", "2"),
            ("Insert (1, {}) == Insert (3, {})", "FALSE"),
        ],
    );
}
