/// What the types and functions above have in common.
pub mod support {
    use std::any::Any;
    use std::cell::{Cell, RefCell};
    use std::cmp::Ordering;
    use std::hash::{Hash, Hasher};
    use std::rc::Rc;

    /// Runs `work` on a stack of 1 GB. The functions recurse as their equations do, so one that
    /// walks a list of a million elements needs more than the usual stack.
    pub fn with_large_stack<R: Send>(work: impl FnOnce() -> R + Send) -> R {
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(1 << 30).spawn_scoped(scope, work);
            thread.expect("no room for a stack").join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    /// The top of a value.
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub enum Head {
        /// A natural or an integer.
        Number(i128),
        /// A constructor, by its position and its name.
        Constructor(usize, &'static str),
        /// The same, of a sort that prints as `{A, B}`.
        List(usize),
        /// A value of the user's own type.
        External,
    }

    /// A value of any sort. Through this, values are compared, hashed and printed without recursion.
    pub trait Value: Any {
        /// Gives the top of the value, and pushes its arguments, the last first.
        fn open<'a>(&'a self, arguments: &mut Vec<&'a dyn Value>) -> Head;

        /// The value, to be downcast.
        fn as_any(&self) -> &dyn Any;

        /// The text of the value, if the user's code prints it.
        fn own_text(&self) -> Option<String> {
            None
        }

        /// Whether it equals another of its sort, if the user's code decides that.
        fn own_equality(&self, _other: &dyn Any) -> Option<bool> {
            None
        }
    }

    macro_rules! plain_value {
        ($type:ty, $head:expr) => {
            impl Value for $type {
                fn open<'a>(&'a self, _: &mut Vec<&'a dyn Value>) -> Head {
                    $head(*self)
                }

                fn as_any(&self) -> &dyn Any {
                    self
                }
            }
        };
    }
    plain_value!(u64, |number: u64| Head::Number(number.into()));
    plain_value!(i64, |number: i64| Head::Number(number.into()));
    plain_value!(bool, |truth: bool| Head::Constructor(truth.into(), if truth { "TRUE" } else { "FALSE" }));

    /// Numbers go by size; other values by constructor, and then by their first unequal argument.
    pub fn compare(mut left: &dyn Value, mut right: &dyn Value) -> Ordering {
        let (mut lefts, mut rights) = (Vec::new(), Vec::new());
        loop {
            let same = std::ptr::eq(left as *const dyn Value as *const u8, right as *const dyn Value as *const u8);
            let equality = if same { Some(true) } else { left.own_equality(right.as_any()) };
            if equality != Some(true) {
                let order = match (left.open(&mut lefts), right.open(&mut rights)) {
                    (Head::External, _) => text(left).cmp(&text(right)).then(Ordering::Less),
                    (left, right) => left.cmp(&right),
                };
                if order != Ordering::Equal {
                    return order;
                }
            }
            match (lefts.pop(), rights.pop()) {
                (Some(next), Some(other)) => (left, right) = (next, other),
                _ => return Ordering::Equal,
            }
        }
    }

    /// Feeds a value to a hasher. What the user's code compares is left out.
    pub fn hash(value: &dyn Value, state: &mut impl Hasher) {
        let mut pending = vec![value];
        while let Some(value) = pending.pop() {
            if value.own_equality(value.as_any()).is_none() {
                value.open(&mut pending).hash(state);
            }
        }
    }

    /// A value as it stands in a label.
    pub fn text(value: &dyn Value) -> String {
        start_of_text(value, usize::MAX)
    }

    fn start_of_text(value: &dyn Value, enough: usize) -> String {
        // A text, then perhaps a value, and whether that is the rest of a list.
        let mut pending: Vec<(&str, Option<&dyn Value>, bool)> = vec![("", Some(value), false)];
        let (mut text, mut arguments) = (String::new(), Vec::new());
        while let Some((before, value, is_rest)) = pending.pop() {
            if text.len() > enough {
                break;
            }
            text += before;
            let Some(value) = value else { continue };
            if let Some(own) = value.own_text() {
                text += &own;
                continue;
            }
            match value.open(&mut arguments) {
                Head::Number(number) => text += &number.to_string(),
                Head::List(_) if arguments.is_empty() => text += if is_rest { "}" } else { "{}" },
                Head::List(_) => pending.extend([("", Some(arguments[0]), true), (if is_rest { ", " } else { "{" }, Some(arguments[1]), false)]),
                Head::Constructor(_, name) if arguments.is_empty() => text += name,
                Head::Constructor(_, name) => {
                    text += name;
                    pending.push((")", None, false));
                    pending.extend(arguments.iter().map(|&argument| (", ", Some(argument), false)));
                    pending.last_mut().expect("there is an argument").0 = " (";
                }
                Head::External => {}
            }
            arguments.clear();
        }
        text
    }

    /// The arguments of a constructor, shared by all copies of the value.
    pub struct Shared<T: 'static>(pub(super) Rc<Node<T>>);

    pub(super) struct Node<T: 'static> {
        /// `None` only while the node is being dropped.
        arguments: Option<T>,
    }

    impl<T> Shared<T> {
        /// Puts arguments on the heap.
        #[inline]
        pub fn new(arguments: T) -> Self {
            Self(Rc::new(Node { arguments: Some(arguments) }))
        }

        /// The arguments.
        #[inline]
        pub fn get(&self) -> &T {
            self.0.arguments.as_ref().expect("the node is alive")
        }
    }

    impl<T> Clone for Shared<T> {
        #[inline]
        fn clone(&self) -> Self {
            Self(Rc::clone(&self.0))
        }
    }

    thread_local! {
        /// How many drops are under way, and whether some have been put off.
        static DROPPING: Cell<(u32, bool)> = const { Cell::new((0, false)) };
        static PUT_OFF: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
    }

    /// Drops nest only so deep. What lies below is put off until the outermost has finished.
    impl<T> Drop for Node<T> {
        #[inline]
        fn drop(&mut self) {
            DROPPING.with(|dropping| {
                let (depth, _) = dropping.get();
                if depth == 200 {
                    dropping.set((depth, true));
                    return put_off(Box::new(self.arguments.take()));
                }
                dropping.set((depth.wrapping_add(1), dropping.get().1));
                self.arguments = None;
                if depth == 0 && dropping.get().1 {
                    catch_up();
                }
                dropping.set((depth, depth > 0 && dropping.get().1));
            });
        }
    }

    /// While a thread ends, the list may be gone. The arguments are then leaked.
    #[cold]
    fn put_off(arguments: Box<dyn Any>) {
        let arguments = std::mem::ManuallyDrop::new(arguments);
        let _ = PUT_OFF.try_with(|list| list.borrow_mut().push(std::mem::ManuallyDrop::into_inner(arguments)));
    }

    #[cold]
    fn catch_up() {
        while let Ok(Some(arguments)) = PUT_OFF.try_with(|list| list.borrow_mut().pop()) {
            drop(arguments);
        }
    }

    /// An operation with its arguments. An infix one is named `_so_`.
    fn call_text(name: &str, arguments: &[&dyn Value]) -> String {
        let short = |value: &&dyn Value| Some(start_of_text(*value, 200)).map(|text| if text.len() > 200 { text + "..." } else { text });
        match &arguments.iter().filter_map(short).collect::<Vec<_>>()[..] {
            [] => name.to_owned(),
            [left, right] if name.starts_with('_') => format!("{left} {} {right}", &name[1..name.len() - 1]),
            texts => format!("{name} ({})", texts.join(", ")),
        }
    }

    /// Panics: no equation applies.
    #[cold]
    pub fn uncovered(name: &str, arguments: &[&dyn Value]) -> ! {
        panic!("no equation covers {}", call_text(name, arguments))
    }

    /// The result of arithmetic, which is done in 128 bits. Panics if the sort has no such number.
    #[inline]
    pub fn exact<L, R, T>(name: &str, left: L, right: R, operation: fn(i128, i128) -> Option<i128>) -> T
    where
        L: Value + Copy + Into<i128>,
        R: Value + Copy + Into<i128>,
        T: TryFrom<i128>,
    {
        #[cold]
        fn fail(call: String, why: &str) -> ! {
            panic!("{call} {why}")
        }
        let result = operation(left.into(), right.into());
        result.and_then(|number| T::try_from(number).ok()).unwrap_or_else(|| {
            let why = match result {
                None if right.into() == 0 => "divides by zero",
                Some(..=-1) if T::try_from(-1).is_err() => "is below zero",
                _ => "overflows 64 bits",
            };
            fail(call_text(name, &[&{ left }, &{ right }]), why)
        })
    }

    /// A natural, so many successors on.
    #[inline]
    pub fn successors(natural: u64, count: u64) -> u64 {
        natural.checked_add(count).unwrap_or_else(|| too_large("the successor of", natural))
    }

    /// A natural as an integer.
    #[inline]
    pub fn signed(natural: u64) -> i64 {
        i64::try_from(natural).unwrap_or_else(|_| too_large("an integer made from", natural))
    }

    #[cold]
    fn too_large(what: &str, natural: u64) -> ! {
        panic!("{what} {natural} overflows 64 bits")
    }

    /// Past 128, only the parity of the exponent can matter to a result that fits.
    pub fn power(base: i128, exponent: i128) -> Option<i128> {
        base.checked_pow(exponent.min(128 + exponent % 2) as u32)
    }

    /// The remainder with the sign of the divisor.
    pub fn modulo(left: i128, right: i128) -> Option<i128> {
        Some((left.checked_rem(right)? + right) % right)
    }

    /// The greatest common divisor.
    pub fn gcd(left: i128, right: i128) -> Option<i128> {
        if right == 0 { Some(left) } else { gcd(right, left % right) }
    }
}
