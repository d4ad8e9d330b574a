"""Run by the Python that has pcbnew: prints what KiCad makes of each board, as JSON.

Arguments are NAME.kicad_pcb files, each with its NAME.kicad_mod beside it. Points are millimetres
in KiCad's own axes, from the antenna's origin.
"""

import json
import re
import sys
from pathlib import Path

import pcbnew


def check(board, report):
    pcbnew.WriteDRCReport(board, str(report), pcbnew.EDA_UNITS_MILLIMETRES, True)
    text = report.read_text()
    counts = [int(count) for count in re.findall(r"\*\* Found (\d+)", text)]
    return {"counts": counts, "kinds": re.findall(r"^\[(\w+)\]", text, re.M), "report": text}


def rings(shapes, origin):
    outlines = (shapes.Outline(i) for i in range(shapes.OutlineCount()))
    return [
        [
            [(line.CPoint(i).x - origin.x) / 1e6, (line.CPoint(i).y - origin.y) / 1e6]
            for i in range(line.PointCount())
        ]
        for line in outlines
    ]


def pads(footprint):
    origin = footprint.GetPosition()
    return [
        {
            "number": pad.GetNumber(),
            "net": pad.GetNetname(),
            "front": pad.IsOnLayer(pcbnew.F_Cu),
            "drill": pad.GetDrillSize().x / 1e6,
            "rings": rings(pad.GetEffectivePolygon(), origin),
        }
        for pad in footprint.Pads()
    ]


def plot(board, folder):
    """KiCad's own Gerber files, which are what a user would order from."""
    plotter = pcbnew.PLOT_CONTROLLER(board)
    options = plotter.GetPlotOptions()
    options.SetOutputDirectory(str(folder))
    options.SetUseAuxOrigin(True)
    options.SetDrillMarksType(pcbnew.PCB_PLOT_PARAMS.NO_DRILL_SHAPE)
    options.SetUseGerberX2format(False)
    options.SetDisableGerberMacros(True)
    files = {}
    for name in ("F_Cu", "B_Cu", "F_Mask", "B_Mask"):
        plotter.SetLayer(getattr(pcbnew, name))
        plotter.OpenPlotfile(name, pcbnew.PLOT_FORMAT_GERBER, name)
        plotter.PlotLayer()
        files[name] = plotter.GetPlotFileName()
    plotter.ClosePlot()
    return files


def add_track(board, start, end, width, layer, net):
    track = pcbnew.PCB_TRACK(board)
    track.SetStart(pcbnew.wxPoint(*start))
    track.SetEnd(pcbnew.wxPoint(*end))
    track.SetWidth(width)
    track.SetLayer(layer)
    track.SetNet(board.FindNet(net))
    board.Add(track)
    return track


def examine(path):
    board = pcbnew.LoadBoard(str(path))
    antenna = board.FindFootprintByReference("AE1")
    origin, report = antenna.GetPosition(), path.with_suffix(".rpt")
    library = pcbnew.FootprintLoad(str(path.parent), path.stem)

    def ground():
        return [
            ring
            for zone in board.Zones()
            for ring in rings(zone.GetFilledPolysList(pcbnew.B_Cu), origin)
        ]

    found = {
        "opened": check(board, report),
        "ground": ground(),
        "pads": pads(antenna),
        "library_pads": pads(library),
        "keep_outs": [zone.GetZoneName() for zone in library.Zones() if zone.GetIsRuleArea()],
        "title": board.GetTitleBlock().GetTitle(),
        "plots": plot(board, path.parent / "plots"),
    }
    pcbnew.ZONE_FILLER(board).Fill(board.Zones())
    found |= {"refilled": check(board, report), "refilled_ground": ground()}
    saved = path.with_name("saved.kicad_pcb")
    pcbnew.SaveBoard(str(saved), board, True)
    found["stackup"] = re.search(r"\(stackup.*?\n    \)", saved.read_text(), re.S)[0]
    # A track as wide as the line, from outside the footprint to where KiCad would snap it.
    feed = next(pad for pad in antenna.Pads() if pad.GetNumber() == "1")
    end, copper = feed.GetPosition(), rings(feed.GetEffectivePolygon(), origin)[0]
    width = round(2e6 * abs(min(copper)[1]))
    track = add_track(board, (end.x - 5000000, end.y), (end.x, end.y), width, pcbnew.F_Cu, "RF")
    found["fed"] = check(board, report)
    board.Remove(track)
    # A track through the ground under the patch, which the keep-out must catch.
    add_track(
        board, (origin.x, origin.y), (origin.x + 500000, origin.y), 250000, pcbnew.B_Cu, "GND"
    )
    found["spoiled"] = check(board, report)
    return found


if __name__ == "__main__":
    print(json.dumps({path: examine(Path(path)) for path in sys.argv[1:]}))
