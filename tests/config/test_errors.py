"""Each mistake gets one message that names the file, the line and the mend."""

import pytest

from wellopt_cli.config.load import load_config
from wellopt_cli.errors import InputError

HEAD = "extends: punq_case3b\n"

MISTAKES = {
    "misspelt key": ("economics:\n  oil_prise: 60 $/STB", 3, ["economics.oil_prise", "Did you mean `oil_price`?"]),
    "misspelt section": ("strategi: enopt", 2, ["Did you mean `strategy`?"]),
    "misspelt word": ("strategy: cma-enpot", 2, ["Did you mean `cma-enopt`?"]),
    "wrong unit": ("wells:\n  producers:\n    bhp: [1500 ft, 3500 psi]", 4, ["unit of length, not of pressure", "psi"]),
    "unknown unit": ("life: 30 moons", 2, ["`moons`", "days, years"]),
    "gauge pressure": ("wells: {injectors: {max_bhp: 7000 psig}}", 2, ["`psig`"]),
    "no unit": ("life: 10800", 2, ["needs a unit", "10800 days"]),
    "bare percentage": ("economics: {discount_rate: 5}", 2, ["`5 %`"]),
    "reversed bounds": ("wells:\n  producers:\n    bhp: [3500 psi, 1500 psi]", 4, ["reversed", "[1500 psi, 3500 psi]"]),
    "reversed across units": ("wells:\n  length: [200 m, 500 ft]", 3, ["reversed"]),
    "one bound": ("wells:\n  length: 500 ft", 3, ["[lowest, highest]"]),
    "broken YAML": ("wells:\n  length: [0 ft, 500 ft\n  radius: 1 m", 4, ["broken YAML", "line 3"]),
    "duplicate key": ("runs: 2\nseed: 4\nruns: 3", 4, ["duplicate key `runs`", "line 2"]),
    "two documents": ("---\nruns: 2", 3, ["second YAML document"]),
    "decimal comma": ("wells:\n  radius: 0,075 m", 3, ["comma", "point"]),
    "decimal comma in brackets": ("wells: {radius: 0,075 m}", 2, ["comma", "point"]),
    "point for thousands": ("strategy: {iterations: 4.000}", 2, ["thousands"]),
    "fraction of a run": ("runs: 2.5", 2, ["whole number"]),
    "not a number": ("cma: {sigma: .nan}", 2, ["expected a number"]),
    "overflow": ("cma: {sigma: 1e999}", 2, ["too large"]),
    "negative price": ("economics: {oil_price: -3 $/STB}", 2, ["at least 0"]),
    "missing deck": ("model:\n  deck: NONE.DATA", 3, ["no file", "NONE.DATA"]),
    "key of another strategy": ("strategy:\n  rounds: 3", 3, ["does not apply to the strategy simultaneous"]),
    "Flow's option without Flow": ("simulator:\n  time_limit: 5 min", 3, ["only to the simulator `flow`"]),
    "stage without a budget": ("strategy:\n  - variables: all", 3, ["strategy.stages.1", "`iterations`"]),
    "unknown well": ("wells:\n  individual:\n    P11: {fixed: true}", 4, ["no such well", "`P1`"]),
    "injector's key on a producer": ("wells:\n  individual:\n    P1:\n      max_bhp: 9 bar", 5, ["P1 is a producer"]),
    "formula for a well's name": ("wells:\n  injectors:\n    names: [A, B, '=1+1']", 4, ["cannot name a well"]),
    "nothing free": ("wells: {fixed: true}\nstrategy: cma-enopt", 3, ["nothing to optimize"]),
    "more steps than reports": ("controls:\n  steps: 200", 3, ["`reports`"]),
    "learning rates": ("cma: {rank_mu_rate: 0.9, rank_one_rate: 0.2}", 2, ["more than 1"]),
    "corner without a unit": ("constraints:\n  region:\n  - [0 m, 0 m]\n  - [9, 0 m]\n  - [0 m, 9 m]", 5, ["unit"]),
    "Python tag": ("seed: !!python/object/apply:os.getpid []", 2, ["tags"]),
    "backslashes in quotes": ('model: {deck: "C:\\models\\A.DATA"}', 2, ["single quotes"]),
    "too many wells": ("wells: {producers: {count: 1e9}}", 2, ["200"]),
    "too many steps": ("reports: 1e9", 2, ["2000"]),
    "deep nesting": ("seed: " + "[" * 5000, 2, ["30 levels"]),
    "alias to itself": ("layouts: &a [*a]", 2, ["anchor"]),
    "many aliases": ("seed: &a 1\nruns: [" + "*a, " * 2000 + "]", 3, ["1,000 YAML aliases"]),
    "alias bomb": (
        "seed: [&a0 [x, x], " + ", ".join(f"&a{n + 1} [{f'*a{n}, ' * 9}]" for n in range(12)) + "]",
        2,
        ["100,000 values"],
    ),
    "tabs of unknown width": ("wells:\n    producers:\n\tlength: [0 ft, 9 ft]", 4, ["tabs and spaces"]),
}


@pytest.mark.parametrize("mistake", MISTAKES)
@pytest.mark.parametrize("command", ["validate", "run"])
def test_mistake(tmp_path, monkeypatch, wellopt, command, mistake):
    text, line, phrases = MISTAKES[mistake]
    path = tmp_path / "mine.yaml"
    path.write_text(HEAD + text + "\n")
    monkeypatch.chdir(tmp_path)
    code, out, message = wellopt(command, path)
    assert (code, out, message.count("\n")) == (2, "", 1)
    for phrase in [f"{path}, line {line}:", *phrases]:
        assert phrase in message
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("command", ["validate", "run"])
def test_missing_file(wellopt, command):
    code, _, message = wellopt(command, "punq_case3bb")
    assert code == 2
    assert message == "Error: punq_case3bb: no such file or shipped config. Did you mean `punq_case3b`?\n"


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (b"", "empty"),
        (b"just words", "key: value"),
        (b"PK\x03\x04\x00\x00zipped data", "not a text file"),
        (b"#" * 1_000_001, "at most 1,000,000 bytes"),
        (b"extends: mine.yaml", "extending itself"),
        (b"extends: gone.yaml", "line 1: .*gone.yaml: no such file"),
        (b"model: punq", "life: this key is required"),
        (HEAD.encode() + b"description: caf\xe9", "line 2: .* Save the file as UTF-8"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_file(tmp_path, content, phrase):
    path = tmp_path / "mine.yaml"
    path.write_bytes(content)
    with pytest.raises(InputError, match=phrase):
        load_config(path)


def test_a_mistake_in_a_shared_file_is_placed_there_and_said_once(tmp_path, wellopt):
    (tmp_path / "base.yaml").write_text(HEAD + "\nlife: 3 ft\n")
    for name in "ab":
        (tmp_path / f"{name}.yaml").write_text("extends: base.yaml\n")
    code, out, message = wellopt("validate", tmp_path / "a.yaml", "punq_case1", tmp_path / "b.yaml")
    assert code == 2
    assert message.count("Error") == message.count("base.yaml, line 3: life") == 1
    assert out.startswith("punq_case1:")


@pytest.mark.parametrize(
    ("override", "phrase"),
    [
        ("economics.oil_prise=60 $/STB", "Did you mean `oil_price`"),
        ("life=3 psi", "not of time"),
        ("life", "key.path=value"),
        ("life=[", "broken YAML"),
        ("layouts.11.P1.layer=2", "from 1 to 10"),
        ("extends=punq_case1", "only in a file"),
    ],
)
def test_a_mistake_in_an_override_names_the_option(override, phrase):
    with pytest.raises(InputError, match=phrase) as error:
        load_config("punq_case3b", [override])
    assert str(error.value).startswith(f"--set {override}:")


@pytest.mark.parametrize("name", ["<b>&_%", "=1+1", "../up", "mine_synthetic"])
@pytest.mark.parametrize("command", ["validate", "run"])
def test_unsafe_names_are_refused(tmp_path, monkeypatch, wellopt, command, name):
    monkeypatch.chdir(tmp_path)
    code, _, message = wellopt(command, "punq_case1", "--set", f"name='{name}'")
    assert code == 2 and name in message
    assert not list(tmp_path.iterdir())


def test_validate_checks_layouts_against_the_grid(wellopt):
    code, _, message = wellopt("validate", "punq_case1", "--set", "layouts.3.P2.cell=[40, 2]")
    assert code == 2
    assert "punq_case1, layout 3: Well P2 starts in cell [40, 2]" in message
