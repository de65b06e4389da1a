"""What a report costs for each problem, and what its sketches save over Matplotlib's drawing."""

import tempfile
import time
from pathlib import Path

import webest
from tests.support import fill
from webest.report import attachments

SWEEP = {
    "effort": 0.01,
    "grid": {"transmitters": [1, 2, 4], "length": "16..506:10", "alphabet": [2, "continuous"]},
}


def main():
    with tempfile.TemporaryDirectory() as folder:
        store, page = Path(folder, "store"), Path(folder, "report.html")
        fill(store, SWEEP)
        began = time.process_time()
        webest.write_report(store, page)
        seconds, problems = time.process_time() - began, len(webest.Store(store))
        print(f"{problems} problems: {seconds:.0f} s, {page.stat().st_size / 1e6:.1f} MB")
        design, spent = webest.Store(store).choose(transmitters=4, length=256, alphabet=0), []
    for render in (attachments.png, attachments.picture):
        began = time.process_time()
        for kind in attachments.kinds_of_plot(design) * 3:
            render(kind(design))
        spent.append(time.process_time() - began)
    print(f"Sketches are {spent[0] / spent[1]:.1f} times as fast as PNG, for 4 × 256")


if __name__ == "__main__":
    main()
