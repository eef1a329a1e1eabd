"""A Sphinx hook: a chapter has the number in its file name, whichever others are left out."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from epilab.course.contents import number_of


def keep_numbers(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Correct Sphinx's count in the headings, the sidebar and the previous and next links."""
    for docname, sections in env.toc_secnumbers.items():
        if (chapter := number_of(docname)) is None:
            continue
        for anchor, number in sections.items():
            if number:
                sections[anchor] = (chapter, *number[1:])
        for node in (env.titles[docname], *env.tocs[docname].findall(nodes.reference)):
            if node.get("secnumber"):
                node["secnumber"] = [chapter, *node["secnumber"][1:]]
    return []
