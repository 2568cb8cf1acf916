# `make` proves atomicity and order, and draws why the two faulty variants fail.
# `make RECEIVERS=3 MESSAGES=1` proves another configuration. The tools must be on the PATH.

RECEIVERS := 2
MESSAGES := 2

HERE := build/$(RECEIVERS)-receivers-$(MESSAGES)-messages
SOURCES := relrel.lotos PACKETS.lib

.PHONY: all proofs clean
.DELETE_ON_ERROR:

all: proofs build/no_relay.svg build/no_order.svg
proofs: $(HERE)/atomicity.proved $(HERE)/order.proved

$(HERE)/protocol.aut: $(SOURCES)
	mkdir -p $(@D)
	caesar $< -root 'RelRel ($(RECEIVERS), $(MESSAGES), correct)' -output $@

$(HERE)/atomicity.proved: $(HERE)/protocol.aut build/lists-$(RECEIVERS)-$(MESSAGES).ltac atomicity.ltac
	cleopatre $^ && touch $@

$(HERE)/order.proved: $(HERE)/protocol.aut build/in-order-$(MESSAGES).aut station2.hid
	aldebaran -safety -hide station2.hid $(filter %.aut,$^) && touch $@

build/lists-%.ltac: | build
	echo 'def Receivers = {1..$(word 1,$(subst -, ,$*))}; def Messages = {1..$(word 2,$(subst -, ,$*))};' > $@

build/in-order-%.aut: $(SOURCES) | build
	caesar $< -root 'InOrder [get] (2, 1, $*)' -output $@

# Status 1 is the verdict that the property is false. Any other means that the check has gone wrong.
build/no_relay.svg: $(SOURCES) build/lists-2-1.ltac atomicity.ltac
	cleopatre $< -root 'RelRel (2, 1, no_relay)' $(filter %.ltac,$^) -diag $@; test $$? -eq 1

build/no_order.svg: $(SOURCES) build/in-order-2.aut station2.hid
	aldebaran -safety -hide station2.hid -root 'RelRel (2, 2, no_order)' $< build/in-order-2.aut -diag $@; test $$? -eq 1

build:
	mkdir -p $@

clean:
	rm -rf build
