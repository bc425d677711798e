"""The map as a PNG picture."""

from __future__ import annotations

import io
import textwrap

from PIL import Image, ImageDraw, ImageFont

from cg_pdp.model.errors import plain
from cg_pdp.reports.day import Day
from cg_pdp.reports.sketch import WIDTH, Point, Sketch

_FINE = 4  # It is drawn this large and halved, because Pillow does not smooth lines.
_MOST_NAMED = 20
_INK, _RED, _BREAK = "#1c2530", "#b3262e", "#a9dcc4"


def png(day: Day) -> bytes:
    sketch = Sketch(day)
    lines = [line for text in plot_lines(day, sketch) for line in textwrap.wrap(text, 120)]
    image = Image.new("RGB", (_FINE * WIDTH, _FINE * (sketch.height + 18 * len(lines) + 16)), "white")
    draw, font = ImageDraw.Draw(image), ImageFont.load_default(12 * _FINE)

    def fine(point: Point) -> Point:
        return _FINE * point[0], _FINE * point[1]

    def box(point: Point, radius: float) -> list[Point]:
        return [fine((point[0] + side, point[1] + side)) for side in (-radius, radius)]

    stroke = round(_FINE * sketch.radius / 2.8)
    for path in sketch.paths:
        draw.line(list(map(fine, path.line)), path.tour.colour, stroke, joint="curve")
        if arrow := path.arrow(sketch.radius):
            draw.polygon(list(map(fine, arrow)), path.tour.colour)
    for path in sketch.paths:
        for _, middle in path.breaks:
            draw.polygon(list(map(fine, sketch.diamond(middle))), _BREAK, path.tour.colour, _FINE)
    for path in sketch.paths:
        for leg, point in zip(path.tour.legs, path.points, strict=True):
            if leg.request and point:
                fill = "white" if leg.kind == "pickup" else path.tour.colour
                draw.ellipse(box(point, sketch.radius), fill, path.tour.colour, stroke)
                if leg.lateness:
                    draw.ellipse(box(point, sketch.radius + 5), None, _RED, 2 * _FINE)
    for _, point in sketch.left_out:
        (left, top), (right, bottom) = box(point, 5)
        for diagonal in (left, top, right, bottom), (left, bottom, right, top):
            draw.line(diagonal, _RED, 2 * _FINE)
    for _, point in sketch.depots:
        draw.rectangle(box(point, 7), _INK, "white", _FINE)
    for path in sketch.paths:
        if path.label and not sketch.crowded:
            draw.ellipse(box(path.label, 10), path.tour.colour, "white", _FINE)
            draw.text(fine(path.label), str(path.tour.number), "white", font, "mm")
    if sketch.ruler:
        draw.line([fine((16, sketch.height - 12)), fine((16 + sketch.ruler[0], sketch.height - 12))], _INK, _FINE)
        draw.text(fine((22 + sketch.ruler[0], sketch.height - 12)), sketch.ruler[1], _INK, font, "lm")
    for number, line in enumerate(lines):
        draw.text(fine((16, sketch.height + 4 + 18 * number)), line, _INK, font)
    file = io.BytesIO()
    image.reduce(2).save(file, "PNG", compress_level=3)
    return file.getvalue()


def plot_lines(day: Day, sketch: Sketch) -> list[str]:
    """The words under a map that stands alone."""
    marks = "Square: depot. Ring: pickup. Dot: delivery." + (" Cross: left out." if sketch.left_out else "")
    marks += " Diamond: break." * sketch.has_breaks + " Red circle: late." * sketch.has_lateness
    rules = day.details.of_plan(day.tours)
    if "priority" in day.rules and (names := day.left_out_names):
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        rules.append(f"Left out: {', '.join(names[:_MOST_NAMED])}{more}.")
    return [
        ". ".join(f"{name} {value}" for name, value in day.figures) + ".",
        *(f"{line}." for line in day.sums()),
        plain(" ".join(rules)),
        day.verdict,
        day.units,
        f"{marks} {sketch.caption}",
    ]
