# `make` compiles the equations to Rust, builds a program on them, and runs it. The tools must be on the PATH.

.PHONY: run clean
.DELETE_ON_ERROR:

run: build/program
	$<

build/window.rs: window.lib
	mkdir -p build
	caesar-adt $< -output $@

build/program: program.rs build/window.rs
	rustc --edition 2021 -D warnings $< -o $@

clean:
	rm -rf build
