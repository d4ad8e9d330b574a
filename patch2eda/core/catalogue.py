"""The tables that ship in the package's data folder."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any

from patch2eda.core.errors import InputError, quoted, suggestion
from patch2eda.core.text import folded


@cache
def read_table(stem: str) -> Mapping[str, Mapping[str, Any]]:
    """The entries of data/STEM.toml, by name."""
    source = resources.files("patch2eda") / "data" / f"{stem}.toml"
    return tomllib.loads(source.read_text(encoding="utf-8"))


def find_entry(stem: str, wanted: str, what: str) -> tuple[str, Mapping[str, Any]]:
    """The name and entry that `wanted` or one of its `aliases` spells, whatever the case."""
    table, word = read_table(stem), folded(wanted)
    for name, entry in table.items():
        if any(word == folded(alias) for alias in (name, *entry.get("aliases", ()))):
            return name, entry
    raise InputError(f"unknown {what} {quoted(wanted)}; {suggestion(wanted, table)}")
