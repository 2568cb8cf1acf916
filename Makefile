# `make` builds the toolbox and verifies a protocol. `make test` runs the tests.

PREFIX ?= $(HOME)/.local
TOOLS := caesar caesar-adt aldebaran cleopatre mec promela cubicle
BIN := $(or $(CARGO_TARGET_DIR),target)/release

.PHONY: verify build test install

verify: build
	$(BIN)/caesar examples/abp/abp.lotos | $(BIN)/aldebaran -safety examples/abp/service.aut

build:
	cargo build --release --locked

test:
	cargo test --locked

# The tools, with their manual pages and their completions.
install: build
	mkdir -p $(addprefix "$(DESTDIR)$(PREFIX)"/,bin share/man/man1 share/bash-completion/completions share/zsh/site-functions share/fish/vendor_completions.d)
	set -e; to="$(DESTDIR)$(PREFIX)"; for tool in $(TOOLS); do \
	  install $(BIN)/$$tool "$$to/bin"; \
	  $(BIN)/$$tool -man > "$$to/share/man/man1/$$tool.1"; \
	  $(BIN)/$$tool -completions bash > "$$to/share/bash-completion/completions/$$tool"; \
	  $(BIN)/$$tool -completions zsh > "$$to/share/zsh/site-functions/_$$tool"; \
	  $(BIN)/$$tool -completions fish > "$$to/share/fish/vendor_completions.d/$$tool.fish"; \
	done
