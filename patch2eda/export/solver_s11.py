"""Touchstone S11 straight from the field solver. The one format that solves again."""

from patch2eda.core.design import Design
from patch2eda.export import touchstone
from patch2eda.synthesis.wideband import wideband_impedance


def render(design: Design) -> dict[str, bytes]:
    remark = "This file's S11 is not the equivalent circuit's but the built-in field solver's own"
    network = touchstone.network(design, *wideband_impedance(design), [remark])
    return {f"{design.name}_solver.s1p": touchstone.to_bytes(network, design)}
