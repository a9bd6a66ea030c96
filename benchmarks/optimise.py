"""The five searches against the exact optimum on Surat's three days, at the published settings.

python -m benchmarks.optimise
"""

import json
import subprocess
import sys

if __name__ == "__main__":
    for day in (136, 58, 350):
        command = [
            sys.executable,
            "-m",
            "controller.cli",
            "optimise",
            "surat",
            f"--day={day}",
            "--method=all",
            "--json",
        ]
        searches = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)["methods"]
        exact = searches.pop("exact")
        print(f"day {day}: exact {exact['kwh']:.3f} kWh in {exact['cpu_s'] * 1000:.2f} ms of CPU")
        for name, found in searches.items():
            cost = f"{found['cpu_s']:.2f} s, {found['cpu_s'] / exact['cpu_s']:,.0f} times as long"
            print(f"  {name:5} {found['kwh']:.3f} kWh, {found['error_pct']:.1e}% short, {cost}")
