# `make` verifies the election, and draws why the faulty variant fails. The tools must be on the PATH.

MODULES := cluster.lnt server.lnt network.lnt messages.lnt

.PHONY: all clean
.DELETE_ON_ERROR:

all: build/properties.proved build/faulty.svg

build/properties.proved: raft.lnt properties.ltac $(MODULES) | build
	cleopatre raft.lnt properties.ltac && touch $@

# Status 1 is the verdict that a property is false. Any other means that the check has gone wrong.
build/faulty.svg: faulty.lnt properties.ltac $(MODULES) | build
	cleopatre faulty.lnt properties.ltac -diag $@; test $$? -eq 1

build:
	mkdir -p $@

clean:
	rm -rf build
