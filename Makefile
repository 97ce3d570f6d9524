PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
JOBS ?= 2

.PHONY: install demo test lint test-slow regress bench clean

install: $(READY)

$(READY): pyproject.toml pins.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint pins.txt --editable ".[dev]"
	touch $@

demo: $(READY)
	$(BIN)/python examples/demo.py

test: lint
	$(BIN)/pytest --numprocesses $(JOBS) --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-slow: $(READY)
	$(BIN)/pytest --numprocesses $(JOBS) -m slow

regress: $(READY)
	$(BIN)/python -m ross_svd.sim.regress --jobs $(JOBS)

bench: $(READY)
	$(BIN)/ross-svd bench --suite all --out build/bench

clean:
	rm -rf build .hypothesis .mypy_cache .pytest_cache .ruff_cache
