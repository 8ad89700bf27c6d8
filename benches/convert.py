#!/usr/bin/env python3
"""Checks that each chart that `run` accepts gives the same trace and prints after `convert` to .chart and to .mdl."""

import json
import tempfile
from collections import Counter
from pathlib import Path

import models

ENDINGS = (".chart", ".mdl")
RUN_FLAGS = ("--seed", "1", "--steps", "200")
ANY_STATUS = (0, 1, 2)


def behaviour(binary: Path, model: models.Model, folder: Path) -> tuple[str, str] | None:
    """The trace and the prints, unless `run` refuses."""
    trace = folder / "trace.csv"
    done = models.run(binary, "run", model, *RUN_FLAGS, "--csv", trace, statuses=ANY_STATUS)
    return (trace.read_text(), done.stdout) if done.returncode == 0 else None


def compare(binary: Path, model: models.Model, folder: Path) -> Counter[str]:
    tally: Counter[str] = Counter()
    listed = models.run(binary, "info", model, "--json", statuses=ANY_STATUS)
    paths = [chart["path"] for chart in json.loads(listed.stdout)["charts"]] if listed.returncode == 0 else []
    if not paths:
        return tally
    results = {}
    for ending in ENDINGS:
        result = folder / f"converted{ending}"
        done = models.run(binary, "convert", model, "-o", result, statuses=ANY_STATUS)
        tally["conversions" if done.returncode == 0 else "refused"] += 1
        if done.returncode == 0:
            results[ending] = result
        else:
            print(f"{model.name} to {ending} is refused:\n{done.stderr}", flush=True)
    for path in paths:
        choice = ("--chart", path)
        chosen = model if "--chart" in model.arguments else models.Model(model.name, (*model.arguments, *choice))
        expected = behaviour(binary, chosen, folder)
        tally["charts"] += 1
        if expected is None:
            continue
        tally["run"] += 1
        for ending, result in results.items():
            same = behaviour(binary, models.Model(model.name, (str(result), *choice)), folder) == expected
            tally[ending if same else "differ"] += 1
            if not same:
                print(f"{model.name}: chart {path!r} differs as {ending}", flush=True)
    return tally


def main() -> None:
    arguments = models.parser(__doc__).parse_args()
    tally: Counter[str] = Counter()
    for model in models.load(arguments.models):
        with tempfile.TemporaryDirectory() as folder:
            tally += compare(arguments.binary, model, Path(folder))
    print(f"{tally['conversions']} conversions were written and {tally['refused']} refused")
    print(f"{tally['run']} of {tally['charts']} charts run")
    for ending in ENDINGS:
        print(f"{tally[ending]} of them behave the same as {ending}")
    if tally["differ"] or tally["refused"]:
        raise SystemExit("not every chart came through")


if __name__ == "__main__":
    main()
