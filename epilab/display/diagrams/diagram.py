"""Draw a model as boxes and arrows."""

from typing import Any

import matplotlib.figure
import numpy as np
from matplotlib.patches import BoxStyle, PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from epilab.display.colours import GREY, INK, colour_of
from epilab.display.composition import Figure, responsive
from epilab.display.diagrams.labels import Lettering, typeset
from epilab.display.diagrams.layout import Points
from epilab.display.diagrams.sketch import NAME_SIZE, Sketch, sketches
from epilab.display.svg import inked, to_svg
from epilab.model.declaration import Model, structure_of
from epilab.model.flows import Flow, Pulse
from epilab.model.notation import name_latex, times_text
from epilab.model.structure import Structure
from epilab.translation import N_, _

_KEY_LINE = 26
_BAND = 7  # how far the shading reaches past its boxes
_FLOWS = (
    N_("From {source} to {target} at rate {rate}."),
    N_("Out of {source} at rate {rate}."),
    N_("Into {target} at rate {rate}."),
)
_PULSES = (
    N_("From {source} to {target} a pulse of a share {share} at t = {times}."),
    N_("Out of {source} a pulse of a share {share} at t = {times}."),
    N_("Into {target} a pulse of {share} people at t = {times}."),
)


def diagram(model: Model, *, caption: str | None = None) -> Figure:
    """A model's flow diagram: a box for each compartment, and an arrow for each flow.

    Each arrow carries its rate. A key explains the model's definitions, and any long rate that
    was shortened. A pulse is a dashed arrow with the number that it moves, and the key gives its
    times. No arrow passes through a box, and no label touches anything else.

    People flow from left to right, or downwards where the page is too narrow for that. Cohorts
    or patches with names like S_1 and I_1 get a row each, and a long chain winds to and fro.
    Travel among patches is a shaded band in place of arrows, with its rates in the key.

    Parameters
    ----------
    model
        Any model. Up to 40 compartments and 150 arrows are drawn. The picture says what it
        leaves out, for want of room or because the arrows are too tangled.
    caption
        Plain text to go under the diagram.

    Examples
    --------
    >>> from epilab import catalog
    >>> diagram(catalog.sir())
    Figure: Flow diagram. From S to I at rate beta*S*I/N. From I to R at rate gamma*I.
    """
    structure = structure_of(model)
    if not isinstance(caption, str | None):
        raise ValueError(f"`caption` must be text, not a {type(caption).__name__}.")
    wide, narrow = (_svg(structure, sketch) for sketch in sketches(structure))
    return Figure(responsive(wide, narrow), caption or "", _describe(structure))


def _describe(structure: Structure) -> str:
    def told(way: Flow | Pulse, sentences: tuple[str, str, str], **values: object) -> str:
        between, out, into = sentences
        sentence = between if way.source and way.target else out if way.source else into
        return _(sentence).format(source=way.source, target=way.target, **values)

    sentences = [_("Flow diagram.")]
    sentences += [told(flow, _FLOWS, rate=flow.rate) for flow in structure.flows]
    for pulse in structure.pulses:
        sentences.append(told(pulse, _PULSES, share=pulse.share, times=times_text(pulse.times)))
    sentences += [f"{name} = {text}." for name, text in structure.definitions.items()]
    return " ".join(sentences)


def _svg(structure: Structure, sketch: Sketch) -> str:
    layout, box = sketch.layout, sketch.box
    key = [typeset(line) for line in sketch.key]
    key_width = max((line.size.real for line in key), default=0)
    margin = 4 + (_BAND if sketch.bands else 0)
    width = max(layout.size.real, key_width) + 2 * margin
    height = layout.size.imag + 2 * margin + (12 + _KEY_LINE * len(key) if key else 0)
    middle, top = layout.corner.real + layout.size.real / 2, layout.corner.imag - margin

    canvas = matplotlib.figure.Figure(figsize=(width / 96, height / 96))
    to_inches = Affine2D().translate(width / 2 - middle, -top - height).scale(1 / 96, -1 / 96)

    def add(path: Path, fill: str | tuple[str, float], edge: str = "none", **style: Any) -> None:
        patch = PathPatch(path, facecolor=fill, edgecolor=edge, linewidth=1.15, joinstyle="round")
        patch.set(transform=to_inches + canvas.dpi_scale_trans, clip_on=False, sketch_params=None)
        patch.set(**style)
        canvas.add_artist(patch)

    def write(lettering: Lettering, centre: complex) -> Path:
        return lettering.outline.transformed(Affine2D().translate(centre.real, centre.imag))

    letters = []
    rounded = BoxStyle.Round(pad=0, rounding_size=9)
    for band in (layout.boxes[list(boxes)] for boxes in sketch.bands):
        reach = box + _BAND * (2 + 2j)
        corner = band.min() - reach / 2
        tall = np.ptp(band.imag) + reach.imag
        add(rounded(corner.real, corner.imag, reach.real, tall, 1), (GREY, 0.2))
    for name, centre in zip(sketch.names, layout.boxes, strict=True):
        corner = centre - box / 2
        outline = rounded(corner.real, corner.imag, box.real, box.imag, 1)
        add(outline, (colour_of(name), 0.2), colour_of(name))
        letters.append(write(typeset(name_latex(name), NAME_SIZE), centre))
    arrows = [*map(_arrow, layout.arrows)]
    pulsed = [k >= len(structure.flows) for k in sketch.ways]
    for dashed, style in ((False, {}), (True, {"linestyle": (0, (2, 1.6)), "linewidth": 1.9})):
        if shafts := [x[0] for x, pulse in zip(arrows, pulsed, strict=True) if pulse == dashed]:
            add(Path.make_compound_path(*shafts), "none", INK, **style)
    heads = [head for _, head in arrows]
    letters += map(write, map(typeset, sketch.labels), layout.labels)
    for k, line in enumerate(key):
        x = middle + (line.size.real - key_width) / 2
        letters.append(write(line, complex(x, top + height - _KEY_LINE * (len(key) - k - 0.5))))
    to_points = Affine2D().translate(width / 2 - middle, -top).scale(72 / 96)
    ink = inked(Path.make_compound_path(*heads, *letters).transformed(to_points))
    return to_svg(canvas).removesuffix("</svg>") + ink + "</svg>"


def _arrow(line: Points) -> tuple[Path, Path]:
    """An arrow's shaft and its head."""
    tip = line[-1]
    shaft = line[: np.flatnonzero(abs(line - tip) > 6)[-1] + 1]
    back = (shaft[-1] - tip) / abs(shaft[-1] - tip)
    head = tip + back * np.array([0, 10 + 4j, 8, 10 - 4j, 0])
    shaft = np.append(shaft, tip + 6 * back)
    return (
        Path(np.column_stack([shaft.real, shaft.imag])),
        Path(np.column_stack([head.real, head.imag]), closed=True),
    )
