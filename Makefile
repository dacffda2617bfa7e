# Each target does its own set-up, in the virtual environment .venv. Pass options as ARGS="...".
PYTHON ?= python3
VENV ?= .venv
DOCS_VENV ?= .venv-docs
ARGS ?=

# Keep a sourced ROS installation, or another environment's ROS wheels, out of this one.
unexport PYTHONPATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH RMW_IMPLEMENTATION _ROS_WHEELS_BOOTSTRAP_COMPLETE
export OPENBLAS_NUM_THREADS ?= 1

BUILD_INPUTS := pyproject.toml setup.py CMakeLists.txt package.xml $(wildcard action/* cmake/* msg/* srv/*)
BIN := $(VENV)/bin

.PHONY: demo test test-extended lint docs bench experiments clean
.PRECIOUS: $(VENV)/%.installed

demo: $(VENV)/demo.installed
	exec $(BIN)/nipm demo $(ARGS)

SIDE_BY_SIDE := --numprocesses auto --maxprocesses 8 --dist worksteal

test: $(VENV)/test.installed
ifeq ($(ARGS),)
	$(BIN)/python -m benchmarks.compile
	$(BIN)/python -m pytest $(SIDE_BY_SIDE) -m "not extended"
else
	$(BIN)/python -m pytest $(ARGS)
endif

# All that `test` leaves out. Some of these nodes must keep to real time, so they get the machine to themselves.
test-extended: $(VENV)/test.installed
	$(BIN)/python -m benchmarks.compile
	$(BIN)/python -m pytest $(SIDE_BY_SIDE) -m extended --ignore test/nodes
	$(BIN)/python -m pytest -m extended test/nodes

lint: $(VENV)/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(DOCS_VENV)/installed
	PATH="$(abspath $(DOCS_VENV))/bin:$$PATH" mkdocs build $(ARGS)
	@echo 'Open build/docs/index.html.'

bench: $(VENV)/bench.installed
	$(BIN)/python -m benchmarks.solver $(ARGS)

experiments: $(VENV)/bench.installed
	$(BIN)/python -m benchmarks.experiments $(ARGS)

# The sources stay editable. The interfaces are generated again whenever their inputs change.
$(VENV)/%.installed: $(BUILD_INPUTS) | $(BIN)/pip
	@$(BIN)/python .ci/check_python.py
	@echo 'Installing ".[$*]" into $(VENV), and generating the ROS interfaces. This takes a few minutes.'
	$(BIN)/pip install --quiet --editable ".[$*]"
	@$(BIN)/python -c "import nipm_ros.nipm_ros_s__rosidl_typesupport_c" || \
		{ echo "Generating the interfaces needs a C++ compiler and the Python headers (g++, python3-dev)."; exit 1; }
	@touch $@ $(VENV)/demo.installed

$(BIN)/pip:
	@$(PYTHON) .ci/check_python.py
	$(PYTHON) -m venv $(VENV)
	@touch $(VENV)/COLCON_IGNORE

$(DOCS_VENV)/installed: docs/site/requirements.txt
	$(PYTHON) -m venv $(DOCS_VENV)
	$(DOCS_VENV)/bin/pip install --quiet --requirement $<
	@touch $@ $(DOCS_VENV)/COLCON_IGNORE

clean:
	rm -rf $(VENV) $(DOCS_VENV) build *.egg-info nipm_ros/action nipm_ros/msg nipm_ros/srv nipm_ros/*.so
