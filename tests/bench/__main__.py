"""`make bench`, or `make bench ARGS=PART`."""

import argparse
import os
from importlib import import_module

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the dryer command sets it
os.environ.setdefault("MPLBACKEND", "agg")

PARTS = ["control", "guard", "month", "kills", "faults", "console", "accounts", "batches", "cost"]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="make bench")
    parser.add_argument("part", nargs="?", choices=[*PARTS, "tune"], help="tune repeats the baselines' search")
    part = parser.parse_args().part
    if part == "tune":
        import_module("tests.bench.control").retune()
    else:
        for name in [part] if part else PARTS:
            import_module(f"tests.bench.{name}").main()
