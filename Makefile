AIRBOUND := target/release/airbound
EXAMPLE := examples/flight-control

.PHONY: build demo test lint

build:
	scripts/install-packages build
	cargo build --release --locked

# The faulty variant must end with status 1, and the clean one with 0.
demo: build
	$(AIRBOUND) analyze --config $(EXAMPLE)/faulty.yaml; test $$? -eq 1
	$(AIRBOUND) analyze --config $(EXAMPLE)/airbound.yaml

test: lint
	cargo test --workspace --locked

lint:
	scripts/install-packages test
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings
	scripts/lint-scripts
