"""The versioned design file. docs/design-file.md describes its keys."""

import hashlib
import json
import os
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from patch2eda.core import json_text
from patch2eda.core.design import Design
from patch2eda.core.errors import InputError, quoted
from patch2eda.core.layout import Layer
from patch2eda.core.text import MEGABYTE, ascii_line, read_text, shown

FORMAT_VERSION = 1
LARGEST_FILE = 8 * MEGABYTE
_OTHER_KIND = "is not a design file; give the NAME.json that `patch2eda design` wrote"
# Keys whose values are words from a fixed list, and the case that the list is in.
_LOWER_CASE = {"task", "shape", "feed", "pol", "model", "match", "kind", "hand"}
_LOWER_CASE |= {"touchstone_format", "dxf_version", "dimensions_digest"}
_UPPER_CASE = {"layer", "net"}
_ANY_CASE = _LOWER_CASE | _UPPER_CASE


@cache
def _adapter() -> TypeAdapter[Design]:
    return TypeAdapter(Design)


def to_document(design: Design) -> dict[str, Any]:
    body = _adapter().dump_python(design, mode="json", by_alias=True, exclude_none=True)
    head = {key: body.pop(key) for key in ("spec", "basis", "substrate", "dimensions")}
    return {
        "format_version": FORMAT_VERSION,
        **head,
        "dimensions_digest": _digest(design),
        "port": body["layout"]["ports"][0],
        **body,
    }


def dumps(design: Design) -> str:
    return json_text.dumps(to_document(design))


def load(path: str | os.PathLike[str]) -> Design:
    text = read_text(path, LARGEST_FILE)
    try:
        return replace(loads(text), source=Path(path).absolute())
    except InputError as error:
        other_kind = Path(path).suffix.lower() != ".json" and not text.lstrip().startswith("{")
        raise InputError(f"{shown(path)} {_OTHER_KIND if other_kind else error}") from None


def loads(text: str) -> Design:
    """The design in a file's text. An error's message reads on from the file's name."""
    document = _parse(text)
    version = document.pop("format_version")
    if type(version) not in (int, float) or not version >= 1:
        raise _damaged(f"format_version is {quoted(version)}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"has format version {quoted(version)}, newer than the {FORMAT_VERSION} that this "
            "release reads; upgrade patch2eda"
        )
    digest, port = document.pop("dimensions_digest", None), document.pop("port", None)
    try:
        design = _adapter().validate_python(document)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(str(part) for part in first["loc"])
        raise _damaged(ascii_line(f"{where}: {first['msg']}")[:200]) from None
    # The layout is stored, not derived, so an edited dimension would otherwise be ignored.
    if digest != _digest(design) or port != document["layout"]["ports"][0]:
        raise InputError(
            "has edited dimensions or port, which its stored layout does not follow; "
            "give the new dimensions to `patch2eda analyze -o` instead"
        )
    layout = design.layout
    if not (layout.radiators and layout.on(Layer.OUTLINE) and layout.on(Layer.BOTTOM_COPPER)):
        raise _damaged("the layout lacks its patch, ground or outline")
    return design


def _parse(text: str) -> dict[str, Any]:
    try:
        document = json.loads(text, object_pairs_hook=_in_usual_case)
        json.dumps(document, ensure_ascii=False).encode()  # JSON admits half a surrogate pair
    except json.JSONDecodeError as error:
        raise _damaged(f"not valid JSON at line {error.lineno}") from None
    except (ValueError, RecursionError):
        raise _damaged("not valid JSON") from None
    if not isinstance(document, dict) or "format_version" not in document:
        raise InputError(_OTHER_KIND)
    return document


def _in_usual_case(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = {key.strip().lower(): value for key, value in pairs}
    for key, value in entries.items():
        if isinstance(value, str) and key in _ANY_CASE:
            entries[key] = value.upper() if key in _UPPER_CASE else value.lower()
    return entries


def _digest(design: Design) -> str:
    nanometres = sorted((name, round(v * 1e9)) for name, v in design.dimensions.given().items())
    return hashlib.sha256(json.dumps(nanometres).encode()).hexdigest()[:12]


def _damaged(cause: str) -> InputError:
    return InputError(f"is damaged ({cause}); restore it, or run `patch2eda design` again")
