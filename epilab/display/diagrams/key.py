"""The notes under a flow diagram: when its pulses come, and what it has no arrow for."""

import re
from collections import defaultdict
from collections.abc import Sequence

import sympy

from epilab.display.diagrams.arrangement import split
from epilab.display.diagrams.labels import moved, schedules, wrap, write
from epilab.model.flows import Flow, Pulse
from epilab.model.notation import name_latex, times_text
from epilab.model.structure import Structure
from epilab.translation import _

_MAX_LINES = 45  # of formulas, and again of notes
_MAX_LISTED = 12  # arrows or boxes that are named one by one


def words(text: str) -> str:
    """Our own words as upright maths, with a place to break the line after each."""
    return " ".join(rf"\mathrm{{{word}}}\;" for word in text.split())


def pulse_notes(structure: Structure) -> list[str]:
    timings = [
        f"{name_latex(name)} = " + times_text(times, r"\dots").replace(", ", r",\, ")
        for times, name in schedules(structure).items()
    ]
    return [words(_("Dashed arrows are pulses, at")), *timings] if timings else []


def listing(structure: Structure, heading: str, ways: Sequence[Flow | Pulse]) -> list[str]:
    """Flows and pulses with their rates. Those that differ only in subscripts share a line."""
    families: dict[tuple[object, ...], list[Flow | Pulse]] = defaultdict(list)
    for way in ways:
        families[*_pattern(structure, way), getattr(way, "times", None)].append(way)
    lines = []
    for (source, target, rate, _times), members in families.items():
        pairs = [(split(way.source or "")[1], split(way.target or "")[1]) for way in members]
        if len({*pairs}) == len(pairs) > 2 and all(i and j and i != j for i, j in pairs):
            line = _line(structure, members[0], source, target, rate)
            lines.append(rf"{line} \quad {_routes(structure, pairs)}")
        else:
            lines += [_line(structure, x, x.source, x.target, moved(structure, x)) for x in members]
    if len(lines) > _MAX_LISTED:
        lines[_MAX_LISTED:] = [words(_("and others. Display the model for all its equations."))]
    return [words(heading), *lines] if lines else []


def boxes_note(names: Sequence[str]) -> list[str]:
    """What to say of the compartments that have no box."""
    listed = [*map(name_latex, names)]
    if len(listed) > _MAX_LISTED:
        listed[3:-1] = [r"\dots"]
    heading = words(
        _("Compartments not drawn, with their arrows ({count})").format(count=len(names))
    )
    return [heading, r",\, ".join(listed)] if names else []


def in_lines(entries: Sequence[str], letters: float) -> list[str]:
    """The entries broken to a width, and cut short with a word of it if they are very many."""
    lines: list[str] = []
    for done, entry in enumerate(entries):
        broken = [(r"\quad " if k else "") + text for k, text in enumerate(wrap(entry, letters))]
        if len(lines) + len(broken) > _MAX_LINES:
            note = _("Lines left out of this key ({count}). Display the model instead.")
            return [*lines, *wrap(words(note.format(count=len(entries) - done)), letters)]
        lines += broken
    return lines


def _routes(structure: Structure, pairs: Sequence[tuple[str, str]]) -> str:
    """Which subscripts i and j stand for."""
    tags = {split(name)[1] for name in structure.compartments} - {""}
    if len(pairs) == len(tags) * (len(tags) - 1):
        return r"(i \neq j)"
    routes = [
        name_latex(i) + (r"{\leftrightarrow}" if (j, i) in pairs else r"{\to}") + name_latex(j)
        for k, (i, j) in enumerate(pairs)
        if (j, i) not in pairs[:k]
    ]
    return "(" + r",\, ".join(routes) + ")"


def _line(
    structure: Structure, way: Flow | Pulse, source: object, target: object, rate: sympy.Expr
) -> str:
    ends = r" \to ".join(name_latex(str(end)) if end else r"\," for end in (source, target))
    general = sorted(map(str, rate.free_symbols), key=lambda name: (name in (source, target), name))
    line = f"{ends} : {write(structure, rate, general)}"
    if isinstance(way, Pulse):
        at = words(_("at"))
        line += rf" \quad {at} {name_latex(schedules(structure)[way.times])}"
    return line


def _pattern(structure: Structure, way: Flow | Pulse) -> tuple[str, str, sympy.Expr]:
    """The ends and the rate, with i for the source's subscript and j for the target's."""
    letters = {split(way.target or "")[1]: "j", split(way.source or "")[1]: "i"}

    def general(name: str) -> str:
        head, *tags = re.sub(r"^([^\d_]+)(\d)", r"\1_\2", name).split("_")
        return "_".join([head, *(letters.get(tag, tag) if tag else tag for tag in tags)])

    rate = moved(structure, way)
    renamed = {x: sympy.Symbol(general(x.name)) for x in rate.free_symbols}
    return general(way.source or ""), general(way.target or ""), rate.xreplace(renamed)
