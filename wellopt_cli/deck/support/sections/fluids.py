"""Phases, their tables, the regions that choose among tables, the initial state and aquifers."""

from wellopt_cli.deck.support.spec import Layout, harmless, honoured

STATE_ARRAYS = frozenset({"PRESSURE", "SWAT", "SGAS", "SOIL", "RS", "RV"})
TABLE_REGION_ARRAYS = frozenset({"SATNUM", "PVTNUM", "EQLNUM", "ROCKNUM", "IMBNUM"})
END_POINTS = (
    *("SWL", "SWCR", "SWU", "SOWCR", "SGL", "SGCR", "SGU", "SOGCR"),
    *("KRW", "KRWR", "KRO", "KRORW", "KRORG", "KRG", "KRGR", "PCW", "PCG"),
)
IMBIBITION_END_POINTS = tuple("I" + name for name in END_POINTS)

KEYWORDS = {
    **honoured("OIL WATER GAS DISGAS VAPOIL", "RUNSPEC", Layout.FLAG),
    **honoured("ENDSCALE", "RUNSPEC", Layout.RECORD, "ssiii"),
    **honoured("SATOPTS EQLOPTS", "RUNSPEC", Layout.RECORD, "ssss"),
    **honoured("ROCKCOMP", "RUNSPEC", Layout.RECORD, "sissd"),
    **honoured("SWOF SGOF SLGOF SWFN SGFN SOF2 SOF3 PVDO PVDG ROCKTAB AQUTAB", "PROPS", Layout.TABLES),
    **honoured("STONE STONE1 STONE2", "PROPS", Layout.FLAG),
    **honoured("STONE1EX", "PROPS", Layout.REGION_RECORDS, "d"),
    **honoured("TOLCRIT", "PROPS", Layout.RECORD, "d"),
    **honoured("SCALECRS", "PROPS", Layout.RECORD, "s"),
    **honoured("EHYSTR", "PROPS", Layout.RECORD, "diddsssssssdii"),
    **honoured("PPCWMAX", "PROPS", Layout.REGION_RECORDS, "ds"),
    **honoured(" ".join([*END_POINTS, *IMBIBITION_END_POINTS, "SWATINIT"]), "PROPS", Layout.CELL_ARRAY),
    **honoured("PVTO PVTG", "PROPS", Layout.NESTED_TABLES),
    **honoured("PVTW PVCDO", "PROPS", Layout.REGION_RECORDS, "ddddd"),
    **honoured("ROCK", "PROPS", Layout.REGION_RECORDS, "dd"),
    **honoured("ROCKOPTS", "PROPS", Layout.RECORD, "ssss"),
    **honoured("DENSITY GRAVITY", "PROPS", Layout.REGION_RECORDS, "ddd"),
    **honoured(" ".join(TABLE_REGION_ARRAYS), "REGIONS", Layout.CELL_ARRAY),
    **honoured("ROCKNUM", "GRID REGIONS", Layout.CELL_ARRAY),
    **honoured(" ".join(STATE_ARRAYS), "SOLUTION", Layout.CELL_ARRAY),
    **honoured("EQUIL", "SOLUTION", Layout.REGION_RECORDS, "ddddddiiiiii"),
    **honoured("RSVD PBVD RVVD PDVD", "SOLUTION", Layout.TABLES),
    **honoured("THPRES", "SOLUTION", Layout.RECORD_LIST, "iid"),
    **honoured("THPRESFT", "GRID", Layout.RECORD_LIST, "nd"),
    **honoured("AQUCT", "GRID PROPS SOLUTION", Layout.RECORD_LIST, "iddddddddiidd"),
    **honoured("AQUFETP", "SOLUTION", Layout.RECORD_LIST, "idddddidd"),
    **honoured("AQUANCON", "GRID SOLUTION", Layout.RECORD_LIST, "iiiiiiisdds"),
    **honoured("AQUNUM", "GRID", Layout.RECORD_LIST, "iiiiddddddii"),
    **honoured("AQUCON", "GRID", Layout.RECORD_LIST, "iiiiiiisdisdd"),
    **honoured("DRSDT", "SCHEDULE", Layout.RECORD, "ds"),
    **honoured("DRSDTR", "SCHEDULE", Layout.REGION_RECORDS, "ds"),
    **honoured("DRVDT", "SCHEDULE", Layout.RECORD, "d"),
    **honoured("DRVDTR", "SCHEDULE", Layout.REGION_RECORDS, "d"),
    **honoured("VAPPARS", "SOLUTION SCHEDULE", Layout.RECORD, "dd"),
    **harmless("FILLEPS", Layout.FLAG),
    **harmless("RTEMP RTEMPA RTEMPVD TEMPVD", Layout.UNREAD),
}

FEATURES = {
    "constant-flux aquifers": "AQUFLUX",
    "end points that vary with depth": "ENPTVD ENKRVD ENPCVD ENDNUM",
    "end points for capillary pressure alone": "SWLPC SGLPC ISWLPC ISGLPC",
    "the Leverett J-function": "JFUNC",
    "directional relative permeability": "KRNUMX KRNUMY KRNUMZ IMBNUMX IMBNUMY IMBNUMZ",
    "hysteresis for alternating water and gas": "WAGHYSTR",
    "this model of compaction": "OVERBURD ROCK2D ROCK2DTR ROCKWNOD ROCKTABH RKTRMDIR",
    "an initial state by depth or by saturation pressure (use EQUIL, or RS and RV)": "PRVD PBUB PDEW",
    "a reservoir without gravity": "NOGRAV",
}
"""What some commonly refused keywords stand for."""
