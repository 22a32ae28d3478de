"""The page that a reproduction writes to `build/sims/`."""

import base64
import html
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

FOLDER = Path("build/sims")

_STYLE = """
body { max-width: 1000px; margin: 0 auto; padding: 16px; font: 15px/1.45 system-ui, sans-serif; }
table { border-collapse: collapse; margin: 12px 0; }
th, td { padding: 4px 14px 4px 0; border-bottom: 1px solid #ddd; text-align: left; }
img { max-width: 100%; }
"""


def new_figure(width: float = 8.0, height: float = 3.8) -> Figure:
    """An empty Matplotlib figure, sized in inches."""
    return Figure(figsize=(width, height), layout="constrained")


class Page:
    """Headings, text, tables and figures, in the order given."""

    def __init__(self, name: str, title: str) -> None:
        self._path = FOLDER / f"{name}.html"
        self._parts = [
            f'<!doctype html><meta charset="utf-8"><title>{html.escape(title)}</title>',
            f"<style>{_STYLE}</style>",
            _tag("h1", title),
        ]

    def heading(self, text: str) -> None:
        self._parts.append(_tag("h2", text))

    def text(self, text: str) -> None:
        self._parts.append(_tag("p", text))

    def link(self, text: str, target: str) -> None:
        self._parts.append(f'<p><a href="{html.escape(target)}">{html.escape(text)}</a></p>')

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = ["".join(_tag("th", name) for name in header)]
        lines += ["".join(_tag("td", cell) for cell in row) for row in rows]
        self._parts.append(f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>")

    def figure(self, figure: Figure) -> None:
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=120)
        encoded = base64.b64encode(picture.getvalue()).decode()
        self._parts.append(f'<img alt="" src="data:image/png;base64,{encoded}">')

    def save(self) -> None:
        """Write the page, and print where it is."""
        FOLDER.mkdir(parents=True, exist_ok=True)
        self._path.write_text("\n".join(self._parts), encoding="utf-8")
        print(self._path)


def _tag(name: str, content: object) -> str:
    text = f"{content:.4g}" if isinstance(content, float) else str(content)
    return f"<{name}>{html.escape(text)}</{name}>"
