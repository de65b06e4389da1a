"""Run the named benchmarks, or all of them. Nothing else should be running on the machine."""

import subprocess
import sys

NAMES = (
    *("gradient", "released", "race", "threads", "entry", "quality", "memory"),
    *("scheduling", "million", "merging", "queries", "report"),
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"{unknown.pop()} is not a benchmark. Use one of: {', '.join(NAMES)}.")
for name in sys.argv[1:] or NAMES:
    print(f"\n# {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"tests.benchmarks.{name}"], check=True)
