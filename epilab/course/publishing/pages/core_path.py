"""Sphinx hooks for the marks that shape a chapter: what is folded, and which anchors are kept.

The marks are comments, which Jupyter hides. docs/writing.md shows how to use them.
"""

import re
from collections.abc import Iterator

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging

from epilab.translation import ENGLISH

FURTHER = re.compile(r"<!--\s*further\s*-->")
CORE = re.compile(r"<!--\s*core\s*-->")
ANCHOR = re.compile(r"<!--\s*anchor:\s*(.*?)\s*-->")

logger = logging.getLogger(__name__)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", keep_anchors, priority=400)  # before the contents are listed
    app.connect("doctree-resolved", fold)
    app.add_js_file("folds.js", loading_method="defer")
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def keep_anchors(app: Sphinx, doctree: nodes.document) -> None:
    """Let a section answer to further anchors, from outside the book and from its other pages.

    In a translation, a section goes by the first of them, which is its anchor in English.
    """
    translated, named = app.config.epilab_language != ENGLISH, set()
    slugs = app.env.metadata[app.env.docname].setdefault("myst_slugs", {})
    for mark, match in _marks(doctree, ANCHOR):
        section = mark.parent
        while section.parent and not isinstance(section, nodes.section):
            section = section.parent
        for anchor in match[1].replace(",", " ").split():
            if anchor not in doctree.ids:
                doctree.ids[anchor] = section
                section["ids"].append(anchor)
            elif doctree.ids[anchor] is not section:
                logger.warning(f"Another part of the page has the anchor {anchor!r}", location=mark)
            slugs.setdefault(anchor, (mark.line, anchor, section[0].astext()))
            if translated and id(section) not in named and anchor in section["ids"]:
                section["ids"].sort(key=anchor.__ne__)
                named.add(id(section))
    # MyST has looked for this page's own anchors already, and knew only those of its headings.
    for link in doctree.findall(addnodes.pending_xref):
        if link["reftype"] == "myst" and not link["refdomain"] and link["reftarget"] in slugs:
            link["reftargetid"] = link["reftarget"]
            link["refdomain"], link["reftarget"] = "doc", app.env.docname


def fold(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Fold what goes further, under the paragraph that announces it.

    Tags are put around the nodes, which stay where they are: Sphinx finds no section in a box.
    """
    if app.builder.format != "html":
        return
    ends = [_block(mark) for mark, _ in _marks(doctree, CORE)]
    for mark, _ in _marks(doctree, FURTHER):
        lead, section = mark.parent, mark.parent.parent
        if not isinstance(lead, nodes.paragraph) or not isinstance(section, nodes.section):
            logger.warning(
                "<!-- further --> must end a paragraph of its own, such as "
                "**Going further: the proof.** <!-- further -->",
                location=docname,
            )
            continue
        start = section.index(lead)
        whole = all(map(_unseen, section[1:start]))  # right under its heading
        stop = start + 1
        while stop < len(section) and section[stop] not in ends:
            if not whole and (isinstance(section[stop], nodes.section) or _opens(section[stop])):
                break
            stop += 1
        if stop < len(section) and section[stop] in ends:
            ends.remove(section.pop(stop))
        section.insert(stop, _html("</details>"))
        lead.remove(mark)
        opening = _html(f'<details class="epilab-further{" epilab-section" * whole}"><summary>')
        summary = [opening, nodes.inline("", "", *lead.children), _html("</summary>")]
        section[start : start + 1] = summary
    if ends:
        logger.warning("<!-- core --> has no <!-- further --> under its heading", location=docname)


def _marks(node: nodes.Node, mark: re.Pattern[str]) -> list[tuple[nodes.raw, re.Match[str]]]:
    raws: Iterator[nodes.raw] = node.findall(nodes.raw)
    return [(raw, match) for raw in raws if (match := mark.search(raw.astext()))]


def _block(mark: nodes.raw) -> nodes.Element:
    return mark.parent if isinstance(mark.parent, nodes.paragraph) else mark


def _opens(node: nodes.Node) -> bool:
    return isinstance(node, nodes.paragraph) and bool(_marks(node, FURTHER))


def _unseen(node: nodes.Node) -> bool:
    return isinstance(node, nodes.raw) and node.astext().lstrip().startswith("<!--")


def _html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")
