"""`python -m sims` rebuilds every reproduction, and an index of their pages."""

import html
import importlib
import pkgutil
import re

import sims
from sims.page import FOLDER, Page


def main() -> None:
    for found in pkgutil.iter_modules(sims.__path__):
        if not found.ispkg and found.name != "__main__":
            script = importlib.import_module(f"sims.{found.name}")
            if hasattr(script, "main"):
                script.main()
    index = Page("index", "pyrf's reproductions")
    for path in sorted(FOLDER.glob("*.html")):
        title = re.search("<h1>(.*)</h1>", path.read_text(encoding="utf-8"))
        if title and path.stem != "index":
            index.link(html.unescape(title[1]), path.name)
    index.save()


if __name__ == "__main__":
    main()
