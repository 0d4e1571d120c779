"""Ensembles of whole decks: reading them, their cache, and their NPVs against each deck alone."""

import json
import os
import shutil

import numpy as np
import pytest

import wellopt_cli as api
from tests.runs.ensemble.decks import PATTERN, new_wells, write_ensemble, write_realization, write_study
from tests.support.experiments import Messages, histories, run
from tests.support.flow import needs_flow
from wellopt_cli.config.load import load_config
from wellopt_cli.errors import InputError
from wellopt_cli.runs.ensemble import cache, member, spreading
from wellopt_cli.runs.runner import RunOptions
from wellopt_cli.runs.setup import build_setup
from wellopt_cli.study.evaluate import appraise

LAYOUT = {"N1": {"cell": [3, 5]}, "N2": {"cell": [4, 7], "azimuth": "20 deg"}, "N3": {"cell": [8, 5]}}
STUDIES = {
    "planned": {},
    "new": {"wells": new_wells(), "layouts": [LAYOUT]},
    "curved": {"wells": new_wells(shape="curved", friction=False), "layouts": [LAYOUT]},
    "without the deck's wells": {"wells": new_wells(), "layouts": [LAYOUT], "history": None, "forecast": None},
}


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("WELLOPT_HISTORIES", str(tmp_path / "cache"))


def _valued(config, messages=None):
    found = appraise(load_config(config), RunOptions(workers=1), (Messages() if messages is None else messages).notify)
    return [plan.solution for plan in found.plans]


def _names(config):
    return [os.path.basename(deck) for deck in load_config(config).model.decks]


@pytest.mark.parametrize("study", STUDIES)
def test_an_npv_is_the_weighted_mean_of_those_on_each_deck_alone(tmp_path, study):
    decks, weights = write_ensemble(tmp_path, 3), [1, 2, 5]
    together = _valued(write_study(tmp_path, model={"decks": PATTERN, "weights": weights}, **STUDIES[study]))
    alone = [_valued(write_study(tmp_path, model={"deck": str(deck)}, **STUDIES[study])) for deck in decks]
    for plan, *each in zip(together, *alone, strict=True):
        npvs = [one.npv for one in each]
        assert list(plan.realization_npvs) == npvs and len({*npvs}) == 3
        assert plan.npv == pytest.approx(np.dot(npvs, weights) / 8, rel=1e-12)


def test_decks_are_counted_as_people_count_and_some_may_be_left_out(tmp_path):
    for number in (10, 2, 1, 33):
        write_realization(tmp_path, number)
    (tmp_path / "realization-4").mkdir()
    config = write_study(tmp_path, model={"decks": PATTERN, "weights": [1, 2, 3, 4], "leave_out": "realization-2"})
    assert _names(config) == ["FIELD-1.DATA", "FIELD-10.DATA", "FIELD-33.DATA"]
    assert load_config(config).model.weights == [1, 3, 4]
    assert "finds no deck in realization-4" in " ".join(load_config(config).notes)
    listed = ["realization-33/model/FIELD-33.DATA", "realization-1*/model/*.DATA"]
    assert _names(write_study(tmp_path, model={"decks": listed})) == ["FIELD-33.DATA", "FIELD-1.DATA", "FIELD-10.DATA"]


def test_a_folder_whose_name_looks_like_a_pattern_is_taken_as_it_is(tmp_path):
    write_ensemble(folder := tmp_path / "field [v2]", 2)
    assert _names(write_study(folder)) == ["FIELD-0.DATA", "FIELD-1.DATA"]


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"model": {"decks": "run-*/X.DATA"}}, r"line \d+: model.decks: no file matches"),
        ({"model": {"decks": [PATTERN, PATTERN]}}, "listed twice"),
        ({"model": {"decks": []}}, "model.decks"),
        ({"model": {"decks": {"a": 1}}}, "expected a path or a pattern"),
        ({"model": {"decks": PATTERN, "weights": [1]}}, "1 weights for 2 decks"),
        ({"model": {"decks": PATTERN, "weights": [1, 0]}}, r"model.weights.2"),
        ({"model": {"decks": PATTERN, "leave_out": ["realization-9"]}}, "none of the decks"),
        ({"model": {"decks": PATTERN, "leave_out": ["realization-*"]}}, "no deck is left"),
        ({"model": {"decks": PATTERN, "deck": "A.DATA"}}, "either"),
        ({"model": {"deck": "A.DATA", "leave_out": ["x"]}}, "this is for `decks`"),
        ({"history": {"restart": "X.UNRST"}}, "the state of one model"),
    ],
)
def test_a_faulty_model_section_is_explained(tmp_path, sections, words):
    write_ensemble(tmp_path, 2)
    with pytest.raises(InputError, match=words):
        load_config(write_study(tmp_path, **sections))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("rock.inc", "lost.inc", "can't find"),
        ("OLD OPEN LRAT", "NOBODY OPEN LRAT", "NOBODY"),
        ("A2", "B2", "has no well A2"),
        ("\nGRID\n", "\nGRID\nMAPAXES\n 500 1500 500 500 1500 500 /\n", "MAPAXES"),
    ],
)
def test_a_broken_realization_is_named_and_may_be_left_out(tmp_path, old, new, words):
    deck = write_ensemble(tmp_path, 3)[1]
    deck.write_text(deck.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"(?s)1 of the 3 .*realization-1: .*{words}.*leave_out: \[realization-1\]"):
        _valued(write_study(tmp_path))
    mended = write_study(tmp_path, model={"decks": PATTERN, "leave_out": ["realization-1"]})
    assert len(_valued(mended)[0].realization_npvs) == 2


def test_plans_must_start_on_one_date(tmp_path):
    write_ensemble(tmp_path, 2)
    write_realization(tmp_path, 2, start="1 FEB 2020")
    assert len(_valued(write_study(tmp_path))[0].realization_npvs) == 3
    with pytest.raises(InputError, match="realization-2: its plan would start on 2020-02-01"):
        _valued(write_study(tmp_path, history=None))


def test_a_deck_is_read_once_unless_a_file_of_it_changes(tmp_path, monkeypatch):
    write_ensemble(tmp_path, 3)
    before, read, scan = _valued(config := write_study(tmp_path))[1].realization_npvs, [], member.scan_file
    monkeypatch.setattr(member, "scan_file", lambda path, **more: read.append(path.name) or scan(path, **more))
    (tmp_path / "realization-0/include/rock.inc").touch()
    assert _valued(config)[1].realization_npvs == before and read == []

    rock = tmp_path / "realization-2/include/rock.inc"
    times, text = rock.stat(), rock.read_text()
    rock.write_text(text.replace("\n0.2", "\n0.3"))
    os.utime(rock, ns=(times.st_atime_ns, times.st_mtime_ns))  # the same size and the same date
    after = _valued(config)[1].realization_npvs
    assert read == ["FIELD-2.DATA"] and after[:2] == before[:2] and after[2] > before[2]


@pytest.mark.parametrize("harm", ["cut short", "unwritable"])
def test_a_useless_cache_changes_no_result(tmp_path, monkeypatch, harm):
    write_ensemble(tmp_path, 2)
    before = _valued(config := write_study(tmp_path))[1].realization_npvs
    for path in cache.folder().iterdir():
        path.write_bytes(path.read_bytes()[:-9])
    if harm == "unwritable":
        monkeypatch.setenv("WELLOPT_HISTORIES", str(config))
    assert _valued(config)[1].realization_npvs == before


def test_workers_that_read_the_decks_give_the_same(tmp_path, monkeypatch):
    write_ensemble(tmp_path, 4)
    alone = _valued(config := write_study(tmp_path))[1].realization_npvs
    shutil.rmtree(tmp_path / "cache")
    monkeypatch.setattr(spreading, "_WORTH_WORKERS", 0.0)
    messages = Messages()
    assert (
        appraise(load_config(config), RunOptions(workers=2), messages.notify).plans[1].solution.realization_npvs
        == alone
    )
    assert "Reading 4 decks" in messages and "Simulating the histories of 4" in messages


@pytest.mark.parametrize("shape", ["directional", "curved"])
def test_a_new_well_is_one_path_whatever_the_grid(tmp_path, shape):
    write_realization(tmp_path, 0)
    write_realization(tmp_path, 1, shift=8.0)
    write_realization(tmp_path, 2, shift=100.0, shape=(11, 9, 4))
    for number in 3, 4, 5:  # the first one's corners, with other active cells
        write_realization(tmp_path, number)
    layout = {name: start | {"layer": 2} for name, start in LAYOUT.items()}
    sections = {"wells": new_wells(shape=shape), "layouts": [layout], "history": None, "forecast": None}
    setup, messages = build_setup(load_config(config := write_study(tmp_path, **sections))), Messages()
    design = setup.problem().start(setup.config.layout(0))
    first, lower, missed, *alike = (setup.problem(index).plan(design).wells[1] for index in range(6))
    assert all(np.array_equal(first.path, other.path) for other in (lower, missed, *alike))

    def layers(well, index):
        return setup.originals[index].grid.full_index[well.cells] // 90

    assert layers(lower, 1).max() == layers(first, 0).max() - 1 and not len(missed.cells)
    # Three dry holes, after 100, 200 and 300 days
    cost = sum(3e6 * 1.12 ** (-days / 365) for days in (100, 200, 300))
    assert _valued(config, messages)[0].realization_npvs[2] == pytest.approx(-cost)
    assert "the decks' grids differ" in messages


def test_few_reservoirs_are_in_memory_at_once(tmp_path):
    import gc

    from wellopt_cli.reservoir.model import Grid

    def grids():
        gc.collect()
        return sum(isinstance(each, Grid) for each in gc.get_objects())

    write_ensemble(tmp_path, 30)
    before = grids()
    with api.load(write_study(tmp_path)).objective(workers=1) as objective:
        npvs = objective.by_realization([objective.start])[0]
        assert grids() - before < 20
        assert objective.on([objective.start] * 2, [17, 3]).tolist() == [npvs[17], npvs[3]]
        with pytest.raises(InputError, match="from 0 to 29"):
            objective.on([objective.start], [30])


def test_check_and_init_say_what_differs_and_what_is_broken(tmp_path, wellopt, monkeypatch):
    decks = write_ensemble(tmp_path, 4)
    decks[2].write_text(decks[2].read_text().replace("OLD OPEN LRAT", "NOBODY OPEN LRAT"))
    monkeypatch.chdir(tmp_path)
    code, out, _ = wellopt("check", PATTERN)
    differing = next(line for line in out.splitlines() if "They differ in" in line)
    for trait in (
        "active cells",
        "faults (2 versions)",
        "contacts",
        "saturation tables",
        "fluids",
        "history",
        "connections",
    ):
        assert trait in differing
    assert code == 2 and "They agree in: the grid's corners" in out and "leave_out: [realization-2]" in out
    assert wellopt("check", decks[0], decks[1])[0] == 0

    code, out, said = wellopt("init", "--deck", PATTERN)
    assert code == 0 and "They differ in" in said and "realization-2 is left out" in said
    assert _names(out.strip()) == ["FIELD-0.DATA", "FIELD-1.DATA", "FIELD-3.DATA"]
    assert wellopt("validate", out.strip())[0] == 0
    assert wellopt("init", "--out", "listed.yaml", "--deck", decks[1], decks[0])[0] == 0
    assert _names("listed.yaml") == ["FIELD-0.DATA", "FIELD-1.DATA"]


@pytest.fixture
def finished(tmp_path, wellopt):
    write_ensemble(tmp_path / "field", 5)
    model, robust = {"decks": PATTERN, "weights": [1, 1, 4, 3, 1]}, {"held_out": 2}
    config = write_study(tmp_path / "field", model=model, robust=robust)
    code, out, _ = wellopt("run", config, "--out", tmp_path / "out", "--workers", 1)
    assert code == 0
    return tmp_path / "out/study/run_01", out


def test_a_run_states_its_gain_on_realizations_that_it_never_saw(finished, wellopt, tmp_path):
    folder, out = finished
    record = json.loads((folder / "run.json").read_text())
    assert record["best_npv"] == pytest.approx(np.dot(record["realization_npvs"], [1, 1, 4]) / 6)
    gain = np.subtract(record["held_out_npvs"], record["base_held_out_npvs"]) @ [3, 1] / 4
    assert f"a gain of ${gain:,.0f} there" in out and "the weighted mean of 3 realizations" in out
    assert wellopt("report", folder.parent, "--out", tmp_path / "report")[0] == 0
    assert "They count by their weights" in (tmp_path / "report/report.html").read_text()


def test_an_edited_realization_is_noticed_and_a_moved_ensemble_is_found(finished, wellopt, tmp_path):
    folder, _ = finished
    (tmp_path / "field").rename(moved := tmp_path / "moved")
    first = moved / "realization-0/model/FIELD-0.DATA"
    assert wellopt("export", folder, tmp_path / "plan", "--realization", 3, "--deck", first)[0] == 0
    own = (moved / "realization-2/model/FIELD-2.DATA").read_text()
    assert own.partition("MULTFLT\n")[2].split()[1] in (tmp_path / "plan/PLAN.DATA").read_text()
    assert "already complete" in wellopt("run", moved / "study.yaml", "--out", tmp_path / "out")[2].lower()
    (moved / "realization-2/model/FIELD-2.DATA").write_text(own.replace("200 5e-5", "200 9e-5"))
    code, _, said = wellopt("run", moved / "study.yaml", "--out", tmp_path / "out")
    assert code == 2 and "the model's data changed" in said


@needs_flow()
def test_flow_confirms_a_sample_on_the_decks_themselves(finished, wellopt):
    folder, _ = finished
    code, out, said = wellopt("verify", folder, "--sample", 2, "--tolerance", 1, "--max-step", 5)
    assert code == 0 and out.count("\nRealization ") == 2 and said.count("itself.") == 2
    assert len(json.loads((folder / "local/verdict.json").read_text())["sample"]) == 2


@needs_flow()
def test_flow_can_be_the_simulator(tmp_path):
    write_ensemble(tmp_path, 2)
    # Injectors first, as a deck's producer that stalls for a moment is shut for good. The history leaves five wells
    # without a control, which Flow can't read back from its own restart file.
    early = [{"A4": {"order": 1}, "A5": {"order": 2}} | {f"A{n}": {"order": n + 2} for n in (1, 2, 3)}]
    ours = _valued(write_study(tmp_path, layouts=early))[1].realization_npvs
    in_flow = {"name": "flow", "max_step": "5 days"}
    flows = _valued(write_study(tmp_path, layouts=early, simulator=in_flow))[1].realization_npvs
    assert ours == pytest.approx(flows, rel=0.015) and ours != flows


def test_a_cluster_without_the_decks_or_the_cache_gives_the_local_result(tmp_path):
    distributed = pytest.importorskip("distributed")
    write_ensemble(tmp_path, 3)
    config = write_study(tmp_path, strategy={"name": "auto", "simulations": 40, "population": 8})
    run(config, out=tmp_path / "local")
    theirs = tmp_path / "their cache"
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(**options, env={"WELLOPT_HISTORIES": str(theirs)}) as cluster:
        run(config, out=tmp_path / "cluster", workers=None, scheduler=cluster.scheduler_address)
    assert histories(tmp_path / "cluster") == histories(tmp_path / "local")
    # A worker that had read a deck itself would hold its text too.
    assert {path.name.partition("-")[0] for path in (theirs / "realizations").iterdir()} == {
        "model",
        "forecast",
        "state",
    }
