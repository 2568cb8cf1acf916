# `make` verifies a lock for readers and writers, and draws the deadlock of its greedy variant. The tools must be on the PATH.

.PHONY: all clean
.DELETE_ON_ERROR:

all: build/lock.proved build/greedy.svg

build/lock.proved: lock.pnml properties.ltac | build
	caesar -deadlock $<
	cleopatre $^ && touch $@

# Status 1 says that there is a deadlock. Any other means that the search has gone wrong.
build/greedy.svg: greedy.pnml | build
	caesar -deadlock $< -diag $@; test $$? -eq 1

build:
	mkdir -p $@

clean:
	rm -rf build
