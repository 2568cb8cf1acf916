# Three alternating bit links in a row behave as a queue of three. Each link is reduced first, so the
# product of their whole graphs is never built. That is done twice: by hand, with a network of
# reduced graphs, and by -compose, which needs no such steps. The tools must be on the PATH.

LINKS := build/link-PUT-B.aut build/link-B-C.aut build/link-C-GET.aut
COMMA := ,
ABP := ../abp/abp.lotos $(wildcard ../abp/*.lib)

.PHONY: all clean
.DELETE_ON_ERROR:

all: build/line.proved build/composed.proved

# The gates of a link are in its name.
build/link-%.aut: $(ABP) | build
	aldebaran -branching -min $< -root 'AlternatingBit [$(subst -,$(COMMA),$*)]' -output $@

build/line.proved: line.exp $(LINKS) buffer.lotos
	aldebaran -branching -I ../abp line.exp buffer.lotos && touch $@

build/composed.proved: line.lotos buffer.lotos $(ABP) | build
	aldebaran -branching -compose -I ../abp line.lotos buffer.lotos && touch $@

build:
	mkdir -p $@

clean:
	rm -rf build
