PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
JOBS ?= 2

.PHONY: install icarus demo test lint test-slow regress bench clean

install: $(READY)

$(READY): pyproject.toml pins.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint pins.txt --editable ".[dev]"
	touch $@

# pip has no Icarus Verilog, and the tests need its four-state simulation.
icarus:
	@command -v iverilog >/dev/null && exit 0; \
	if command -v apt-get >/dev/null; then \
		root=$$([ "$$(id -u)" = 0 ] || echo sudo); \
		echo "Installing Icarus Verilog with apt-get"; \
		$$root apt-get update -qq && $$root apt-get install -y -qq iverilog; \
	elif command -v brew >/dev/null; then brew install icarus-verilog; \
	else echo "The tests need Icarus Verilog: put iverilog on PATH" >&2; exit 1; fi

demo: $(READY)
	$(BIN)/python examples/demo.py

test: lint icarus
	$(BIN)/pytest --numprocesses $(JOBS) --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-slow: $(READY) icarus
	$(BIN)/pytest --numprocesses $(JOBS) -m slow

regress: $(READY)
	$(BIN)/python -m ross_svd.sim.regress --jobs $(JOBS)

bench: $(READY)
	$(BIN)/ross-svd bench --suite all --out build/bench

clean:
	rm -rf build .hypothesis .mypy_cache .pytest_cache .ruff_cache
