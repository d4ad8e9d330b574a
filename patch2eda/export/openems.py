"""A stand-alone openEMS script. It knows no shapes: it meshes whatever the board holds."""

from patch2eda.core.record import DesignRecord
from patch2eda.core.text import text_line
from patch2eda.export.heading import heading
from patch2eda.export.python_source import literal, module_body
from patch2eda.export.solid_model import solid_model
from patch2eda.export.templating import render_template

_PARTS = ("edges", "mesh", "copper", "laminates", "ringdown", "farfield")
# Of the design frequency: how far the sweep reaches, and where the design's own may move its ends.
# Far from its band, an array's lines ring for several times as long as its patches.
_REACH, _ARRAY_REACH, _LOWEST, _HIGHEST = 0.2, 0.1, 0.4, 2.0
_BEYOND_BAND = 1.05


def render(design: DesignRecord) -> dict[str, bytes]:
    frequency, settings = design.spec.freq, design.settings
    start = frequency if settings.sweep_start is None else settings.sweep_start
    band, reach = design.spec.span, _ARRAY_REACH if design.spec.array else _REACH
    low = min(max(start, _LOWEST * frequency), (1 - reach) * frequency, band[0] / _BEYOND_BAND)
    stop = min(settings.sweep_stop or 0, _HIGHEST * frequency)
    high = max(stop, (1 + reach) * frequency, band[1] * _BEYOND_BAND)
    script = render_template(
        "openems.py.j2",
        heading=heading(design, text_line),
        name=design.name,
        frequencies=[f"{value / 1e9:.12g}e9" for value in (frequency, low, high)],
        types=module_body("solids"),
        antenna=literal(solid_model(design.board)),
        parts=[module_body(f"openems_parts/{part}") for part in _PARTS],
    )
    return {f"{design.name}_openems.py": script.encode()}
