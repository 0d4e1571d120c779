"""The NPV figures in the docs are those of the published runs, and the README's are those of the docs or the runs."""

import math
import re

import pytest

from tests.support.experiments import ROOT
from wellopt_cli.reporting.results import load_results, summarize
from wellopt_cli.reporting.thesis.claims import comparisons
from wellopt_cli.reporting.thesis.published import FINAL_MEANS

PUBLISHED = ROOT / "results/published"
EGG_CASES = "case1_b1", "case1_b2", "case2_b2"
README = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())


@pytest.fixture(scope="module")
def results():
    return load_results(PUBLISHED)


def rows_under(heading, page="reproduction"):
    """The cells of every table with this heading in its first row."""
    text = (ROOT / f"docs/evidence/{page}.md").read_text(encoding="utf-8")
    tables = [block.splitlines() for block in text.split("\n\n") if block.startswith("|")]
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


def test_the_headlines_on_the_thesis(results):
    def mean_of(name, simulations=None):
        return summarize(results.find(name, synthetic=False), simulations).figures.mean

    assert f"averages ${mean_of('punq_auto', 2000) / 1e9:.2f} billion in 2,000 simulations" in README
    assert f"best method reached ${max(FINAL_MEANS.values()) / 1e9:.2f} billion" in README
    leads = [100 * (mean_of(f"egg_{case}_auto") / FINAL_MEANS[f"egg_{case}"] - 1) for case in EGG_CASES]
    assert f"it is {min(leads):.0f} to {max(leads):.0f}% ahead" in README
    close = sum(abs(mean_of(name) / mean - 1) <= 0.05 for name, mean in FINAL_MEANS.items())
    assert f"within 5% of the published one in {close} of its {len(FINAL_MEANS)} rows" in README
    gains = [100 * (mean_of(f"punq_case{case}") / mean_of("punq_case1") - 1) for case in ("2a", "2b", "3a", "3b")]
    assert f"Smooth controls add {min(gains):.0f} to {max(gains):.0f}%" in README


def test_the_headline_on_speed():
    ratios = {row[0]: row[3] for row in rows_under("NPV difference", "performance") if "a whole run" in row[0]}
    ratios |= {row[0]: row[5] for row in rows_under("Ratio to Flow's mean", "performance")}
    sentence = re.search(r"Core for core, (.*?)\. Flow", README)[1]
    quoted = {model: int(ratio) for ratio, model in re.findall(r"(\d+) (?:times faster than Flow )?on (\w+)", sentence)}
    assert quoted == {model.partition(",")[0]: round(int(ratio), -1) for model, ratio in ratios.items()}


def test_the_headlines_on_accuracy():
    worst = max(abs(float(cell.rstrip("%"))) for row in rows_under("In the gain", "accuracy") for cell in row[-2:])
    assert f"to within {math.ceil(10 * worst) / 10}% of the oil revenue" in README
    counts = [(row[0], int(row[1])) for row in rows_under("Outcome", "accuracy")]
    beyond = sum(count for outcome, count in counts if outcome.startswith("Beyond"))
    assert f"On {beyond / (beyond + counts[0][1]):.0%} of our generated test decks" in README


def test_the_headline_on_ensembles():
    rows = {row[0]: row for row in rows_under("wellopt's best", "search")}
    _, _, theirs, ours, _, minutes = rows.pop("trajectories")
    assert f"worth ${float(ours):.2f} billion on average, after {minutes} minutes" in README
    assert f"publishes ${float(theirs):.2f} billion" in README
    assert f"wellopt reaches ${float(rows.pop('everything')[3]):.2f} billion" in README
    assert len(rows) == 3 and all(float(row[3]) >= float(row[2].split(", ")[1]) for row in rows.values())
