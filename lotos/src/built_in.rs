//! The libraries that come with the toolbox.

/// Each file of `libraries/`, with the names that bring it in: those of its types.
const LIBRARIES: [(&str, &[&str]); 14] = [
    (
        include_str!("../libraries/boolean.lib"),
        &["Boolean", "X_Boolean"],
    ),
    (
        include_str!("../libraries/natural.lib"),
        &[
            "Natural",
            "X_Natural",
            "NaturalNumber",
            "BasicNaturalNumber",
        ],
    ),
    (
        include_str!("../libraries/integer.lib"),
        &["Integer", "X_Integer", "IntegerNumber"],
    ),
    (include_str!("../libraries/bit.lib"), &["Bit", "X_Bit"]),
    (
        include_str!("../libraries/element.lib"),
        &["Element", "FBoolean"],
    ),
    (include_str!("../libraries/set.lib"), &["Set"]),
    (
        include_str!("../libraries/string.lib"),
        &[
            "String",
            "NonEmptyString",
            "BasicNonEmptyString",
            "RicherNonEmptyString",
        ],
    ),
    (include_str!("../libraries/octet.lib"), &["Octet"]),
    (
        include_str!("../libraries/octetstring.lib"),
        &["OctetString"],
    ),
    (
        include_str!("../libraries/bitstring.lib"),
        &["BitString", "BitNatRepr"],
    ),
    (
        include_str!("../libraries/oct.lib"),
        &["OctString", "OctDigit", "OctNatRepr"],
    ),
    (
        include_str!("../libraries/dec.lib"),
        &["DecString", "DecDigit", "DecNatRepr"],
    ),
    (
        include_str!("../libraries/hex.lib"),
        &["HexString", "HexDigit", "HexNatRepr"],
    ),
    (
        include_str!("../libraries/representations.lib"),
        &["NatRepresentations"],
    ),
];

/// The main name and the text of the library that a name brings in.
pub(crate) fn find(name: &str) -> Option<(&'static str, &'static str)> {
    for (text, names) in LIBRARIES {
        if names.iter().any(|known| known.eq_ignore_ascii_case(name)) {
            return Some((names[0], text));
        }
    }
    None
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    LIBRARIES
        .iter()
        .flat_map(|(_, names)| names.iter().copied())
}
