# Each target sets up what it needs in .venv. The machine must have Rust, Python and Node.

PYTHON ?= python3
# `make lab PROFILE=dev` builds sooner, and runs far slower.
PROFILE ?= release
# Extra arguments, as in `make lab LAB=--no-browser` or `make test-python PYTEST='-k zoom'`.
LAB ?=
PYTEST ?=
# How long `make fuzz` spends on each target.
FUZZ_SECONDS ?= 120

VENV := $(CURDIR)/.venv
export PATH := $(VENV)/bin:$(PATH)
export MATURIN_PEP517_ARGS := --profile $(PROFILE)
export PIP_DISABLE_PIP_VERSION_CHECK := 1

PIP := .venv/bin/python -m pip
RUN_PYTEST := .venv/bin/python -m pytest $(PYTEST)
NODE_MODULES := extension/node_modules/.package-lock.json
AS_ROOT := $(filter 0,$(shell id -u))

.NOTPARALLEL:
.PHONY: lab wheel install chromium test lint lint-rust lint-python lint-extension \
	test-rust test-python test-protocol test-packaging test-notebooks test-browser \
	lint-helper test-rust-cells reference bench fuzz

lab: install
	.venv/bin/python -m jupyterlab $(if $(AS_ROOT),--allow-root) --ServerApp.root_dir=. $(LAB) \
		notebooks/tour.ipynb

wheel: .venv/lab.stamp
	rm -rf dist
	$(PIP) wheel --verbose --no-build-isolation --no-deps --wheel-dir dist .

install: wheel
	$(PIP) install --quiet --force-reinstall --no-deps dist/atrisk-*.whl

test: lint test-rust test-python

lint: lint-python lint-extension lint-rust lint-helper

lint-rust:
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings

# clippy runs inside a build, so that the tests reuse evcxr instead of compiling it again.
lint-helper:
	cd kernel/evcxr && cargo fmt --check
	cd kernel/evcxr && RUSTC_WORKSPACE_WRAPPER=clippy-driver cargo rustc --locked -- -D warnings

lint-python: .venv/test.stamp
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy

lint-extension: $(NODE_MODULES)
	cd extension && npm run lint

test-rust:
	cargo test --locked --workspace

test-python: .venv/test.stamp .venv/beside.stamp chromium install
	$(RUN_PYTEST)

test-protocol test-packaging test-notebooks: test-%: .venv/test.stamp install
	$(RUN_PYTEST) tests/$*

test-rust-cells: .venv/test.stamp install
	$(RUN_PYTEST) tests/rust_cells

test-browser: .venv/test.stamp .venv/beside.stamp chromium install
	$(RUN_PYTEST) tests/browser

reference:
	WRITE_REFERENCE=1 cargo test --locked --workspace --lib tests::reference

bench: .venv/bench.stamp install
	.venv/bin/python benchmarks/peers.py
	.venv/bin/python benchmarks/scaling.py
	.venv/bin/python benchmarks/classroom.py
	.venv/bin/atrisk run benchmarks/simulation.R

# An input that fails is kept in fuzz/found/.
fuzz:
	cp Cargo.lock fuzz/
	cd fuzz && cargo build
	cd fuzz && ulimit -s 262144 && for target in cells files wire notebooks; do \
		ATRISK_FUZZ=$$target target/*/debug/atrisk-fuzz found/$$target \
			-artifact_prefix=found/$$target- -max_total_time=$(FUZZ_SECONDS) \
			-timeout=10 -rss_limit_mb=2048 -max_len=16384 || exit 1; done

chromium: .venv/test.stamp
	.venv/bin/python tests/browser/chromium.py

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/lab.stamp: requirements/lab.txt .venv/pyvenv.cfg
	$(PIP) install --quiet --requirement $<
	touch $@

# The tests use only nbgrader's command line, so its menus are kept out of JupyterLab.
.venv/test.stamp: requirements/test.txt .venv/lab.stamp
	$(PIP) install --quiet --requirement $<
	rm -rf .venv/share/jupyter/labextensions/@jupyter/nbgrader .venv/etc/jupyter/*/nbgrader.json
	touch $@

.venv/bench.stamp: requirements/bench.txt .venv/test.stamp
	$(PIP) install --quiet --requirement $<
	touch $@

.venv/beside.stamp: requirements/beside.txt .venv/pyvenv.cfg
	$(PIP) install --quiet --no-deps --no-compile --upgrade --target .venv/beside --requirement $<
	touch $@

$(NODE_MODULES): extension/package-lock.json
	cd extension && npm ci
