"""The NPV figures in the docs are those of the published runs."""

import re

import pytest

from tests.support.experiments import ROOT
from wellopt_cli.reporting.results import load_results, summarize
from wellopt_cli.reporting.thesis.claims import comparisons
from wellopt_cli.reporting.thesis.published import FINAL_MEANS

PUBLISHED = ROOT / "results/published"
PAGE = (ROOT / "docs/evidence/reproduction.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def results():
    return load_results(PUBLISHED)


def rows_under(heading):
    """The cells of every table with this heading in its first row."""
    tables = [block.splitlines() for block in PAGE.split("\n\n") if block.startswith("|")]
    lines = [line for table in tables if heading in table[0] for line in table[2:]]
    return [[cell.strip(" *`") for cell in line.split("|")[1:-1]] for line in lines]


def shown(name, dollars):
    return f"{dollars / (1e9 if name.startswith('punq') else 1e8):.3f}"


def test_the_stored_tables_are_those_of_the_stored_runs(wellopt):
    printed = [wellopt("table", PUBLISHED, "--format", "markdown", *claims)[1] for claims in ([], ["--claims"])]
    assert (PUBLISHED / "tables.md").read_text(encoding="utf-8").split() == " ".join(printed).split()
    assert (PUBLISHED / "tables.csv").read_text().split() == wellopt("table", PUBLISHED, "--format", "csv")[1].split()


def test_each_of_the_thesiss_rows(results):
    rows = rows_under("Thesis's SD")
    assert {row[0] for row in rows} == set(FINAL_MEANS)
    for name, simulations, mean, sd, thesis, _, difference, _ in rows:
        figures = summarize(results.find(name, synthetic=False)).figures
        assert (simulations, mean, sd) == (
            f"{figures.simulations:,.0f}",
            shown(name, figures.mean),
            shown(name, figures.sd),
        )
        assert (thesis, difference) == (shown(name, FINAL_MEANS[name]), f"{figures.mean / FINAL_MEANS[name] - 1:+.1%}")


def test_each_row_of_the_auto_search(results):
    rows = rows_under("Lowest")
    assert {row[0] for row in rows} == {each.name for each in results.experiments if each.name.endswith("_auto")}
    for name, simulations, mean, lowest, highest, *_ in rows:
        figures = summarize(results.find(name, synthetic=False), int(simulations.replace(",", ""))).figures
        assert [mean, lowest, highest] == [shown(name, npv) for npv in (figures.mean, figures.minimum, figures.maximum)]


def test_each_comparison(results):
    def signed(share):
        return f"{100 * share:+.1f}".replace("-0.0", "+0.0")

    stored = set()
    for one in comparisons(results):
        interval = " to ".join(signed(end / one.baseline) for end in one.interval or ())
        stored.add((f"{one.wins} of {len(one.pairs)}", f"{signed(one.mean / one.baseline)}%", interval))
    documented = {tuple(row[3:6]) for row in rows_under("Verdict")}
    assert len(documented) > 20 and documented <= stored


def test_the_headline(results):
    text = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    mean, count = re.search(r"averages \$([\d.]+) billion in ([\d,]+) simulations", text).groups()
    figures = summarize(results.find("punq_auto", synthetic=False), int(count.replace(",", ""))).figures
    assert mean == f"{figures.mean / 1e9:.2f}"
    means = {name: summarize(results.find(name, synthetic=False)).figures.mean for name in FINAL_MEANS}
    close = sum(abs(mean / FINAL_MEANS[name] - 1) <= 0.05 for name, mean in means.items())
    assert f"within 5% of the published one in {close} of its {len(means)} rows" in text
