PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
JOBS ?= 2

.PHONY: install icarus riscv slow-tools demo soc docs check test lint test-slow regress ten-million bench clean

install: $(READY)

$(READY): pyproject.toml pins.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint pins.txt --editable ".[dev]"
	touch $@

# $(call need,a test for the tool,Debian's packages,Homebrew's), for what pip does not have.
define need
	@{ $(1); } >/dev/null 2>&1 && exit 0; \
	if command -v apt-get >/dev/null; then \
		root=$$([ "$$(id -u)" = 0 ] || echo sudo); \
		echo "Installing $(2) with apt-get"; \
		$$root apt-get update -qq && $$root apt-get install -y -qq --no-install-recommends $(2); \
	elif [ -n "$(3)" ] && command -v brew >/dev/null; then brew install $(3); \
	else echo "Install what Debian calls $(2), and put it on PATH" >&2; exit 1; fi
endef

# The tests need a four-state simulator.
icarus:
	$(call need,command -v iverilog,iverilog,icarus-verilog)

riscv:
	$(call need,riscv64-unknown-elf-gcc --specs=picolibc.specs -E -xc /dev/null,gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf,)

slow-tools: icarus riscv
	$(call need,command -v ghdl,ghdl,ghdl)
	$(call need,command -v tclsh,tcl,tcl-tk)
	$(call need,mkoctfile --version,octave octave-dev,octave)

demo: $(READY)
	$(BIN)/python examples/demo.py

soc: $(READY) riscv
	$(BIN)/python examples/litex_soc/soc.py

# The pages link to each other as they lie in the repository, so the site is built from a copy of that.
docs: $(READY)
	$(BIN)/python -m pip install --quiet --constraint pins.txt --editable ".[docs]"
	rm -rf build/manual && mkdir -p build/manual
	cp -R README.md CHANGELOG.md CONTRIBUTING.md LICENSE docs examples build/manual
	$(BIN)/mkdocs build --strict

# These simulations are short, so building them costs more than running them: hence -Og.
test: lint icarus
	CXX="$(CXX) -Og" $(BIN)/pytest --numprocesses $(JOBS) --dist loadfile

# Each architecture's RTL against its model, the models against LAPACK and each other, and the API.
TELLING := tests/model/test_paper_example.py tests/model/test_contract.py tests/model/cholesky \
	$(addsuffix ::test_every_bit_the_latency_and_the_interval,$(foreach core,stream eigen cholesky,tests/hdl/$(core)/test_$(core)_rtl.py)) \
	tests/sim/cmodel/test_equality.py tests/api/test_api.py tests/project/test_docs.py

check: lint
	CXX="$(CXX) -Og" $(BIN)/pytest --numprocesses $(JOBS) --dist loadfile $(TELLING)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=src $(BIN)/lint-imports --no-cache
	$(BIN)/mypy

test-slow: $(READY) slow-tools
	$(BIN)/pytest --numprocesses $(JOBS) -m slow

regress: $(READY)
	$(BIN)/python -m ross_svd.sim.regress --jobs $(JOBS)

ten-million: $(READY)
	$(BIN)/python -m ross_svd.sim.regress --plan ten-million --jobs $(JOBS) --junit build/ten-million/junit.xml

bench: $(READY)
	$(BIN)/python -m ross_svd.sim.cmodel.speed
	$(BIN)/ross-svd bench --suite all --out build/bench

clean:
	rm -rf build .hypothesis .mypy_cache .pytest_cache .ruff_cache
