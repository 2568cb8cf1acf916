//! The words that editors add to the standard: those that mean nothing to a run, and those that are refused.
//!
//! A word in neither list is refused too, since it might matter. Letter case makes no difference.

use alesia_formats::{Diagnostic, Place};

/// Elements and attributes that only say how a net is drawn, or how fast it runs.
const HARMLESS: &str = "graphics position offset dimension fill line font arcpath orientation angle \
    labels label note annotation description comment documentation stategroup \
    token tokenclass definition rateparameter rate infiniteserver \
    id name displayname uuid x y positionx positiony nameoffsetx nameoffsety markingoffsetx markingoffsety";

/// What is not supported, and the elements and attributes that are signs of it.
const REFUSED: [(&str, &str); 7] = [
    (
        "coloured nets",
        "hlinitialmarking hlinscription declaration declarations structure sort colorset colourset",
    ),
    (
        "guards and variables",
        "condition guard variables readvariable writevariable",
    ),
    (
        "timed nets",
        "timed delay interval time duration invariant eft lft urgent",
    ),
    ("priorities", "priority priorities"),
    ("capacities of places", "capacity"),
    ("reset arcs", "reset resetarc"),
    (
        "transfer arcs",
        "transfer transferarc transport transportarc tagged",
    ),
];

const PLAIN_TYPES: &str = "ptnet ptnetb pnmlcoremodel pt p/t inhibitor";
const COLOURED_TYPES: &str = "symmetric highlevel high-level hlpn hlnet snnet colo cpn refnet";
const TIMED_TYPES: &str = "time tpn tapn gspn stochastic";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ArcKind {
    Normal,
    Inhibitor,
    Read,
}

pub(super) enum NetKind {
    PlaceTransition,
    /// With the name of such nets.
    Refused(&'static str),
    Unknown,
}

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|each| each.eq_ignore_ascii_case(word))
}

pub(super) fn is_harmless(word: &str) -> bool {
    is_among(word, HARMLESS)
}

/// What an element or an attribute is a sign of, if that is something that is not supported.
pub(super) fn feature_of(word: &str) -> Option<&'static str> {
    let found = REFUSED.iter().find(|(_, signs)| is_among(word, signs));
    found.map(|&(feature, _)| feature)
}

/// Whether an element or an attribute has the value that editors write where it is not in use.
pub(super) fn is_switched_off(word: &str, value: &str) -> bool {
    match &*word.to_ascii_lowercase() {
        "capacity" => is_among(value, "0 inf infinity unbounded") || value.is_empty(),
        "timed" | "tagged" | "urgent" => value.eq_ignore_ascii_case("false"),
        "invariant" => value == "< inf",
        "guard" => value.is_empty() || value == "true",
        _ => false,
    }
}

pub(super) fn arc_kind(word: &str) -> Option<ArcKind> {
    if word.is_empty() || is_among(word, "normal ordinary regular") {
        Some(ArcKind::Normal)
    } else if is_among(word, "inhibitor inhibition inhibitory inhibitorarc") {
        Some(ArcKind::Inhibitor)
    } else if is_among(word, "read test readarc") {
        Some(ArcKind::Read)
    } else {
        None
    }
}

/// What the `type` of a net says. That is mostly the address of a grammar.
pub(super) fn net_kind(address: &str) -> NetKind {
    let address = address.to_ascii_lowercase();
    let last = match address.trim_end_matches('/').rsplit_once('/') {
        Some((_, last)) if address.contains("://") => last,
        _ => &address,
    };
    let has = |list: &str| list.split(' ').any(|word| last.contains(word));
    if has(COLOURED_TYPES) {
        NetKind::Refused("coloured nets")
    } else if has(TIMED_TYPES) {
        NetKind::Refused("timed nets")
    } else if has(PLAIN_TYPES) || last.is_empty() {
        NetKind::PlaceTransition
    } else {
        NetKind::Unknown
    }
}

/// The error for a feature, and the `sign` by which it was known.
pub(super) fn refusal(place: Place, feature: &str, sign: &str) -> Diagnostic {
    let error = Diagnostic::error(format!("{feature} are not supported ({sign})")).at(place);
    match feature {
        "coloured nets" => error.hint("unfold it into a place/transition net first"),
        "capacities of places" => error.hint("a second place can hold the room that is left"),
        _ => error,
    }
}
