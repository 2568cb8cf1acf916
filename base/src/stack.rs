//! Recursion as deep as memory allows.

/// A level may use this much stack before it comes to the next.
const RED_ZONE: usize = 128 << 10;
const NEW_SEGMENT: usize = 4 << 20;

/// Runs one level of a recursion whose depth the input decides, on a stack that grows as needed.
///
/// ```
/// use alesia_base::stack::deep;
///
/// fn depth(levels: u64) -> u64 {
///     if levels == 0 { 0 } else { 1 + deep(|| depth(levels - 1)) }
/// }
/// assert_eq!(depth(1_000_000), 1_000_000);
/// ```
#[inline]
pub fn deep<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(RED_ZONE, NEW_SEGMENT, level)
}
