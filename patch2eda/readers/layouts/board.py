"""A Board from a user's layout file and what the options say of it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely
from shapely import affinity

from patch2eda.core.board import Board, Net, Polygon, Port
from patch2eda.core.constants import C0
from patch2eda.core.errors import InputError
from patch2eda.core.options import read_options
from patch2eda.core.polygons import Box, patch_box, rings_of
from patch2eda.core.stackup import Dielectric, Layer
from patch2eda.core.stored_types import LARGEST_COORDINATE
from patch2eda.core.text import MEGABYTE, read_bytes, shown
from patch2eda.readers.drawing import DIELECTRIC_KEYS, DRAWING, Drawing, with_drawing
from patch2eda.readers.layouts import tidy
from patch2eda.readers.layouts.artwork import NM, Artwork, Shape, merged, pieces, place, solid
from patch2eda.readers.layouts.feeds import find_port
from patch2eda.readers.layouts.formats import NO_OUTLINE, read_artwork
from patch2eda.readers.layouts.ports import Metal, connect
from patch2eda.readers.layouts.roles import likelier_unit, settled
from patch2eda.readers.layouts.stack import WHOLE_GROUND, Stack, make_stack, named_layer

LARGEST_FILE = 32 * MEGABYTE
_OPTIONS = (
    "freq",
    "laminates",
    "sigma",
    "copper",
    "z0",
    "probe_radius",
    "margin",
    *DIELECTRIC_KEYS,
)
_MOST_CORNERS = 4000  # of one outline in a design file
# In free-space wavelengths.
_MARGIN = 1 / 6  # of a board that is not drawn, beyond its copper
_SMOOTHING = 3e-5  # how far the edge of a finely divided curve may move
_FINE = 200  # corners


def drawn_board(options: Mapping[str, Any], say: Callable[[str], object] = len) -> Board:
    """The board that `options` describe. `say` gets each thing assumed or left out, as a line."""
    drawing: Drawing = with_drawing(options)[DRAWING]
    given = read_options({name: options.get(name) for name in _OPTIONS})
    if "freq" not in given:
        raise InputError("no frequency given; add --freq, such as --freq 2.45GHz")
    drawing, borrowed = _from_other_files(drawing)
    stack = make_stack(drawing.layers, given) if drawing.layers else None
    data = read_bytes(drawing.layout, LARGEST_FILE)
    try:
        art, complete = _understood(data, drawing, given)
        for name, (shape, y_down) in borrowed.items():
            art.layers[name] = affinity.scale(
                shape, 1, 1 if y_down == art.y_down else -1, 1, (0, 0)
            )
        stack = stack or make_stack(complete.layers, given)
        outline, shapes = _copper(
            art, stack, complete, milled=art.whole_board or not drawing.layers
        )
        board = _assembled(Metal(art, stack, shapes), outline, complete, given)
    except InputError as error:
        raise InputError(f"{shown(drawing.layout)}: {error}") from None
    if not drawing.layers:
        copper = [p.shape for p in board.radiators if not p.fitting]
        boxes = Box(*shapely.total_bounds(copper)), patch_box(copper), board.box
        whole, patch, edge = (f"{1e3 * b.size[0]:.5g} x {1e3 * b.size[1]:.5g} mm" for b in boxes)
        art.notes.append(
            f"the copper was read as {whole}, with a patch of {patch}, on a board of {edge}; "
            "the report draws it"
        )
    for note in dict.fromkeys(art.notes):
        say(note)
    return board


def _from_other_files(drawing: Drawing) -> tuple[Drawing, dict[str, tuple[Shape, bool]]]:
    """The copper of the [[layers]] that have a layout of their own, and whether its y is down.

    Such a layer is renamed FILE:LAYER, since both boards may call it F.Cu.
    """
    layers, borrowed = [], {}
    for entry in drawing.layers:
        if "layout" in entry and "copper" in entry:
            own = Drawing(Path(entry["layout"]), layer=(entry["copper"],))
            data, name = read_bytes(own.layout, LARGEST_FILE), f"{own.layout.name}:{own.layer[0]}"
            try:
                art = read_artwork(data, own)
                borrowed[name] = art.take(named_layer(own.layer[0], art.present())), art.y_down
            except InputError as error:
                raise InputError(f"{shown(own.layout)}: {error}") from None
            entry = {**entry, "copper": name}
        layers.append(entry)
    return replace(drawing, layers=tuple(layers)), borrowed


def _understood(data: bytes, drawing: Drawing, given: Mapping[str, Any]) -> tuple[Artwork, Drawing]:
    art = read_artwork(data, drawing)
    complete = replace(drawing, outline=None) if drawing.outline == NO_OUTLINE else drawing
    if drawing.layers:
        return art, complete
    if art.partial and not drawing.layer:
        raise InputError(
            "it is one part of a stack, not a whole antenna; describe all the [[layers]] in a spec "
            "file, or name its antenna's --layer to solve it alone"
        )
    complete = settled(art, complete, given)
    antenna = art.layers[complete.layers[0]["copper"]]
    if drawing.layout_unit or not (unit := likelier_unit(art, antenna, given["freq"])):
        return art, complete
    art, complete = _understood(data, replace(drawing, layout_unit=unit[1]), given)
    art.notes.insert(
        0, f"only in {unit[0]} does the antenna suit its frequency, so the file was read in that "
        "unit; --layout-unit changes that"
    )  # fmt: skip
    return art, complete


def _copper(
    art: Artwork, stack: Stack, drawing: Drawing, milled: bool
) -> tuple[Shape | None, dict[str, Shape]]:
    """The board's outline if one is drawn, and the copper of the stack's layers."""
    present = art.present()
    found = {name: named_layer(name, present) for name in stack.layers if name != WHOLE_GROUND}
    shapes = {name: art.take(found[name]) for name in found}
    edge = named_layer(drawing.outline, present) if drawing.outline else art.outline
    edge = edge if drawing.outline or edge in present.keys() - found.values() else None
    outline = _outline(art.take(edge), edge) if edge else None
    if unused := sorted(present.keys() - {*found.values(), edge} - art.used):
        art.notes.append(
            f"the file's layer{'s' * (len(unused) > 1)} {', '.join(unused[:12])} went unused; "
            "if one is copper, add it to a spec file's [[layers]]"
        )
    if drawing.region:
        x1, y1, x2, y2 = (length * NM for length in drawing.region)
        window = shapely.box(x1, y1, x2, y2)
        shapes = {name: merged([shape & window]) for name, shape in shapes.items()}
        outline = merged([(outline or window) & window])
        art.holes = [hole for hole in art.holes if outline.contains(shapely.Point(hole[:2]))]
        if len(pieces(outline)) != 1 or not all(shape.area for shape in shapes.values()):
            raise InputError("--region holds no one piece of the board with its copper; move it")
        art.notes.append("the board ends at --region, its ground plane too")
    for name, shape in (*shapes.items(), *([(edge, outline)] if outline else ())):
        if (farthest := max(map(abs, shape.bounds)) / NM) > LARGEST_COORDINATE:
            raise InputError(
                f"layer {name} reaches {farthest:.3g} m from the origin, over the limit of "
                f"{LARGEST_COORDINATE:g} m; check the file's unit, or move the drawing"
            )
    if outline:
        shapes = {name: tidy.trimmed(art, name, s, outline, milled) for name, s in shapes.items()}
    if empty := [name for name in shapes if not shapes[name].area]:
        raise InputError(f"layer {empty[0]} has no copper on the board; name another")
    return outline, shapes


def _outline(shape: Shape, name: str) -> Shape:
    board, *others = pieces(solid(shape))
    if others:
        spot = min(board, *others, key=lambda piece: piece.area).representative_point()
        raise InputError(
            f"the outline on layer {name} is in {len(others) + 1} pieces, one at "
            f"{place(spot.x, spot.y)}; keep one board on it"
        )
    if shape.area > board.area / 4:
        return shape
    # It is drawn as a line, whose middle is the edge.
    frame = max(pieces(shape), key=lambda piece: piece.length)
    return merged([board.buffer(-frame.area / frame.length, join_style="mitre")])


def _assembled(
    metal: Metal, outline: Shape | None, drawing: Drawing, given: Mapping[str, Any]
) -> Board:
    art, shapes, wavelength = metal.art, metal.shapes, C0 / given["freq"]
    extent = shapely.union_all(list(shapes.values())).envelope
    is_open = outline is None and metal.ground not in shapes
    if "margin" in given and not is_open:
        raise InputError("it gives the board's size; leave out --margin")
    if outline is None and not is_open:
        art.notes.append("it has no outline, so the board ends where its copper does")
    margin = NM * given.get("margin", _MARGIN * wavelength) * is_open
    rim = (outline or extent).boundary
    outline = outline or extent.buffer(margin, join_style="mitre")
    typed = shapely.MultiPoint([(port["x"] * NM, port["y"] * NM) for port in drawing.ports])
    for name in shapes.keys() - {metal.ground}:
        shapes[name] = tidy.squared(art, shapes[name], typed or rim, outline)
    if metal.ground not in shapes:
        shapes[metal.ground] = _whole_ground(art, outline, shapes)
    ports, drills = connect(metal, drawing.ports or (find_port(metal, rim),), drawing.vias, given)
    if is_open:
        outline = _up_to_ports(outline, extent, ports)
        shapes[metal.ground] = merged([shapes[metal.ground] & outline])
        art.notes.append(
            f"it has no outline, so the board reaches {margin / 1e6:.4g} mm beyond the copper; "
            "--margin changes that"
        )
    drills = tidy.with_lands(metal, drills)
    spare: list[tuple[str, Shape, Net]] = []
    if not drawing.keep_all:
        er = max(entry.er for entry in metal.stack.stackup if isinstance(entry, Dielectric))
        spare, drills = tidy.leave_out(metal, outline, ports, drills, wavelength / math.sqrt(er))
    # A board is seen from its radiating side, with y up.
    flip = -1 if art.y_down != art.from_behind else 1
    if flip < 0:
        art.notes.append(
            "the results see the board from the antenna's side, so y has the other sign"
        )

    def polygons(
        shape: Shape, layer: Layer, net: Net | None, spare: bool = False
    ) -> Iterator[Polygon]:
        for piece in pieces(shape):
            if shapely.get_num_coordinates(piece) > _FINE:
                piece = piece.simplify(_SMOOTHING * wavelength * NM)  # type: ignore[assignment]
            if max(len(ring.coords) for ring in (piece.exterior, *piece.interiors)) > _MOST_CORNERS:
                raise InputError(
                    f"a shape at {place(*piece.exterior.coords[0])} has over {_MOST_CORNERS:,} "
                    "corners; cut the antenna out with --region"
                )
            for edge, holes in rings_of(shapely.transform(piece, lambda xy: xy * (1, flip) / NM)):
                yield Polygon(layer, edge, holes, net, spare)

    layers = metal.stack.layers
    nets = {name: Net.GROUND if name == metal.ground else Net.RF for name in layers}
    drawn = [p for name in layers for p in polygons(shapes[name], layers[name], nets[name])]
    drawn += [p for name, shape, net in spare for p in polygons(shape, layers[name], net, True)]
    return Board(
        metal.stack.stackup,
        (*drawn, *polygons(outline, Layer.OUTLINE, None)),
        tuple(replace(drill, y=flip * drill.y + 0) for drill in drills),
        tuple(
            replace(p, y=flip * p.y + 0, inward_deg=p.inward_deg and flip * p.inward_deg % 360)
            for p in ports
        ),
    )


def _whole_ground(art: Artwork, outline: Shape, signal: Mapping[str, Shape]) -> Shape:
    """With the slots that a footprint keeps open in it, on a layer that has no other use."""
    others = (void for layer, void in art.voids if layer not in {*signal, *art.present()})
    # One as large as the antenna is there to keep a spare layer empty.
    largest = shapely.union_all(list(signal.values())).envelope.area / 4
    slots = [void for void in others if void.area < largest]
    if slots:
        art.notes.append("the ground has an opening wherever the file keeps a pour out of it")
    return merged([outline - shapely.union_all(slots)]) if slots else outline


def _up_to_ports(board: Shape, extent: Shape, ports: tuple[Port, ...]) -> Shape:
    """A board that ends where a line does, on that side of the copper."""
    sides, copper = list(board.bounds), extent.bounds
    for port in ports:
        if port.inward_deg is not None and not round(port.inward_deg) % 90:
            side = round(port.inward_deg / 90) % 4
            if abs((port.x, port.y)[side % 2] * NM - copper[side]) < 2e3:
                sides[side] = copper[side]
    return shapely.box(sides[0], sides[1], sides[2], sides[3])
