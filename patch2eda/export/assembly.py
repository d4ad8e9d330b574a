"""What a stack needs beside its PCBs: cutting files, and notes and a drawing for its assembly."""

from collections import Counter
from collections.abc import Iterator

from patch2eda.core.board import Board, Net, Port
from patch2eda.core.record import DesignRecord
from patch2eda.core.stackup import THINNEST_SHEET, Layer
from patch2eda.core.units import format_length
from patch2eda.export import dxf
from patch2eda.export.hardware import (
    ends_of,
    foam_gaps,
    is_air,
    length_of,
    screws_of,
    spacers,
    wires_of,
)
from patch2eda.export.heading import describe_level, describe_place, named_ports
from patch2eda.export.notes import mm, notes_file, numbered, size
from patch2eda.export.outlines import edges
from patch2eda.export.parts import Part, parts_of
from patch2eda.families.fabrication.connectors import pin_of


def render(design: DesignRecord) -> dict[str, bytes]:
    parts, files = parts_of(design), {}
    if len(parts) == 1:
        return {}
    from patch2eda.export.assembly_drawing import assembly_drawing  # loads matplotlib

    sections = {"STACK (from the radiating side down)": numbered(map(_describe, parts))}
    for part in (each for each in parts if each.kind == "sheet"):
        facts = [f"Cutting file of {part.title}, seen from the radiating side"]
        files[part.file] = dxf.drawing(design, [("CUT", ring) for ring in edges(part.metal)], facts)
    sections["SHEET METAL"] = numbered(_sheets(parts))
    sections["PARTS TO BUY"] = numbered(_to_buy(design.board, parts))
    steps = numbered(assembly_steps(design.board, parts))
    sections[f"ASSEMBLY (see {design.name}_assembly.svg)"] = steps
    return files | {
        f"{design.name}_assembly.txt": notes_file("ASSEMBLY NOTES", design, sections),
        f"{design.name}_assembly.svg": assembly_drawing(design, parts),
    }


def _describe(part: Part) -> str:
    name, layers = part.title.capitalize(), _layers(part)
    if part.kind == "board":
        top, bottom = (part.board.drawn(part.board.coppers[end].layer) for end in (0, -1))
        face = "" if top and bottom else f" Its pattern faces {'up' if top else 'down'}."
        return f"{name}: a PCB, {mm(part.thickness)} thick, {part.file}.{face}"
    if part.kind == "sheet":
        role = "the ground plane" if part.holds(Layer.GROUND) else "a radiator"
        return f"{name}: sheet metal, {role}, {part.file}."
    if part.kind == "gap":
        filling = "air" if is_air(part) else layers
        return f"A gap of {mm(part.thickness)}, clear between the faces: {filling}."
    return (
        f"{name}: a plain dielectric with no copper, and no PCB: {layers}. "
        f"It spans at least the outline, {size(part.board)}."
    )


def _layers(part: Part) -> str:
    return "; ".join(map(describe_level, part.board.stackup))


def _sheets(parts: list[Part]) -> Iterator[str]:
    sheets = [part for part in parts if part.kind == "sheet"]
    if sheets:
        yield (
            "Cut from flat copper, brass or tinplate; aluminium cannot be soldered. Every closed "
            "line is a cut, in millimetres, at its finished size: allow for the kerf, and hold "
            "0.1 mm. Deburr it, and leave it unpainted."
        )
    for part in sheets:
        facts = [f"{part.title.capitalize()}. Thickness: {mm(part.thickness)}."]
        if part.holds(Layer.GROUND):
            facts.append("Any that stays flat will do; the pin and the screws change by as much.")
        elif part.thickness < THINNEST_SHEET:
            facts.append(
                "That is foil: glue it to foam, or design again with a --copper of 0.3 to 1 mm."
            )
        for piece in part.metal:
            left, low, right, high = piece.bounds
            facts.append(
                f"A piece {mm(right - left)} along x by {mm(high - low)}, with "
                f"{len(piece.interiors)} opening(s), centred at x = {mm((left + right) / 2)}, "
                f"y = {mm((low + high) / 2)}."
            )
        yield " ".join([*facts, *part.assumed])


def _to_buy(board: Board, parts: list[Part]) -> Iterator[str]:
    for screws in screws_of(parts):
        for upper, lower, length in spacers(screws, parts):
            yield (
                f"{screws.name} spacers of nylon, unthreaded, {format_length(length)} long, "
                f"between {parts[upper].name} and {parts[lower].name}."
            )
        yield f"{screws.name} screws of nylon, {format_length(screws.length)} long, with nuts."
    for place in foam_gaps(parts):
        gap, under = parts[place], f"under {parts[place - 1].name}"
        if is_air(gap):
            yield f"Rigid foam of er below 1.1, {format_length(gap.thickness)} thick, {under}."
        else:
            yield f"Foam, {size(board)}, {under}: {_layers(gap)}."
    wires = Counter((via.diameter, length_of(via, parts)) for via in wires_of(board, parts))
    for (diameter, length), number in wires.items():
        yield f"{number} copper wire(s), {format_length(diameter)} thick, {mm(length)} long."
    if board.connector:
        number = len(board.connector.bodies)
        yield f"{number} connector{'s' * (number > 1)}: {board.connector.part}."
    for ohms, number in Counter(port.z0 for port in board.ports if port.role == "load").items():
        yield f"{number} resistor(s): {_resistor(ohms)}."
    for name, port in named_ports(board):
        if port.kind == "probe" and not _pin_reaches(board, port, parts):
            sizes = f"{format_length(port.width)} thick, {mm(length_of(port, parts))} long"
            yield f"1 copper or brass wire for {name}, {sizes}."


def _resistor(ohms: float) -> str:
    return f"{ohms:g} ohm 1 % 0402 thin-film"


def _pin_reaches(board: Board, port: Port, parts: list[Part]) -> bool:
    return board.connector is not None and pin_of(board.connector.name) >= length_of(port, parts)


def assembly_steps(board: Board, parts: list[Part]) -> Iterator[str]:
    """In the order of the work. For a single PCB, they are its connectors and resistors."""
    if len(parts) > 1:
        yield (
            "All files share one origin and are seen from the radiating side. Lay the parts out as "
            "in the drawing's view from above, and neither turn nor flip any of them."
        )
    if board.connector:
        each = " at each port" * (len(board.feeds) > 1)
        yield f"Connector{each} ({board.connector.name}): {board.connector.part}."
        yield (
            "Push the flange tight against the edge, with the pin on the line. Solder the legs on "
            "both sides, then the pin."
            if board.connector.body.side == "front"
            else "Fix the flange flat on the ground plane, with no insulator standing proud of it."
        )
    else:
        yield "The board is drawn for no connector. Solder a cable or a jack to the bare ground."
    for name, port in named_ports(board):
        place = describe_place(port, with_layer=False)
        yield f"{name}: {place}. {_at_port(board, port, parts)}".strip()
    yield from _stacking(board, parts)
    shorted = any(via.net is Net.GROUND and not via.fitting for via in board.vias)
    if all(port.role == "feed" for port in board.ports):
        yield (
            "An ohmmeter may show a short from the centre contact to the ground: the vias make it."
            if shorted
            else "With an ohmmeter, check that each centre contact is open to the ground."
        )


def _at_port(board: Board, port: Port, parts: list[Part]) -> str:
    if port.role == "load":
        ends = "the line's end" if port.kind == "line" else "the pin's land"
        return f"Fit a {_resistor(port.z0)} resistor from {ends} to ground."
    if port.kind == "probe":
        upper, lower = ends_of(port, parts)
        text = f"Its pin must be at least {mm(length_of(port, parts))} long, from the flange."
        if board.connector and not _pin_reaches(board, port, parts):
            text += " Solder a wire of its diameter in line with it, to make up that length."
        return text + " Solder its far end and cut it flush." * (upper == lower)
    buried = [
        "the ground" if copper.layer is Layer.GROUND else "the line"
        for part in parts
        for copper in part.board.coppers[1:-1]
        if copper.layer in (port.layer, Layer.GROUND)
    ]
    if buried and not any(polygon.fitting for polygon in board.drawn(port.layer)):
        return (
            f"NOT DRAWN: {' and '.join(buried)} lies on an inner layer there. Have a step milled "
            "down to it for the jack, or draw vias to pads on a face."
        )
    return ""


def _stacking(board: Board, parts: list[Part]) -> Iterator[str]:
    if screws_of(parts):
        yield "Screw the parts together through their matching holes. Use no metal screw or spacer."
    for place in foam_gaps(parts):
        yield f"Set {parts[place - 1].name} on the foam, with a few dots of glue." + (
            " Solid plastic would detune it. If soldered joints hold it, the foam may come out."
            * is_air(parts[place])
        )
    for name, port in named_ports(board):
        upper, lower = ends_of(port, parts)
        if port.kind == "probe" and upper != lower:
            far = parts[upper if parts[lower].holds(Layer.GROUND) else lower].name
            yield (
                f"Solder the pin of {name} where it comes out of {far}, and cut it flush. "
                "It must touch no other metal on its way."
            )
    if wires_of(board, parts):
        yield "Pass the wires through their matching holes, solder both ends and cut them flush."
    for place in (place for place, part in enumerate(parts[:-1]) if part.kind == "cover"):
        below = parts[place + 1]
        yield (
            f"Have the enclosure hold {parts[place].name} {mm(below.thickness)} above the next "
            "part. Keep solder, screw heads and the connector out of its way."
            if below.kind == "gap"
            else f"Lay {parts[place].name} flat on {below.name}, as trapped air detunes it: file "
            "joints flush, and recess it for any screw head or connector."
        )
