#!/usr/bin/env python3
"""Counts the transitions that the stimulus of `cover` reaches when `run` plays it, of those not proved dead."""

import re
import tempfile
from pathlib import Path

import models

COLUMNS = ("reached", "dead", "undecided", "steps", "restarts")


def measure(binary: Path, model: models.Model) -> list[int]:
    with tempfile.TemporaryDirectory() as folder:
        stimulus = Path(folder) / "cover.csv"
        said = models.run(binary, "cover", model, "-o", stimulus).stdout
        played = models.run(binary, "run", model, "--stimulus", stimulus).stderr
    reached, total = map(int, re.findall(r"(\d+) of (\d+) transitions", played)[0])
    steps, restarts = map(int, re.findall(r"in (\d+) steps? with (\d+) restart", said)[0])
    dead = said.count("\n  dead transition ")
    return [reached, dead, total - reached - dead, steps, restarts]


def main() -> None:
    parser = models.parser(__doc__)
    parser.add_argument("--min", type=float, default=95, help="fail if a smaller percentage is reached (default: 95)")
    arguments = parser.parse_args()
    print(" " * 24 + "".join(f"{column:>11}" for column in COLUMNS))
    rows = []
    for model in models.load(arguments.models):
        rows.append(measure(arguments.binary, model))
        print(f"{model.name:24}" + "".join(f"{count:11}" for count in rows[-1]), flush=True)
    reached, dead, undecided, *_ = map(sum, zip(*rows, strict=True))
    percent = 100 * reached / (reached + undecided)
    print(f"{reached} of {reached + undecided} transitions, {percent:.1f}%; {dead} more are dead")
    if percent < arguments.min:
        raise SystemExit(f"less than {arguments.min}% were reached")


if __name__ == "__main__":
    main()
