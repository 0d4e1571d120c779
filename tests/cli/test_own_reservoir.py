"""The walk of docs/guides/own-reservoir.md."""

import re

import pytest
import yaml

from tests.support.experiments import ROOT, start_command
from tests.support.flow import needs_flow
from tests.support.histories import OBSERVED, WELLS, write_field
from tests.support.reference import model_file
from wellopt_cli.cli.init import init
from wellopt_cli.config.load import load_config
from wellopt_cli.runs.setup import build_setup


def wellopt(*arguments, folder):
    process = start_command(*arguments, toy=False, cwd=folder)
    output, messages = process.communicate()
    assert process.returncode == 0, messages
    return output


@needs_flow()
@pytest.mark.parametrize("name", ["SPE1CASE1", "SPE1CASE2_2P"])
def test_a_sample_deck_goes_from_init_to_a_plan_that_flow_confirms(name, tmp_path):
    config = wellopt("init", "--deck", model_file(f"../decks/{name}.DATA").resolve(), folder=tmp_path).strip()
    # The whole proposed budget: a short run ends before the optimizer has found the simulator's weak spots.
    wellopt("run", config, "--workers", 1, folder=tmp_path)
    run = f"results/{name.lower()}/run_01"
    assert "PLAN.DATA" in wellopt("export", run, "plan", folder=tmp_path)
    verdict = wellopt("verify", run, folder=tmp_path)
    assert abs(float(re.search(r"(\S+)% of the oil revenue", verdict)[1])) < 1


def test_the_page_s_constraints_are_valid_additions_to_a_proposal(tmp_path):
    write_field(tmp_path, WELLS + OBSERVED, cell=(100.0, 100.0, 5.0))
    init(deck=tmp_path / "FIELD.DATA", out=tmp_path / "field.yaml")
    page = (ROOT / "docs/guides/own-reservoir.md").read_text(encoding="utf-8")
    additions = yaml.safe_load(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    (tmp_path / "more.yaml").write_text(yaml.safe_dump({"extends": "field.yaml", **additions}))
    spec = build_setup(load_config(tmp_path / "more.yaml")).spec
    assert (spec.wells[0].fixed, spec.wells[1].x, spec.min_distance) == (True, (0, 400), 200)
    assert [well.name for well in spec.wells if well.existing] == ["LONG_NAME_1", "P2", "INJ"]
