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
