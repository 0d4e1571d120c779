"""What all figures share: their style, and saving them small."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from wellopt_cli.reporting.formats import printable

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#7f7f7f")  # Okabe and Ito
_DASHES = ("-", "--", ":", "-.")
DISTINCT_COLOURS = len(_COLOURS)
_MOST_ENTRIES = 28  # more lines than this cannot be told apart, and their legend would crowd out the axes


@contextmanager
def style() -> Iterator[None]:
    """Both make and save a figure inside this."""
    settings = {
        "text.parse_math": False,  # a name with dollar signs is not a formula
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-5, 8),
        "axes.axisbelow": True,
        "grid.color": "#e6e6e6",
        "legend.frameon": False,
    }
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(settings)  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        yield


def new_figure(title: str, width: float, height: float) -> Figure:
    figure = Figure(figsize=(width, height), dpi=110, layout="constrained")
    figure.suptitle(printable(title), fontweight="bold", fontsize=10)
    return figure


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def dashes(index: int) -> str:
    return _DASHES[index // len(_COLOURS) % len(_DASHES)]


def side_legend(axes: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """The leading space keeps a name that starts with an underscore from being dropped."""
    if 0 < len(entries) <= _MOST_ENTRIES:
        handles, labels = [handle for handle, _ in entries], [f" {_shortened(label)}" for _, label in entries]
        columns = 1 + (len(entries) - 1) // 14
        axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), ncols=columns, handletextpad=0.3)


def as_png(figure: Figure) -> bytes:
    """With a palette, which is a third of the size."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    picture = Image.frombuffer("RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba())).convert("RGB")
    small = picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    small.putpalette([255 if level > 250 else level for level in small.getpalette() or []])  # keep the paper white
    file = io.BytesIO()
    small.save(file, "PNG")
    return file.getvalue()


def _shortened(label: str) -> str:
    return printable(label if len(label) <= 56 else f"{label[:32]}…{label[-23:]}")
