"""The CPU time from an edit of Nandal's model on the page to its numbers and its level-1 formulas.

It counts the server's and the worker's part: saving, reading, solving and writing MathML. Run: python -m benchmarks.app
"""

from __future__ import annotations

import gc
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

from derive import resources
from derive.app.edits import edited
from derive.app.folder import Folder
from derive.app.outline import outline
from derive.app.results import results

FILE = "nandal.yaml"
EDITS: dict[str, list[dict[str, Any]]] = {
    "a value": [{"path": ["parameters", "theta"], "value": str(n)} for n in range(3, 8)],
    "a rate": [{"path": ["transitions", 3, "rate"], "value": f"{n} lambda1"} for n in range(2, 7)],
    "a new arrow": [
        {"path": ["transitions", 28], "value": {"from": f"S{n}", "to": "S0", "rate": "K4"}} for n in (1, 4, 5)
    ],
}


def milliseconds(folder: Folder, edit: dict[str, Any], measure: str) -> float:
    """What one edit costs."""
    start, (text, version) = time.process_time(), folder.read(FILE)
    outline(folder.save(FILE, edited(text, [edit]), version).text, FILE)
    *_, last = results(folder, {"file": FILE, "measure": measure, "level": 1, "room": 260})
    assert last["formulas"]
    return 1000 * (time.process_time() - start)


def main() -> None:
    """Print the median for each kind of edit, with the formulas of each of two measures in view."""
    gc.set_threshold(200_000, 50, 100)  # As in the page's workers.
    for measure in ("mtsf", "availability"):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Folder(Path(scratch).resolve())
            folder.add(FILE, resources.bundled_models()["nandal"].read_bytes())
            milliseconds(folder, {"path": ["title"], "value": "Opened"}, measure)
            for kind, edits in EDITS.items():
                median = statistics.median(milliseconds(folder, edit, measure) for edit in edits)
                print(f"{measure:14}{kind:13}{median:5.0f} ms")


if __name__ == "__main__":
    main()
