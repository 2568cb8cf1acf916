//! An ordinary program that uses the module which `caesar-adt` makes of `window.lib`.

#[path = "build/window.rs"]
mod window;

fn main() {
    let mut state = window::opened();
    for frame in [2, 0, 0, 3, 1] {
        state = window::receive(frame, &state);
        println!("received {frame}: {state}");
        while window::can_deliver(&state) {
            println!("  delivered {}", window::next(&state));
            state = window::deliver(&state);
        }
    }
}
