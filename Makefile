AIRBOUND := target/release/airbound
EXAMPLE := examples/flight-control

.PHONY: build demo test lint soak test-slurm package test-installation fuzz bench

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

# Differential testing: `make soak COUNT=2000` or `make soak MINUTES=30`, from the seed SEED on.
soak:
	scripts/install-packages test
	cargo build --release --locked -p airbound -p airbound-soak
	target/release/airbound-soak --tool $(AIRBOUND) $(if $(COUNT),--count $(COUNT)) $(if $(MINUTES),--minutes $(MINUTES)) $(if $(SEED),--seed $(SEED))

# The batch tests on a real Slurm of one node, which listens on loopback only and is stopped afterwards.
test-slurm:
	scripts/install-packages slurm
	cargo test --locked --test e2e --no-run
	scripts/with-slurm cargo test --locked --test e2e -- --ignored on_slurm

package: build
	rm -f target/package/*.deb
	scripts/package $(AIRBOUND) target/package

# The dependencies that `make build` has compiled serve `cargo install` too.
test-installation: package
	scripts/test-installation target/package/*.deb --target-dir "$(CURDIR)/target"
	cargo build --release --locked # cargo install has taken the binary away

# So many seconds of processor time for each parser.
fuzz:
	cargo run --release --locked -p airbound-fuzz -- $(or $(SECONDS),600) $(or $(SEED),1)

# Time and memory beside other tools: `make bench MINUTES=10`, or `make bench PARTS="cores warm" LINES=100000`.
bench: build
	bench/run --tool $(AIRBOUND) $(if $(PARTS),--parts $(PARTS)) $(if $(LINES),--lines $(LINES)) $(if $(MINUTES),--minutes $(MINUTES))
