"""Sphinx hooks for a book's language: the theme's words, and the switch between editions."""

import os
import re
from html import escape
from typing import Any

from sphinx import locale
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

from epilab import translation
from epilab.course.publishing import editions
from epilab.translation import ENGLISH, N_, _

# What the themes leave in English, or translate badly.
THEME = (
    N_("Search this book..."),
    N_("Search the docs ..."),
    N_("Download this page"),
    N_("Toggle primary sidebar"),
    N_("Toggle secondary sidebar"),
    N_("Toggle navigation"),
    N_("Collapse Sidebar"),
    N_("Expand Sidebar"),
    N_("Color mode"),
    N_("previous page"),
    N_("Main"),
)
LABEL = re.compile(r'\b(title|aria-label|placeholder)="([^"]*)"')


def setup(app: Sphinx) -> dict[str, bool]:
    # Apart from Sphinx's `language`, which a course in English may set for the theme alone.
    app.add_config_value("epilab_language", ENGLISH, "env")
    # In a translation of the whole book, the path from its sources to the English ones.
    app.add_config_value("epilab_original", "", "html")
    app.add_config_value("epilab_editions", os.environ.get(editions.BUILT, ""), "html")
    app.connect("config-inited", choose, priority=100)
    app.connect("builder-inited", reword_theme)
    app.connect("html-page-context", add_switch)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def choose(app: Sphinx, config: Config) -> None:
    try:
        translation.language(config.epilab_language)
    except ValueError as error:
        raise ConfigError(f"epilab_language in _config.yml: {error}") from None
    config.epilab_language = os.environ[translation.VARIABLE] = translation.current()
    if len(config.epilab_editions.split()) > 1:
        config.templates_path.append(os.path.join(os.path.dirname(__file__), "components"))
        end = ["epilab-editions.html", "article-header-buttons.html"]
        config.html_theme_options.setdefault("article_header_end", end)
        app.add_js_file("editions.js", loading_method="defer")


def reword_theme(app: Sphinx) -> None:
    """Mend the catalogues that Sphinx has read, and the labels that the templates spell out."""
    if translation.current() == ENGLISH or app.builder.format != "html":
        return
    ours = {words: _(words) for words in THEME} | {"Page": _("Contents")}
    ours["Toggle hidden content"] = ""  # with no label, a fold goes by the words that it shows
    for domain in ("sphinx", "booktheme"):
        getattr(locale.get_translator(domain), "_catalog", {}).update(ours)
    templates: Any = app.builder.templates
    render = templates.render
    templates.render = lambda *given: LABEL.sub(
        lambda label: f'{label[1]}="{ours.get(label[2], label[2])}"', render(*given)
    )


def add_switch(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Link to the same page of each other edition. editions.js adds the reader's place."""
    here, links = app.config.epilab_language, []
    top = "../" * (page.count("/") + (here != ENGLISH))
    for code in app.config.epilab_editions.split():
        if code != here:
            address = escape(f"{top}{'' if code == ENGLISH else f'{code}/'}{page}.html")
            name = editions.NAMES[code]
            links.append(f'<a href="{address}" lang="{code}" hreflang="{code}">{name}</a>')
    context["epilab_editions"] = "".join(links)
