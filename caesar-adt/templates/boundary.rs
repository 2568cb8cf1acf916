/// Where the evaluator, whose values are interned numbers, meets the code above.
mod boundary {
    use std::cell::{Cell, RefCell};
    use std::ffi::c_void;
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

    use super::support::Shared;

    /// The same as `Host` in the evaluator.
    #[repr(C)]
    pub struct Host {
        context: *mut c_void,
        program: usize,
        field: extern "C" fn(*mut c_void, u32, u64, u32) -> u64,
        intern: extern "C" fn(*mut c_void, u32, *const u64, usize) -> u64,
        give_text: extern "C" fn(*mut c_void, *const u8, usize),
        give_value: extern "C" fn(*mut c_void, u64),
        with_stack: extern "C" fn(extern "C" fn(*mut c_void), *mut c_void),
    }

    // What a thread has imported, for each program that uses this library.
    thread_local!(static MEMOS: RefCell<Vec<super::Memo>> = const { RefCell::new(Vec::new()) });
    thread_local!(static WITH_STACK: Cell<Option<extern "C" fn(extern "C" fn(*mut c_void), *mut c_void)>> = const { Cell::new(None) });

    // Where the user's code last panicked.
    thread_local!(static PLACE: Cell<Option<String>> = const { Cell::new(None) });

    fn note_place(place: Option<&std::panic::Location>) {
        PLACE.set(match place {
            // Generated code words its own failures, and a place in the standard library helps nobody.
            Some(place) if place.file() == file!() => None,
            Some(place) if !place.file().starts_with("/rustc/") && !place.file().contains("/rustlib/src/") => Some(format!(" at {place}")),
            _ => Some(String::new()),
        });
    }

    fn failure(message: &str) -> String {
        match PLACE.take() {
            Some(place) => format!("the Rust code fails{place}: {message}"),
            None => message.to_owned(),
        }
    }

    pub struct Link<'a> {
        host: &'a Host,
        pub memo: &'a mut super::Memo,
    }

    impl Link<'_> {
        pub fn program(&self) -> usize {
            self.host.program
        }

        #[inline]
        pub fn field(&self, constructor: u32, value: u64, field: u32) -> u64 {
            (self.host.field)(self.host.context, constructor, value, field)
        }

        #[inline]
        pub fn intern(&self, constructor: u32, fields: &[u64]) -> u64 {
            let value = (self.host.intern)(self.host.context, constructor, fields.as_ptr(), fields.len());
            assert!(value != u64::MAX, "one constructor has built more than 2^31 different values");
            value
        }

        pub fn give_text(&self, text: &str) -> u64 {
            (self.host.give_text)(self.host.context, text.as_ptr(), text.len());
            0
        }

        pub fn give_value(&self, value: u64) {
            (self.host.give_value)(self.host.context, value);
        }
    }

    /// A node keeps its number once it has one, so that no value is walked twice.
    #[inline]
    pub fn number_of<T>(shared: &Shared<T>, compute: impl FnOnce() -> u64) -> u64 {
        if shared.0.number.get() == u64::MAX {
            shared.0.number.set(compute());
        }
        shared.0.number.get()
    }

    pub fn remember<T: Clone>(memo: &mut Vec<Option<T>>, number: u64, value: T) -> T {
        if memo.len() <= number as usize {
            memo.resize(number as usize + 1, None);
        }
        memo[number as usize].insert(value).clone()
    }

    /// The operation that seems to recurse for ever.
    struct Endless(u32);

    /// Every recursion comes here once in 256 levels, to get more stack or to be stopped.
    #[cold]
    #[inline(never)]
    pub fn deeper<R>(depth: u32, operation: Option<u32>, work: impl FnOnce() -> R) -> R {
        extern "C" fn run(work: *mut c_void) {
            // SAFETY: this is the pointer that is made below, and its target outlives the call.
            unsafe { (*work.cast::<&mut dyn FnMut()>())() }
        }
        if let Some(operation) = operation.filter(|_| depth > super::DEEPEST_RECURSION) {
            resume_unwind(Box::new(Endless(operation)));
        }
        // A panic must not unwind through the host, which has a standard library of its own.
        let (mut work, mut result) = (Some(work), None);
        let mut guarded: &mut dyn FnMut() = &mut || result = work.take().map(|work| catch_unwind(AssertUnwindSafe(work)));
        match WITH_STACK.get() {
            Some(with_stack) => with_stack(run, std::ptr::from_mut(&mut guarded).cast()),
            None => guarded(),
        }
        result.expect("the host has run the work").unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// Returns 0 with the result, 1 after giving the text of a failure, or 2 with an endless operation.
    ///
    /// # Safety
    ///
    /// `arguments` must point to `count` values.
    #[no_mangle]
    pub unsafe extern "C" fn alesia_request(host: &Host, request: u32, arguments: *const u64, count: usize, result: &mut u64) -> u32 {
        // SAFETY: the caller promises it.
        let arguments = unsafe { std::slice::from_raw_parts(arguments, count) };
        MEMOS.with_borrow_mut(|memos| {
            if memos.len() <= host.program {
                memos.resize_with(host.program + 1, Default::default);
                WITH_STACK.set(Some(host.with_stack));
                std::panic::set_hook(Box::new(|panic| note_place(panic.location())));
            }
            let link = &mut Link { host, memo: &mut memos[host.program] };
            let (status, value) = match catch_unwind(AssertUnwindSafe(|| super::serve(link, request, arguments))) {
                Ok(value) => (0, value),
                Err(panic) => match (panic.downcast_ref(), panic.downcast_ref::<String>(), panic.downcast_ref::<&str>()) {
                    (Some(&Endless(operation)), ..) => (2, operation.into()),
                    (_, text, fixed) => (1, link.give_text(&failure(text.map(String::as_str).or(fixed.copied()).unwrap_or("it has panicked")))),
                },
            };
            *result = value;
            status
        })
    }
}
