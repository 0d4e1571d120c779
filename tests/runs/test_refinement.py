from tests.support.experiments import histories, run, write_config


def test_refinement_changes_the_steps_and_is_never_shared_with_another(tmp_path):
    usual = write_config(tmp_path, "usual")
    refined = write_config(tmp_path, "refined", simulator={"name": "builtin", "refinement": 3})
    run(usual, refined, out=tmp_path / "together", runs=1)
    run(refined, out=tmp_path / "alone", runs=1)
    together = histories(tmp_path / "together")
    assert len(set(together.values())) == 2
    assert histories(tmp_path / "alone").items() <= together.items()


def test_refinement_is_refused_for_flow(tmp_path, wellopt):
    code, _, error = wellopt("validate", write_config(tmp_path, simulator={"name": "flow", "refinement": 2}))
    assert code == 2
    assert "set `max_step`" in error
