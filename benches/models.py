"""The models that a benchmark runs on: the examples, and any that the command line names."""

import argparse
import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"


@dataclass(frozen=True)
class Model:
    name: str
    arguments: tuple[str, ...]


def parser(description: str | None) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("binary", type=Path, help="the sf2hdl to measure")
    arguments.add_argument(
        "models",
        type=Path,
        nargs="*",
        help="model files, or folders with a case.json that gives `model` and `args` (default: the examples)",
    )
    return arguments


def load(paths: list[Path]) -> list[Model]:
    examples = sorted(path for path in EXAMPLES.iterdir() if path.suffix in (".chart", ".mdl"))
    return [_model(path.resolve()) for path in paths or examples]


def _model(path: Path) -> Model:
    if not path.is_dir():
        return Model(path.stem, (str(path),))
    case = json.loads((path / "case.json").read_text())
    return Model(path.name, (str(path / case["model"]), *case["args"]))


def run(
    binary: Path, command: str, model: Model, *flags: str | Path, statuses: tuple[int, ...] = (0,)
) -> subprocess.CompletedProcess[str]:
    done = subprocess.run([binary, command, *model.arguments, *flags], capture_output=True, text=True, check=False)
    if done.returncode not in statuses:
        raise SystemExit(f"`{command}` failed on {model.name}:\n{done.stdout}{done.stderr}")
    return done
