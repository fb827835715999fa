PREFIX ?= $(HOME)/.local
TARGET_DIR = $(or $(CARGO_TARGET_DIR),target)
RELEASE = $(TARGET_DIR)/release/overproof
DEBUG = $(TARGET_DIR)/debug/overproof

.PHONY: build demo install test test-web test-slurm

build:
	@scripts/install-tools run
	cargo build --release --locked -p overproof

# The example has bugs, so exit status 1 is the right one.
demo: build
	$(RELEASE) $(wildcard examples/demo/*.c); test $$? -eq 1
	@echo "To browse these results: $(RELEASE) view"

install: build
	scripts/install $(RELEASE) "$(DESTDIR)$(PREFIX)"

test:
	@scripts/install-tools run test
	cargo test --workspace --locked

test-web:
	@scripts/install-tools run web
	cargo build --locked -p overproof
	.ci/web
	OVERPROOF=$(DEBUG) npm test

test-slurm:
	@scripts/install-tools run slurm
	cargo build --locked -p overproof
	OVERPROOF=$(DEBUG) tests/slurm
