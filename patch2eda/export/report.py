"""The report, as one HTML file."""

from patch2eda.core.design import Design
from patch2eda.report.page import page


def render(design: Design) -> dict[str, bytes]:
    return {f"{design.name}.html": page(design).encode()}
