PYTHON ?= python3
BIN := .venv/bin

# The ROS wheels set this in their own environment, and .venv needs to set it afresh.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

# A sourced ROS 2 is used where there is one; otherwise the pinned wheels bring rclpy.
EXTRAS := $(if $(AMENT_PREFIX_PATH),test,ros,test)

BENCHMARKS := cohesion frames avoid guard continuous scale limits sweep wall_clock nodes fused

.PHONY: setup demo test lint bench

setup: .venv/installed

.venv/installed: setup.py constraints.txt
	$(PYTHON) -m venv $(if $(AMENT_PREFIX_PATH),--system-site-packages) .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[$(EXTRAS)]' \
		ruff mypy types-PyYAML
	$(BIN)/python -m compileall -q dsr_swarm
	touch $@

demo: setup
	$(BIN)/dsr-swarm run first_order_dsr --beside first_order_consensus

test: setup
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

lint: setup
	$(BIN)/ruff check . libexec/host
	$(BIN)/ruff format --check . libexec/host
	$(BIN)/mypy

bench: setup
	$(BIN)/python -m pip install --quiet --constraint constraints.txt jitcdde sympy setuptools pyrvo
	set -e; for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py; done
