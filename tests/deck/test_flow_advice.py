"""Flow is advised only where it helps."""

import re
import sys

import pytest

from tests.support.flow import needs_flow
from tests.support.reservoirs import box_deck
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.support import flow_keywords
from wellopt_cli.deck.support.sections import general
from wellopt_cli.errors import InputError
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.running.process import LOG, FlowFailed, run_flow

PLAIN = box_deck((3, 2, 2), gas=True)


def after(section, addition, text=PLAIN):
    return text.replace(f"{section}\n", f"{section}\n{addition}\n", 1)


def refusal(text, folder, **options):
    (folder / "a.DATA").write_text(text)
    with pytest.raises(InputError) as error:
        read_deck(folder / "a.DATA", **options)
    return str(error.value)


DIFFUSION = after("RUNSPEC", "DIFFUSE")
HOPELESS = {
    "API tracking": after("RUNSPEC", "API"),
    "did you mean MULTX?": after("GRID", "MULTXX\n12*1 /"),
    "Move it to GRID": after("PROPS", "NTG\n12*1 /"),
    "end points that vary with depth": after("PROPS", "ENPTVD\n2000 8*0.1 /", DIFFUSION),
    "has 11 values": DIFFUSION.replace("12*0.2", "11*0.2"),
}


@pytest.mark.parametrize("cause", HOPELESS)
@pytest.mark.parametrize("for_flow", [False, True])
def test_a_deck_that_neither_can_run_is_not_sent_to_flow(cause, for_flow, tmp_path):
    message = refusal(HOPELESS[cause], tmp_path, for_flow=for_flow)
    assert cause in message
    assert "set `simulator: flow`" not in message


def test_the_advice_says_what_flow_needs(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    assert refusal(DIFFUSION, tmp_path).endswith("set `simulator: flow` in the config.")
    assert "needs the `flow` program" in refusal(after("RUNSPEC", "POLYMER"), tmp_path)
    monkeypatch.setattr(sys, "platform", "win32")
    assert "WSL" in refusal(DIFFUSION, tmp_path)


def emptied(name, parser):
    """The keyword with as many empty records as OPM's parser wants."""
    from opm.io.parser import ParseContext, action

    lenient = ("PARSE_MISSING_DIMS_KEYWORD", "PARSE_INVALID_KEYWORD_COMBINATION")
    context = ParseContext([("*", action.throw), *((error, action.ignore) for error in lenient)])
    for count in range(5):
        text = f"{name}\n" + "/\n" * count + "INIT\n"
        try:
            if len(parser.parse_string(f"RUNSPEC\n{text}", context)) == 3:
                return text
        except (RuntimeError, ValueError, IndexError):
            continue
    raise AssertionError(f"OPM does not know {name}")


@needs_flow()
def test_the_tables_agree_with_flows_own_check(tmp_path, monkeypatch):
    parser = pytest.importorskip("opm.io.parser").Parser()
    monkeypatch.setenv("OPM_ERRORS_IGNORE", "PARSE_INVALID_KEYWORD_COMBINATION")
    simulated = {*flow_keywords.SIMULATED, *flow_keywords.SIMULATED_BY_PROGRAM}
    handed_over = {name for name, spec in general.KEYWORDS.items() if spec.harmless} - general.NOT_FOR_FLOW
    names = sorted(
        simulated | handed_over | set(flow_keywords.NOT_SIMULATED), key=lambda name: (name == "ROCKOPTS", name)
    )
    (tmp_path / "A.DATA").write_text("RUNSPEC\n" + "".join(emptied(name, parser) for name in names))
    with pytest.raises(FlowFailed):
        run_flow(tmp_path / "A.DATA", tmp_path, FlowOptions(arguments=("--parsing-strictness=normal",)))
    unsupported = set(re.findall(r"(\S+): keyword not supported", (tmp_path / LOG).read_text()))
    # Flow objects to these three keywords, but honours them.
    assert unsupported == {*flow_keywords.NOT_SIMULATED, "PCW", "PCG", "RPTSOL"}
