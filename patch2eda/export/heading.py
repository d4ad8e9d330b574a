"""The lines that open every text file: what it is, and where its numbers came from."""

import re
from collections.abc import Callable

from patch2eda._version import __version__
from patch2eda.core.board import Board, Port
from patch2eda.core.record import DesignRecord
from patch2eda.core.spec import SINGLE, Spec
from patch2eda.core.stackup import Copper, Dielectric
from patch2eda.core.substrate import Substrate
from patch2eda.core.text import ascii_line
from patch2eda.core.units import format_frequency, format_length

_LONGEST_LINE = 200


def describe_polarisation(spec: Spec) -> str:
    return spec.pol.upper() if spec.circular else spec.pol.value


def describe_antenna(spec: Spec) -> str:
    band = " to ".join(map(format_frequency, spec.band or [spec.freq]))
    kind = f"{spec.stack} {spec.shape}".removeprefix(f"{SINGLE} ")
    if spec.array:
        kind = f"{spec.array[0]}x{spec.array[1]} array ({spec.network}), {kind}"
    return f"{band} {kind} patch, {spec.feed} feed, {describe_polarisation(spec)}"


def describe_substrate(substrate: Substrate | Dielectric) -> str:
    if (substrate.er, substrate.tand) == (1, 0):
        return f"air, {format_length(substrate.height)}"
    figures = f"er {substrate.er:g}, tand {substrate.tand:g}, {format_length(substrate.height)}"
    return f"{substrate.name}, {figures}" if substrate.name else figures


def heading(design: DesignRecord, escape: Callable[[str], str] = ascii_line) -> list[str]:
    """Short lines that each start with our own word, so that none can be a directive.

    They are ASCII. For a format that holds UTF-8, pass `text_line` as `escape`.
    """
    slabs = [describe_substrate(slab.dielectric) for slab in design.board.slabs]
    entries = {
        "Antenna": f"{design.name}: {describe_antenna(design.spec)}",
        "Stack:" if len(slabs) > 1 else "Laminate:": " / ".join(slabs),
        "Written by": f"patch2eda {__version__}; numbers from the {design.basis}",
        "Note:": design.spec.note or "",
    }
    return [f"{word} {part}" for word, text in entries.items() for part in _parts(escape(text))]


def _parts(line: str) -> list[str]:
    """They join up to the line again. None ends in a space, a backslash or half an escape."""
    parts: list[str] = []
    for piece in re.findall(r"[ \\]*(?:(?<=\\)(?:u\w{4}|U\w{8})|.)", line):
        if not parts or len(parts[-1] + piece) > _LONGEST_LINE:
            parts.append("")
        parts[-1] += piece
    return parts


def describe_port(design: DesignRecord) -> str:
    port = design.port
    place = "the foot of the probe" if port.kind == "probe" else "the line's end at the board edge"
    return f"S11 refers to {place}, x = {format_length(port.x, 6)}, y = {format_length(port.y, 6)}"


def named_ports(board: Board) -> list[tuple[str, Port]]:
    """Feeds are P1, P2 and so on, and loads R1, R2."""
    feeds = len(board.feeds)
    return [
        (f"P{number}" if number <= feeds else f"R{number - feeds}", port)
        for number, port in enumerate(board.ports, start=1)
    ]


def describe_place(port: Port, with_layer: bool = True) -> str:
    layer = f" on copper {port.layer.number}/0" * with_layer
    return (
        f"{port.z0:g} ohm {port.kind} {format_length(port.width)} across,{layer} "
        f"at x = {port.x * 1e3:z.3f} mm, y = {port.y * 1e3:z.3f} mm"
    )


def describe_level(entry: Copper | Dielectric) -> str:
    if isinstance(entry, Copper):
        return f"copper {entry.layer.number}/0 ({entry.layer})"
    return describe_substrate(entry)
