// Standard output carries the graph, so what the user's code prints goes to standard error.

macro_rules! print { ($($all:tt)*) => { ::std::eprint!($($all)*) } }
macro_rules! println { ($($all:tt)*) => { ::std::eprintln!($($all)*) } }

/// The other ways to standard output. The linker sends each call that this library makes of a
/// function `f` to `__wrap_f`, and `__real_f` is the true one. The host's calls are left alone.
#[cfg(target_os = "linux")]
mod _output {
    use std::ffi::{CStr, c_char, c_int, c_uint, c_void};

    const OUTPUT: c_int = 1;
    const ERROR: c_int = 2;

    extern "C" {
        fn __real_write(descriptor: c_int, bytes: *const c_void, length: usize) -> isize;
        fn __real_writev(descriptor: c_int, pieces: *const c_void, count: c_int) -> isize;
        fn __real_open64(path: *const c_char, flags: c_int, ...) -> c_int;
        fn __real_fork() -> c_int;
        fn __real_posix_spawn_file_actions_init(actions: *mut c_void) -> c_int;
        fn posix_spawn_file_actions_adddup2(actions: *mut c_void, from: c_int, to: c_int) -> c_int;
        fn dup(descriptor: c_int) -> c_int;
        fn dup2(from: c_int, to: c_int) -> c_int;
    }

    fn diverted(descriptor: c_int) -> c_int {
        if descriptor == OUTPUT { ERROR } else { descriptor }
    }

    // SAFETY, for all of these: each asks of its caller what the true function does, and hands
    // every pointer on as it came.

    #[no_mangle]
    unsafe extern "C" fn __wrap_write(descriptor: c_int, bytes: *const c_void, length: usize) -> isize {
        __real_write(diverted(descriptor), bytes, length)
    }

    #[no_mangle]
    unsafe extern "C" fn __wrap_writev(descriptor: c_int, pieces: *const c_void, count: c_int) -> isize {
        __real_writev(diverted(descriptor), pieces, count)
    }

    #[no_mangle]
    unsafe extern "C" fn __wrap_open64(path: *const c_char, flags: c_int, mode: c_uint) -> c_int {
        match CStr::from_ptr(path).to_bytes() {
            b"/dev/stdout" | b"/dev/fd/1" | b"/proc/self/fd/1" => dup(ERROR),
            _ => __real_open64(path, flags, mode),
        }
    }

    /// A child starts with standard error as its output. A pipe that was asked for replaces it later.
    #[no_mangle]
    unsafe extern "C" fn __wrap_fork() -> c_int {
        let child = __real_fork();
        if child == 0 {
            dup2(ERROR, OUTPUT);
        }
        child
    }

    #[no_mangle]
    unsafe extern "C" fn __wrap_posix_spawn_file_actions_init(actions: *mut c_void) -> c_int {
        match __real_posix_spawn_file_actions_init(actions) {
            0 => posix_spawn_file_actions_adddup2(actions, ERROR, OUTPUT),
            failure => failure,
        }
    }

    /// `printf` and its like write to the stream that this variable of the C library names, which
    /// no Rust code uses. It is set when the library is loaded.
    #[cfg(target_env = "gnu")]
    #[used]
    #[link_section = ".init_array"]
    static DIVERT_STREAM: unsafe extern "C" fn() = {
        extern "C" {
            static mut stdout: *mut c_void;
            static stderr: *mut c_void;
        }
        unsafe extern "C" fn divert() {
            stdout = stderr;
        }
        divert
    };
}
