"""A stack as the things that are made: PCBs, metal sheets, covers, and the gaps between them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Literal, NamedTuple

import shapely

from patch2eda.core.board import Board, FabRules
from patch2eda.core.errors import InputError
from patch2eda.core.record import DesignRecord
from patch2eda.core.stackup import (
    COPPER_LAYERS,
    GROUND_SHEET,
    THINNEST_SHEET,
    Copper,
    Dielectric,
    Layer,
    Stackup,
)
from patch2eda.export.finishing import Face, drilled, masked, with_loads
from patch2eda.export.outlines import disc, pieces, union
from patch2eda.families.fabrication.rules import fab_rules

Kind = Literal["board", "sheet", "cover", "mask", "gap"]
_THICKEST_MASK = 50e-6


class Part(NamedTuple):
    kind: Kind
    title: str  # such as "board 2"
    stem: str  # of its files' names
    # Its own layers, copper and holes, ready to be made. A PCB's two faces are copper layers,
    # though one may be empty, and its masks are theirs. The ports are all those of the stack.
    board: Board
    rules: FabRules
    # What had to be added or chosen, since the board did not say.
    assumed: tuple[str, ...]
    coat: Dielectric | None  # solder mask that stays on the antenna's copper
    partial: bool  # whether another part has copper too

    @property
    def name(self) -> str:
        """For use in a sentence."""
        return f"the {self.kind}" if self.title == self.kind else self.title

    @property
    def file(self) -> str:
        return self.stem + ("_cut.dxf" if self.kind == "sheet" else "_gerber.zip")

    @property
    def thickness(self) -> float:
        total = sum(e.thickness if isinstance(e, Copper) else e.height for e in self.board.stackup)
        foil = self.kind == "sheet" and total < THINNEST_SHEET
        return GROUND_SHEET if foil and self.holds(Layer.GROUND) else total

    def holds(self, *layers: Layer) -> bool:
        return {copper.layer for copper in self.board.coppers}.issuperset(layers)

    @property
    def metal(self) -> list[shapely.Polygon]:
        """What is left of a sheet once it is cut and drilled."""
        whole = union(self.board.drawn(self.board.coppers[0].layer))
        holes = shapely.union_all([disc(d.x, d.y, d.diameter) for d in self.board.drills])
        return pieces(whole - holes)


def parts_of(design: DesignRecord) -> list[Part]:
    """From the radiating side down. Solder mask is no part of its own, but a PCB's coat."""
    rules = design.board.rules or fab_rules(design.spec)
    common = [] if design.board.rules else [f"The design rules are the {rules.name} ones."]
    whole = with_loads(design.board, rules, common.append)
    # An enclosure's wall carries no copper, even where it touches some.
    wall = 1 if design.spec.cover_height and not design.spec.drawn else 0
    runs: list[tuple[Kind, Stackup]] = [("cover", whole.stackup[:1])] * wall
    runs += _runs(whole.stackup[wall:])
    kinds = [kind for kind, _ in runs]
    coat = next((s.dielectric for s in whole.slabs if not _is_laminate(s.dielectric)), None)
    parts, partial = [], kinds.count("board") + kinds.count("sheet") > 1
    for index, (kind, stackup) in enumerate(runs):
        number = kinds[: index + 1].count(kind) if kinds.count(kind) > 1 else ""
        stem = f"{design.name}_{kind}{number}" if number or kind != "board" else design.name
        assumed = list(common) if kind == "board" else []
        board = drilled(whole, _alone(whole, kind, stackup, assumed), rules, assumed.append)
        beside = [None, *kinds][index], [*kinds, None][index + 1]
        if kind == "board":
            top, bottom = (Face(other == "mask", other is None) for other in beside)
            board = masked(whole, board, (top, bottom), assumed.append)
        title, said = f"{kind} {number}".strip(), tuple(dict.fromkeys(assumed))
        own_coat = coat if "mask" in beside else None
        parts.append(Part(kind, title, stem, board, rules, said, own_coat, partial))
    return [part for part in parts if part.kind != "mask"]


def _runs(stackup: Stackup) -> Iterator[tuple[Kind, Stackup]]:
    """Layers with no air or foam between them are bonded; those outside the copper lie on it."""
    for spacer, group in groupby(stackup, lambda e: isinstance(e, Dielectric) and e.is_spacer):
        run = tuple(group)
        metal = [i for i, entry in enumerate(run) if isinstance(entry, Copper)]
        if spacer or not metal:
            yield "gap" if spacer else "cover", run
            continue
        first, last = metal[0], metal[-1]
        if first == last:  # one copper is carried by the laminate below it, or else above
            if any(map(_is_laminate, run[last + 1 : last + 2])):
                last += 1
            elif any(map(_is_laminate, run[:first][-1:])):
                first -= 1
        yield from (("cover" if _is_laminate(e) else "mask", (e,)) for e in run[:first])
        yield "sheet" if first == last else "board", run[first : last + 1]
        yield from (("cover" if _is_laminate(e) else "mask", (e,)) for e in run[last + 1 :])


def _is_laminate(entry: Copper | Dielectric) -> bool:
    return isinstance(entry, Dielectric) and entry.height > _THICKEST_MASK


def _alone(whole: Board, kind: Kind, stackup: Stackup, assumed: list[str]) -> Board:
    """These layers of the board, with their copper and the outline."""
    if kind == "board":
        if any(isinstance(entry, Copper) and not entry.thickness for entry in stackup):
            assumed.append("The design's copper has no thickness; 35 um is the usual foil.")
        stackup = tuple(
            replace(e, thickness=e.thickness or Copper.thickness) if isinstance(e, Copper) else e
            for e in stackup
        )
        # A fab starts from laminate that is clad on both faces.
        foil = next(entry for entry in stackup if isinstance(entry, Copper))
        empty = (replace(foil, layer=spare_layer(whole)),)
        stackup = empty + stackup if isinstance(stackup[0], Dielectric) else stackup
        stackup = stackup + empty if isinstance(stackup[-1], Dielectric) else stackup
    own = {Layer.OUTLINE, *(entry.layer for entry in stackup if isinstance(entry, Copper))}
    polygons = tuple(polygon for polygon in whole.polygons if polygon.layer in own)
    connector = whole.connector if Layer.GROUND in own else None
    return replace(whole, stackup=stackup, polygons=polygons, connector=connector)


def spare_layer(board: Board) -> Layer:
    """A name for a copper layer that holds nothing."""
    used = {copper.layer for copper in board.coppers}
    for layer in COPPER_LAYERS[2:]:
        if layer not in used:
            return layer
    raise InputError("this stack's PCBs would need a tenth copper layer; export it as gds instead")
