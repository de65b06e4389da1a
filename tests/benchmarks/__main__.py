"""Run the named benchmarks, or all of them. Nothing else should be running on the machine."""

import subprocess
import sys
from pathlib import Path

NAMES = sorted({path.stem for path in Path(__file__).parent.glob("[a-z]*.py")} - {"measuring"})

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"{unknown.pop()} is not a benchmark. Use one of: {', '.join(NAMES)}.")
for name in sys.argv[1:] or NAMES:
    print(f"\n# {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"tests.benchmarks.{name}"], check=True)
