"""A Sphinx hook: draw the chapters and their prerequisites where the home page has a mark.

The map is read from the opening boxes of the chapters being built, so it is right for any course.
Like a railway's, it has a row for each stop, which leaves room for the titles on a phone.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from html import escape
from pathlib import Path
from typing import NamedTuple

from docutils import nodes
from sphinx.application import Sphinx

from epilab.course import contents

MARK = re.compile(r"<!--\s*chapter-map\s*-->")
LANE, BEND, COLOURS = 16, 10, 5  # two lengths in pixels, and the colours in chapter-map.css
Needs = Mapping[int, Sequence[int]]


class Row(NamedTuple):
    """A chapter's lane, and the chapter whose line is in each lane above and below its stop."""

    chapter: int
    lane: int
    above: dict[int, int]
    below: dict[int, int]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", draw)
    app.connect("env-updated", lambda app, env: [app.config.root_doc])  # any chapter may change it
    app.add_css_file("chapter-map.css")
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def draw(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    for mark in [raw for raw in doctree.findall(nodes.raw) if MARK.fullmatch(raw.astext().strip())]:
        pages = {n: p for p in sorted(app.env.found_docs) if (n := contents.number_of(p))}
        needs = direct({n: _stated(Path(app.env.doc2path(page))) for n, page in pages.items()})
        rows = list(lay_out(needs))
        width = LANE * (1 + max((row.lane for row in rows), default=0))
        items = []
        for row in rows:
            page, before = pages[row.chapter], needs[row.chapter]
            address = escape(app.builder.get_relative_uri(docname, page))
            title = escape(app.env.titles[page].astext())
            after = f"<small>← {', '.join(map(str, before))}</small>" if before else ""
            items.append(
                f'<li><svg width="{width}" aria-hidden="true">{_track(row, before)}</svg>'
                f'<b>{row.chapter}</b><span><a href="{address}">{title}</a> {after}</span></li>'
            )
        html = f'<ul class="epilab-map">{"".join(items)}</ul>'
        mark.replace_self(nodes.raw("", html, format="html"))


def _stated(path: Path) -> tuple[int, ...]:
    with suppress(ValueError):  # an instructor may have taken out the opening box
        return contents.read_chapter(path).needs
    return ()


def direct(needs: Needs) -> dict[int, list[int]]:
    """Each chapter's prerequisites among the earlier ones here, less those that another implies."""
    implied: dict[int, set[int]] = {}
    kept = {}
    for chapter in sorted(needs):
        earlier = implied.keys() & needs[chapter]
        indirect = {n for need in earlier for n in implied[need]}
        kept[chapter], implied[chapter] = sorted(earlier - indirect), earlier | indirect
    return kept


def lay_out(needs: Needs) -> Iterator[Row]:
    """A chapter's line runs down its lane as far as the last chapter that needs it."""
    last = {need: chapter for chapter in sorted(needs) for need in needs[chapter]}
    above: dict[int, int] = {}
    for chapter in sorted(needs):
        below = {lane: n for lane, n in above.items() if last[n] > chapter}
        lane = min(above.keys() - below.keys() or set(range(len(below) + 1)) - below.keys())
        if chapter in last:
            below[lane] = chapter
        yield Row(chapter, lane, above, below)
        above = below


def _track(row: Row, needs: Sequence[int]) -> str:
    """A row's height follows its text, so everything is drawn from its middle and clipped."""

    def x(lane: int) -> int:
        return LANE * lane + LANE // 2

    def path(lane: int, rest: str) -> str:
        return f'<path class="lane{lane % COLOURS}" d="M{x(lane)} {rest}"/>'

    through = [path(lane, "-99V99") for lane, n in row.above.items() if row.below.get(lane) == n]
    joining = []
    for lane in sorted(row.above, key=lambda lane: -abs(lane - row.lane)):
        if row.above[lane] in needs:
            side = BEND * ((row.lane > lane) - (row.lane < lane))
            joining.append(path(lane, f"-99V-{BEND}q0 {BEND} {side} {BEND}H{x(row.lane)}"))
    leaving = [path(row.lane, "0V99")] if row.lane in row.below else []
    stop = f'<circle class="lane{row.lane % COLOURS}" cx="{x(row.lane)}" r="5"/>'
    return f'<svg y="50%" overflow="visible">{"".join([*through, *joining, *leaving, stop])}</svg>'
