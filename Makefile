# Each target sets up what it needs in .venv.

PYTHON ?= python3
# Debian's own Python, which has KiCad's module. docs/circuit-board.md lists the packages.
KICAD_PYTHON ?= /usr/bin/python3
BIN := .venv/bin
# One more than the cores, because many tests only wait for a board that plays in real time.
WORKERS ?= $(shell $(PYTHON) -c 'import os; print((os.cpu_count() or 1) + 1)')
C_CORE := $(wildcard firmware/core/*.[ch] firmware/binding/*.[ch])

.PHONY: demo quick test bench docs cross hardware check-hardware lint tables core clean

demo: .venv/has-plot build/extension
	$(BIN)/icpsim verify plateau --duration 25m --port virtual --plot build/demo.png

# The marks are explained in pyproject.toml.
quick: SELECTION := -m "not (emulator or browser or realtime or slow)"

# The tests start hundreds of processes. Each would otherwise start its own BLAS threads, and where Python writes no
# bytecode it would compile the sources afresh.
quick test: .venv/has-dev build/extension
	$(BIN)/python -m compileall -q host fixedpoint_ref firmware/icpfw boards tools
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n $(WORKERS) --dist worksteal $(SELECTION) $(AREA)

bench: .venv/has-bench build/extension
	$(BIN)/python -m tools.bench

# Build the manual into build/site. A warning is an error.
docs: .venv/has-docs build/extension
	$(BIN)/mkdocs build --strict

# Compile the core for other systems, and compare its samples there. See docs/computers.md.
cross: .venv/has-cross build/extension
	$(BIN)/python -m tools.cross $(if $(WINDOWS_PYTHON),--windows-python $(WINDOWS_PYTHON))

# Check the circuit board with KiCad 6, and write again the files that are made from it.
hardware: build/kicad/ready
	build/kicad/bin/python -m tools.hardware build

# Check the circuit board and those files, and show that each check finds a planted fault.
check-hardware: build/kicad/ready
	build/kicad/bin/python -m tools.hardware check

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	git ls-files '*.c' '*.h' | xargs clang-format --dry-run -Werror
	$(CC) -std=c99 -Wall -Wextra -Wpedantic -Wshadow -Werror -fsyntax-only -Ifirmware/core \
		-isystem "$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("include"))')" \
		firmware/core/*.c firmware/binding/cpython.c
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Write the generated files: the tables, the records, the board's built-in scenarios and the firmware's digest.
tables:
	$(BIN)/python -m icpref.generate
	$(BIN)/python -m tools.build.mip

# Rebuild the extension and the shipped native modules. It needs arm-none-eabi-gcc and an x86-64 Linux.
core:
	mkdir -p build
	flock build/lock sh -c '$(BIN)/python setup.py -q build_ext --inplace && $(BIN)/python -m tools.build.native'
	$(BIN)/python -m tools.build.mip

clean:
	rm -rf .venv build host/*.so host/*.egg-info

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "icpsim needs Python 3.11 or later: name one, as in make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml setup.py | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	mkdir -p build && touch $@ build/extension

build/extension: $(C_CORE) | $(BIN)/python
	$(BIN)/python -m pip install -q --no-deps -e .
	mkdir -p build && touch $@

build/kicad/ready: tools/hardware/requirements.txt
	$(KICAD_PYTHON) -m venv --system-site-packages build/kicad
	build/kicad/bin/python -m pip install -q -r $<
	touch $@
