# `make` checks the three systems, and draws the faults of their wrong variants into build/.

.DELETE_ON_ERROR:

all: build/philosophers.txt build/leader.txt build/window.txt build/naive.svg build/narrow.svg

build/philosophers.txt: FORMULAS = -ctl 'AG (philosopher[0]@hungry -> EF philosopher[0]@eating)'
build/leader.txt: FORMULAS = -ctl 'AG leaders <= 1' -ctl 'AF leaders == 1'
build/window.txt: FORMULAS = -ctl 'AG (delivered == 0 -> EF delivered == 1)'

build/%.txt: %.pml | build
	promela $< > $@
	promela -symbolic $(FORMULAS) $< >> $@

build/naive.svg: philosophers.pml | build
	promela -DNAIVE -diag $@ $<; test $$? = 1

build/narrow.svg: window.pml | build
	promela -DM=W -diag $@ $<; test $$? = 1

build:
	mkdir $@
