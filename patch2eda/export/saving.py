"""Writing designs' files, and naming those that an earlier design leaves beside them."""

import json
import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from patch2eda.core.design_file import LARGEST_FILE
from patch2eda.core.errors import InputError
from patch2eda.core.files import write_files
from patch2eda.core.text import read_text, shown

# What follows a design's name in the files that describe its board, the costliest mistake first.
_ENDINGS = (
    *("_gerber.zip", ".kicad_pcb", ".kicad_mod", ".gds", ".dxf", ".html", ".s1p", ".cir"),
    *("_bench.cir", "_ltspice.lib", "_openems.py", "_emerge.py", "_hfss.py", "_cst.bas"),
    *("_pattern.csv", "_solver.s1p", "_openems.s1p"),
)
_log = logging.getLogger("patch2eda")


def save_files(
    out: str | os.PathLike[str], files: Mapping[str, bytes], inputs: Iterable[Path] = ()
) -> list[Path]:
    """`write_files`, with a logged warning if another board's files keep a replaced one's name."""
    folder = Path(out)
    stems = (name.removesuffix(".json") for name in files if name.endswith(".json"))
    stale = [
        name
        for stem in stems
        if _is_other_board(folder / f"{stem}.json", files[f"{stem}.json"])
        for name in (stem + ending for ending in _ENDINGS)
        if name not in files and os.path.exists(folder / name)
    ]
    written = write_files(folder, files, inputs)
    if stale:
        _log.warning(
            "%s still holds files of the board that this one replaced: %s; "
            "export them again, or delete them",
            *(shown(folder), ", ".join(stale)),
        )
    return written


def _is_other_board(earlier: Path, content: bytes) -> bool:
    if not os.path.isfile(earlier):
        return False
    try:
        old, new = json.loads(read_text(earlier, LARGEST_FILE)), json.loads(content)
        return any(old[key] != new[key] for key in ("substrate", "layout"))
    except (InputError, ValueError, KeyError, TypeError, RecursionError):
        return False  # not a design file
