"""Geometry, rock, connections between cells, and the edits of cell arrays."""

from wellopt_cli.deck.support.spec import Layout, harmless, honoured

GEOMETRY_ARRAYS = frozenset({"DX", "DY", "DZ", "TOPS", "ACTNUM"})
ROCK_ARRAYS = frozenset({"PORO", "NTG", "PERMX", "PERMY", "PERMZ"})
FACE_MULTIPLIERS = frozenset({"MULTX", "MULTY", "MULTZ", "MULTX-", "MULTY-", "MULTZ-"})
MULTIPLIER_ARRAYS = FACE_MULTIPLIERS | {"MULTPV"}
TRANSMISSIBILITY_ARRAYS = ("TRANX", "TRANY", "TRANZ")
LABEL_ARRAYS = frozenset({"FIPNUM", "MULTNUM", "FLUXNUM", "OPERNUM"})
BOX_EDITS = frozenset({"EQUALS", "ADD", "MULTIPLY", "COPY", "MINVALUE", "MAXVALUE"})
UNREAD_EDITS: frozenset[str] = frozenset()

_WITH_ARRAYS = "GRID EDIT PROPS REGIONS SOLUTION"

KEYWORDS = {
    **honoured(" ".join(GEOMETRY_ARRAYS | ROCK_ARRAYS | {"MINPVV"}), "GRID", Layout.CELL_ARRAY),
    **honoured(" ".join(FACE_MULTIPLIERS), "GRID EDIT SCHEDULE", Layout.CELL_ARRAY),
    **honoured("MULTPV", "GRID EDIT", Layout.CELL_ARRAY),
    **honoured("PORV TRANX TRANY TRANZ DEPTH", "EDIT", Layout.CELL_ARRAY),
    **honoured(" ".join(LABEL_ARRAYS), "GRID REGIONS", Layout.CELL_ARRAY),
    **honoured("COORD ZCORN DXV DYV DZV DEPTHZ", "GRID", Layout.NUMBERS),
    **honoured("SPECGRID", "GRID", Layout.RECORD, "iiiis"),
    **honoured("MINPV MINPORV", "GRID", Layout.RECORD, "d"),
    **honoured("PINCH", "GRID", Layout.RECORD, "dsdss"),
    **honoured("FAULTS", "GRID", Layout.RECORD_LIST, "niiiiiis"),
    **honoured("MULTFLT", "GRID EDIT SCHEDULE", Layout.RECORD_LIST, "nd"),
    **honoured("MULTREGT", "GRID EDIT SCHEDULE", Layout.RECORD_LIST, "iidsss"),
    **honoured("MULTREGP", "GRID EDIT", Layout.RECORD_LIST, "ids"),
    **honoured("NNC", "GRID", Layout.RECORD_LIST, "iiiiiidiiiissdddd"),
    **honoured("EDITNNC EDITNNCR", "EDIT", Layout.RECORD_LIST, "iiiiiidiiiissd"),
    **honoured("NONNC", "RUNSPEC GRID", Layout.FLAG),
    **honoured("OLDTRAN OLDTRANR", "GRID", Layout.FLAG),
    **honoured("GRIDOPTS", "RUNSPEC", Layout.RECORD, "sii"),
    **honoured("BOX", f"{_WITH_ARRAYS} SCHEDULE", Layout.RECORD, "iiiiii"),
    **honoured("ENDBOX", f"{_WITH_ARRAYS} SCHEDULE", Layout.FLAG),
    **honoured("EQUALS ADD MULTIPLY MINVALUE MAXVALUE", _WITH_ARRAYS, Layout.RECORD_LIST, "sdiiiiii"),
    **honoured("COPY", _WITH_ARRAYS, Layout.RECORD_LIST, "ssiiiiii"),
    **honoured("COPYBOX", _WITH_ARRAYS, Layout.RECORD_LIST, "s" + "i" * 12),
    **honoured("EQUALREG ADDREG MULTIREG", _WITH_ARRAYS, Layout.RECORD_LIST, "sdis"),
    **honoured("COPYREG", _WITH_ARRAYS, Layout.RECORD_LIST, "ssis"),
    **honoured("OPERATE", _WITH_ARRAYS, Layout.RECORD_LIST, "siiiiiissdd"),
    **honoured("OPERATER", _WITH_ARRAYS, Layout.RECORD_LIST, "sissdds"),
    **harmless("NEWTRAN", Layout.FLAG),
}
