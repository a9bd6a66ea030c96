"""A fault-free simulated year of each preset, with its trace: python -m benchmarks.year [PRESET]..."""

import csv
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from controller.site.presets import PRESETS


def year(preset):
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.csv")
        options = ["--start", "2026-01-01", "--days", "365", "--trace", trace, "--json"]
        started_s = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-m", "controller.cli", "simulate", preset, *options], capture_output=True, check=True
        )
        took_s = time.perf_counter() - started_s
        with trace.open() as file:
            together = sum(float(row["pump_w"]) > 0 < float(row["turbine_w"]) for row in csv.DictReader(file))
    s = json.loads(done.stdout)
    print(
        f"{preset}: {took_s:.0f} s; errors {s['energy_error_wh']:.1e} Wh, {s['water_error_l']:.1e} L; "
        f"spilled {s['spilled_l']:g} L; {together} minutes of pump with turbine; alarms {s['alarms']}; "
        f"broken promises {s['broken_promises']}",
        flush=True,
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or PRESETS:
        year(name)
