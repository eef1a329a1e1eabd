"""Sphinx hooks for the search: one box on a page, results without storage, and Spanish."""

import json
import re
import unicodedata
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.search import SearchLanguage
from sphinx.search.es import spanish_stopwords

ACCENTS = "[\u0300-\u036f]"
ENDING = "(?<=...)(?:[aeo]s?|s)$"  # of gender and number


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", one_box)
    app.add_search_language(Spanish)
    app.connect("html-page-context", guard_storage)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _plain(word: str) -> str:
    return re.sub(ACCENTS, "", unicodedata.normalize("NFD", word.lower()))


class Spanish(SearchLanguage):
    """Finds a word with or without its accents, which Snowball's stems depend on.

    The index and the script must stem alike, so both are made from the same two patterns.
    """

    lang, language_name = "es", "Spanish"
    # Sphinx counts "estado" and "sentido" as forms of verbs. Here they are terms.
    stopwords = {
        form for word in spanish_stopwords if len(word) < 6 for form in (word, _plain(word))
    }
    js_stemmer_code = f"""
var Stemmer = function () {{
  this.stemWord = (word) => word.toLowerCase().normalize("NFD")
    .replace(new RegExp({json.dumps(ACCENTS)}, "g"), "").replace(/{ENDING}/, "");
}};"""

    def stem(self, word: str) -> str:
        return re.sub(ENDING, "", _plain(word))

    def word_filter(self, word: str) -> bool:
        """A stem may look like a stop word, as that of "pares" does, so every stem is kept."""
        return not word.isdigit()


def one_box(app: Sphinx, config: Config) -> None:
    """The sidebar has one, and the theme would put a second in a bar of its own."""
    config.html_theme_options.setdefault("navbar_persistent", [])


def guard_storage(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    """The theme reads storage before any added script, so this one goes among the meta tags."""
    script = f'<script src="{context["pathto"]("_static/storage.js", 1)}"></script>'
    context["metatags"] = context.get("metatags", "") + script
