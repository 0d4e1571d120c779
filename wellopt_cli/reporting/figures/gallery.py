"""The files beside a report: its figures, which the page also embeds, and its summary files."""

import base64
import re
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from wellopt_cli.reporting.figures.drawing import as_png
from wellopt_cli.store.disk.files import write_atomic

FIGURES, SUMMARY = "figures", "summary"


class Gallery:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._names: set[str] = set()

    def add(self, name: str, figure: Figure, caption: str = "") -> str:
        """Save the figure, and give the HTML that embeds it."""
        picture, path = as_png(figure), f"{FIGURES}/{self.file_name(name)}.png"
        write_atomic(self.folder / path, picture)
        source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
        return (
            f'<figure><img alt="{escape(figure.get_suptitle())}" src="{source}">'
            f"<figcaption>{escape(caption)} <code>{escape(path)}</code></figcaption></figure>\n"
        )

    def file_name(self, name: str) -> str:
        """One that is safe, and not yet taken."""
        stem = unique = re.sub(r"[^\w.]+", "_", name).strip("_.").lower()[-120:]
        copies = 1
        while unique in self._names:
            copies += 1
            unique = f"{stem}_{copies}"
        self._names.add(unique)
        return unique
