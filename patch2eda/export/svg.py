"""Each of the report's pictures as an SVG file."""

from patch2eda.core.design import Design
from patch2eda.report.gallery import description, pictures
from patch2eda.report.svg import to_svg


def render(design: Design) -> dict[str, bytes]:
    return {
        f"{design.name}_{name}.svg": f"{to_svg(picture, description(design))}\n".encode()
        for name, picture in pictures(design)
    }
