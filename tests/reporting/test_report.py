import base64
import os
from html.parser import HTMLParser

import pytest
from PIL import Image

from tests.support.stored import store_run
from wellopt_cli.cli.report import report
from wellopt_cli.errors import InputError
from wellopt_cli.reporting.figures.convergence import compare_strategies, mean_curve, save_headline_figure
from wellopt_cli.reporting.figures.plan_figures import well_operation
from wellopt_cli.reporting.results import load_results
from wellopt_cli.store.reader import StoredRun


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.titles, self.text = set(), [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]
        self.titles += [value for name, value in attributes if name == "alt"]

    def handle_data(self, data):
        self.text += data


def test_the_page_stands_alone_and_names_stay_text(tmp_path, capsys):
    name = "&amp;_% $^$ 井" if os.name == "nt" else "<b>&_% $\\x$ 井"  # Windows allows no < or \ in a folder's name
    history = [(10, "<script>", 1e8), (20, "=1+1", 2e8)]
    store_run(tmp_path, name, "run_01", history, prefix='_"><i>$\\x$', synthetic=True)
    report(tmp_path)
    assert capsys.readouterr().out.strip() == str(tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert not page.tags & {"b", "i", "script", "link"}
    assert name in page.text and "<script>" in page.text and '_"><i>' in page.text
    assert len(page.titles) == 4 and all("synthetic" in title for title in page.titles)
    embedded = [address for address in page.addresses if not address.startswith("#")]
    pictures = {base64.b64decode(address.removeprefix("data:image/png;base64,")) for address in embedded}
    assert pictures == {path.read_bytes() for path in (tmp_path / "figures").iterdir()}
    assert sum(map(len, pictures)) < 160_000


def test_runs_in_progress_and_damaged_files_leave_the_rest_of_the_report(tmp_path):
    store_run(tmp_path, "just started", "run_01", [], status="running")
    run = store_run(tmp_path, "going", "run_01", [(10, "all", None), (20, "all", 1e8)], status="running")
    (run / "maps.zip").write_bytes(b"cut")
    report(tmp_path, tmp_path / "elsewhere")
    text = Page(tmp_path / "elsewhere/report.html").text
    assert "just started*" in text and "going*" in text and "maps.zip is damaged" in text


def test_an_empty_folder_is_explained_and_left_empty(tmp_path):
    with pytest.raises(InputError, match="holds no results yet"):
        report(tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_mean_curve_holds_a_finished_run_and_ends_with_an_unfinished_one(tmp_path):
    def run(name, points, status="finished"):
        return StoredRun.open(store_run(tmp_path, "a", name, [(x, "all", y) for x, y in points], status=status))

    short, long = run("1", [(10, 1.0), (20, 3.0)]), run("2", [(15, 5.0), (40, 7.0)])
    assert [part.tolist() for part in mean_curve([short, long])] == [[15, 20, 40], [3, 4, 5]]
    assert mean_curve([long, run("3", [(10, 1.0), (20, 3.0)], "paused")])[0].tolist() == [15, 20]


def test_stage_changes_are_marked_on_the_curve(tmp_path):
    store_run(tmp_path, "a", "run_01", [(10, "placement", 1e6), (20, "placement", 2e6), (50, "enopt", 3e6)])
    _, marks = compare_strategies("", [("a", load_results(tmp_path).experiments[0])]).axes[0].lines
    assert marks.get_xydata().tolist() == [[20, 2]]


def test_liquid_rates_and_water_cuts_are_those_stored(tmp_path):
    run = StoredRun.open(store_run(tmp_path, "a", "run_01", [(10, "all", 1e6)], units="METRIC"))
    cut, liquid = (axes.patches[0].get_data().values.tolist() for axes in well_operation("", run).axes[1:3])
    assert (liquid, cut) == ([125] * 5, [0.2] * 5)


def test_the_headline_figure_shows_only_the_real_model(tmp_path):
    store_run(tmp_path, "punq_case3b", "run_01", [(17, "all", 1e9), (34, "all", 2e9)], synthetic=True)
    with pytest.raises(InputError, match="real PUNQ"):
        save_headline_figure(tmp_path, tmp_path / "headline.png")
    store_run(tmp_path, "punq_case3b", "run_01", [(17, "all", 1e9), (34, "all", 2e9)])
    save_headline_figure(tmp_path, tmp_path / "headline.png")
    with Image.open(tmp_path / "headline.png") as picture:
        assert len(picture.getcolors()) > 10
