# `make` verifies the protocol, and draws why the faulty variant fails. The tools must be on the PATH.

LIBRARIES := $(wildcard *.lib)

.PHONY: all clean
.DELETE_ON_ERROR:

all: build/service.proved build/properties.proved build/faulty.svg

build/abp.aut: abp.lotos $(LIBRARIES) | build
	caesar $< -output $@

build/service.proved: build/abp.aut service.aut
	aldebaran -safety $^ && touch $@

build/properties.proved: build/abp.aut properties.ltac
	cleopatre $^ && touch $@

# Status 1 is the verdict FALSE. Any other means that the check has gone wrong.
build/faulty.svg: faulty.lotos service.aut $(LIBRARIES) | build
	aldebaran -safety faulty.lotos service.aut -diag $@; test $$? -eq 1

build:
	mkdir -p $@

clean:
	rm -rf build
