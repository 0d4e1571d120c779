import pytest

from tests.support.flow import needs_flow
from tests.support.reservoirs import box_deck
from wellopt_cli.errors import InputError

WELL = "WELSPECS\nP G 1 1 1* OIL /\n/\nCOMPDAT\nP 1 1 1 2 OPEN 2* 0.2 /\n/\nWCONPROD\nP OPEN BHP 5* 150 /\n/\n"
STEP = "TSTEP\n10 /\n"
PLAIN = box_deck((3, 2, 2), gas=True, schedule=WELL + STEP)


def after(section, addition, text=PLAIN):
    return text.replace(f"{section}\n", f"{section}\n{addition}\n", 1)


@pytest.fixture
def check(wellopt, tmp_path):
    def run(text):
        (tmp_path / "a.DATA").write_text(text)
        code, out, err = wellopt("check", tmp_path / "a.DATA")
        assert err == ""
        return (
            code,
            out,
            [line.split(": ")[-1] if "probably" not in line else "probably" for line in out.splitlines()[-3:]],
        )

    return run


@pytest.fixture
def without_flow(monkeypatch):
    def missing():
        raise InputError("OPM Flow is not installed.")

    monkeypatch.setattr("wellopt_cli.study.check.find_backend", missing)


@needs_flow()
@pytest.mark.parametrize(
    ("text", "code", "answers"),
    [
        (PLAIN, 0, ["yes", "yes", "yes"]),
        (after("RUNSPEC", "NOGRAV\nPETOPTS\nINITNNC /"), 0, ["no", "yes", "no"]),
        (after("RUNSPEC", "POLYMER"), 2, ["no", "no", "no"]),
    ],
    ids=["plain", "only flow", "flow refuses"],
)
def test_flow_gives_its_own_answer(text, code, answers, check, monkeypatch):
    monkeypatch.delenv("WELLOPT_FLOW", raising=False)
    assert check(text)[::2] == (code, answers)


def test_every_obstacle_is_listed_at_once_by_line(check):
    text = after("RUNSPEC", "API\nTRACERS\n/", after("GRID", "MULTXX\n12*1 /\nINCLUDE\nlost.inc /"))
    text = after("PROPS", "NTG\n12*1 /", text).replace("12*0.2", "11*0.2").replace("12*20\n", "6*2,5\n")
    text = after("SCHEDULE", "WELDRAW\nP 5 /\n/", text.replace("0.006", "0.5", 1))
    code, out, answers = check(text)
    assert (code, answers) == (2, ["no", "no", "no"])
    for keyword in ("API", "TRACERS", "MULTXX", "INCLUDE", "NTG", "PORO", "PERMZ", "SWOF", "WELDRAW"):
        assert f"a.DATA, line {text.splitlines().index(keyword) + 1}: {keyword}: " in out
    assert "is missing" not in out
    assert "there may be more" in out


def test_what_only_flow_can_run_is_listed_beside_a_fault(check):
    code, out, _ = check(after("RUNSPEC", "NOGRAV\nAPI\nDIFFUSE"))
    both, builtin = out.split("Obstacles to the built-in simulator")
    assert code == 2
    assert "line 3: API" in both
    assert "line 2: NOGRAV" in builtin
    assert "line 4: DIFFUSE" in builtin


def test_the_schedule_stops_only_simulate(check, without_flow):
    code, out, answers = check(PLAIN.replace(STEP, f"GCONSALE\nFIELD 5 /\n/\n{STEP}" * 10))
    assert (code, answers) == (0, ["yes", "probably", "no"])
    assert "3 x 2 x 2 cells, 12 active" in out
    assert out.count("GCONSALE") <= 3


def test_a_model_without_a_schedule_can_be_optimized(check, without_flow):
    code, out, answers = check(box_deck((3, 2, 2)))
    assert (code, answers) == (0, ["yes", "probably", "no"])
    assert "nothing to simulate" in out


def test_a_change_of_the_reservoir_is_not_lost_with_the_schedule(check, without_flow):
    assert check(PLAIN.replace(STEP, STEP + "MULTX\n12*0.5 /\n"))[::2] == (0, ["yes", "probably", "yes"])
    change = "SOURCE\n1 1 1 WATER 1e4 /\n/\n"
    assert check(PLAIN.replace(STEP, change + STEP))[::2] == (0, ["no", "probably", "no"])
    assert check(PLAIN.replace(STEP, STEP + change))[::2] == (2, ["no", "no", "no"])


def test_a_file_that_is_no_deck(wellopt, tmp_path):
    (tmp_path / "a.DATA").write_text("PORO\n0.2 /\n")
    code, out, err = wellopt("check", tmp_path / "a.DATA")
    assert (code, out) == (2, "")
    assert "a deck starts with RUNSPEC" in err
