"""The committed records, and the misses among them that are known."""

import json
import subprocess
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from validation.case import ROOT

KNOWN_MISSES = ROOT / "validation" / "known_misses.toml"

type Record = dict[str, Any]


@dataclass(frozen=True)
class KnownMiss:
    """One that happens only `sometimes` is not reported when it passes."""

    case: str
    target: str
    reason: str
    sometimes: bool = False


def folder_of(suite: str) -> Path:
    return ROOT / suite / "records"


def read_record(folder: Path, name: str) -> Record | None:
    path = folder / f"{name}.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.is_file() else None


def write_record(folder: Path, name: str, record: Record) -> None:
    write_whole(folder / f"{name}.json", f"{_as_json(record)}\n".encode())


def write_whole(path: Path, content: bytes) -> None:
    """A run that is stopped leaves the old file or the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f"{path.name}.unfinished")
    unfinished.write_bytes(content)
    unfinished.replace(path)


def _as_json(value: object, indent: str = "") -> str:
    """Each row and each fit takes one line, so that a change reads well in git."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{json.dumps(key, ensure_ascii=False)}: {_as_json(own, inner)}" for key, own in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value:
        return "[\n" + ",\n".join(inner + json.dumps(each, ensure_ascii=False) for each in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)


def current_commit() -> str:
    """Marked if any code or stock differs from that commit's."""

    def git(*arguments: str) -> str:
        return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True, check=True).stdout.strip()

    try:
        changes = git("status", "--porcelain", "--", "*.py", "stocks")
        return git("rev-parse", "--short", "HEAD") + " with changes" * bool(changes)
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def read_known_misses() -> list[KnownMiss]:
    return [KnownMiss(**each) for each in tomllib.loads(KNOWN_MISSES.read_text(encoding="utf-8"))["miss"]]


def judge(records: dict[str, Record], known: list[KnownMiss]) -> tuple[list[str], list[str]]:
    """The misses that are new, and remarks on the known ones."""
    listed, new, remarks = {(each.case, each.target): each for each in known}, [], []
    for name, record in records.items():
        for target, met in record["targets"].items():
            miss = listed.get((name, target))
            if miss is None and not met:
                new.append(f"NEW MISS: {name}: {target}")
            elif miss and not met:
                remarks.append(f"Known miss: {name}: {target}. {miss.reason}")
            elif miss and not miss.sometimes:
                remarks.append(f"NOW MET: {name}: {target}. Take it out of {KNOWN_MISSES.name}.")
    return new, remarks
