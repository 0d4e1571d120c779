from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from tests.support.histories import DAYS, FORECAST, FUTURE, OBSERVED, PAST, WELLS, forecast, history_of, write_field
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.realizations import load_realization
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.errors import InputError
from wellopt_cli.history import FieldHistory, storage
from wellopt_cli.history.schedule import HistorySpec
from wellopt_cli.problem.existing import has_pressure_limit
from wellopt_cli.reservoir.model import Past, State
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator


def simulations(history, realization=0):
    messages = []
    history.start(realization, messages.append)
    return sum(message.startswith("Simulating") for message in messages)


@pytest.mark.parametrize("until", [datetime(2021, 1, 1), datetime(2020, 11, 12, 6)])
def test_a_history_and_its_forecast_equal_the_schedule_in_one_piece(until, tmp_path):
    days = (until - datetime(2020, 7, 2)).total_seconds() / 86400
    whole = write_field(tmp_path, f"{WELLS}{OBSERVED}{FORECAST}TSTEP\n{days} /\n{FUTURE}", "WHOLE.DATA")
    reservoir, plan = read_simulation(whole)
    (made,) = BuiltinSimulator(reservoir).simulate([plan])
    water, oil, _ = (made.volumes[-1, :2] - made.volumes[-len(DAYS) - 1, :2]).sum(axis=0)
    start = history_of(write_field(tmp_path, PAST + FUTURE), until=until).start()
    assert start.existing.date == until
    expected = [oil, oil + water, made.mean_pressure[-1]]
    np.testing.assert_allclose(forecast(BuiltinSimulator(start.reservoir), start), expected, rtol=2e-3)


def test_existing_wells_keep_their_connections_datum_kind_and_last_rates(tmp_path):
    gas = "WELSPECS\nG WI 1 5 1* GAS /\nS OP 3 3 1* OIL /\n/\n"
    gas += "COMPDAT\nG 2* 2 2 OPEN 1* 7 0.3 /\n/\nWCONINJH\nG GAS OPEN 900 /\n/\n"
    field = history_of(write_field(tmp_path, WELLS + gas + OBSERVED)).outline()
    assert field.names == ("LONG_NAME_1", "P2", "INJ", "G", "S")
    assert [(well.kind, well.rate_limits, has_pressure_limit(well)) for well in field.plan.wells] == [
        ("producer", {"liquid": 0.8 * 31}, False),
        ("producer", {"oil": 20}, False),
        ("water_injector", {"water": 50}, False),
        ("gas_injector", {"gas": 900}, False),
    ]
    first, *_, last = field.plan.wells
    assert (first.reference_depth, first.cells.tolist()) == (2001, [29, 59])
    assert (last.reference_depth, last.cells.tolist(), last.connection_factors.tolist()) == (2007.5, [54], [7])


def test_a_well_that_the_history_closed_stays_closed(tmp_path):
    flooded = f"{WELLS}{FORECAST}WECON\nP2 2* 0.01 2* WELL /\n/\nTSTEP\n900 /\n"
    history = history_of(write_field(tmp_path, flooded))
    assert [well.name for well in history.outline().plan.wells] == ["LONG_NAME_1", "P2", "INJ"]
    for each in (history, history_of(tmp_path / "FIELD.DATA")):
        assert [well.name for well in each.start().existing.plan.wells] == ["LONG_NAME_1", "INJ"]


def test_a_history_is_simulated_once_for_each_content(tmp_path):
    deck, until = write_field(tmp_path, PAST + FUTURE), datetime(2021, 1, 1)
    first = history_of(deck, until=until)
    assert simulations(first) == 1
    same = history_of(write_field(tmp_path, f"-- a comment\n{PAST}", "MOVED.DATA"))
    assert simulations(same) == 0
    np.testing.assert_array_equal(same.start().reservoir.initial.pressure, first.start().reservoir.initial.pressure)
    edited = history_of(write_field(tmp_path, PAST.replace("OPEN 50", "OPEN 51"), "EDITED.DATA"))
    assert simulations(edited) == 1 and edited.digest != same.digest == first.digest

    (tmp_path / "TIGHT.INC").write_text("MULTIPLY\nPERMX 0.5 /\nPERMY 0.5 /\n/\n")
    base = read_deck(deck)
    both = FieldHistory([base, load_realization(base, tmp_path / "TIGHT.INC")], HistorySpec(until))
    assert [simulations(both, index) for index in (0, 1, 1)] == [0, 1, 0]
    factors = [both.start(index).existing.plan.wells[0].connection_factors for index in (0, 1)]
    np.testing.assert_allclose(factors[1], factors[0] / 2)


def test_a_damaged_or_newer_file_is_simulated_again(tmp_path, monkeypatch):
    deck = write_field(tmp_path)
    history_of(deck).start()
    (stored,) = storage.folder().iterdir()
    stored.write_bytes(stored.read_bytes()[:500])
    assert [simulations(history_of(deck)) for _ in range(2)] == [1, 0]
    monkeypatch.setattr(storage, "FORMAT_VERSION", storage.FORMAT_VERSION + 1)
    assert simulations(history_of(deck)) == 1


def test_no_damage_to_a_stored_history_goes_unseen():
    cells, random = np.arange(5.0), np.random.default_rng(0)
    state = State(cells, cells, cells, cells, cells, Past(366.0, aquifer_influx=np.ones(1)))
    storage.save("key", storage.Ended(state, ("P1",), b"restart"), pytest.fail)
    (path,) = storage.folder().iterdir()
    whole = path.read_bytes()
    with np.load(path) as archive:
        members = dict(archive)

    for place in range(len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ int(random.integers(1, 256))]) + whole[place + 1 :])
        if ended := storage.load("key"):  # some bytes, such as the dates of the members, say nothing
            assert repr(ended) == repr(storage.Ended(state, ("P1",), b"restart"))
    for content in (b"", whole[: len(whole) // 2], whole[:-1], random.bytes(999)):
        path.write_bytes(content)
        assert storage.load("key") is None
    for name, values in members.items():
        for other in ({}, {name: values[:-1]}, {name: values.astype(str)}):
            np.savez(path, **{key: each for key, each in members.items() if key != name}, **other)
            assert storage.load("key") is None
    path.with_name("history-other.npz").write_bytes(whole)
    assert storage.load("other") is None


def test_a_cache_that_cannot_be_written_is_only_mentioned(tmp_path, monkeypatch):
    deck, messages = write_field(tmp_path), []
    monkeypatch.setenv("WELLOPT_HISTORIES", str(deck / "below_a_file"))
    assert history_of(deck).start(0, messages.append).reservoir.initial.past.days == 366
    assert "can't be kept" in messages[-1]


@pytest.mark.parametrize("until", [datetime(2019, 5, 1), datetime(2020, 1, 1), datetime(2021, 1, 2)])
def test_a_date_outside_the_history_is_refused(until, tmp_path):
    with pytest.raises(InputError, match=r"outside the history .* from 2020-01-01 to 2021-01-01"):
        history_of(write_field(tmp_path), until=until)


def test_a_model_without_a_schedule_has_no_history(tmp_path):
    deck = write_field(tmp_path, WELLS)
    with pytest.raises(InputError, match="has no history"):
        history_of(deck)
    with pytest.raises(InputError, match="no schedule of its own"):
        FieldHistory([replace(read_deck(deck), deck=None)], HistorySpec())
