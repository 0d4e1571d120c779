from wellopt_cli.deck.notes import tidied


def test_like_notes_are_merged_and_the_harmless_come_last():
    order = "{0}.sch, line {1}: COMPORD: {0} keeps its order, as in Flow."
    skipped = "F.DATA, line {}: EDITNNC: {} records are skipped."
    notes = [order.format("A2", 29), skipped.format(3, "1,093"), order.format("A3", 57), order.format("OP_4", 55)]
    assert tidied([*notes, skipped.format(9, 7), "F.DATA: oil jumps by 9%.", notes[0]]) == [
        "F.DATA, line 3: EDITNNC: 1,093 records are skipped. There is 1 more note like it.",
        "F.DATA: oil jumps by 9%.",
        "A2.sch, line 29: COMPORD: A2 keeps its order, as in Flow. The like holds for A3, OP_4.",
    ]


def test_a_note_that_the_deck_does_not_do_what_it_says_is_not_harmless():
    tracers = "F.DATA, line 2: TRACERS: tracers change no flow, and are left out."
    cut_off = "F.DATA, line 3: NONNC: as in Flow, it cuts the numerical aquifers off."
    idle = "F.DATA, line 4: THPRES: it has no effect, as EQLOPTS does not list THPRES."
    assert tidied([tracers, cut_off, idle]) == [cut_off, idle, tracers]
