"""Each of the report's pictures as a PNG file, through matplotlib."""

from patch2eda.core.design import Design
from patch2eda.report.gallery import description, pictures
from patch2eda.report.mpl import to_png


def render(design: Design) -> dict[str, bytes]:
    return {
        f"{design.name}_{name}.png": to_png(picture, description(design))
        for name, picture in pictures(design)
    }
