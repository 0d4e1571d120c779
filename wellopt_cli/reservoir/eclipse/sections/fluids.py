"""Phases, their tables, the regions that choose among tables, and the initial state."""

from wellopt_cli.reservoir.eclipse.spec import Layout, harmless, honoured

STATE_ARRAYS = frozenset({"PRESSURE", "SWAT", "SGAS", "RS"})
TABLE_REGION_ARRAYS = frozenset({"SATNUM", "PVTNUM", "EQLNUM", "ROCKNUM"})

KEYWORDS = {
    **honoured("OIL WATER GAS DISGAS", "RUNSPEC", Layout.FLAG),
    **honoured("SWOF SGOF SWFN SGFN SOF2 SOF3 PVDO PVDG", "PROPS", Layout.TABLES),
    **honoured("STONE1", "PROPS", Layout.FLAG),
    **honoured("PVTO", "PROPS", Layout.NESTED_TABLES),
    **honoured("PVTW PVCDO", "PROPS", Layout.REGION_RECORDS, "ddddd"),
    **honoured("ROCK", "PROPS", Layout.REGION_RECORDS, "dd"),
    **honoured("DENSITY GRAVITY", "PROPS", Layout.REGION_RECORDS, "ddd"),
    **honoured(" ".join(TABLE_REGION_ARRAYS), "REGIONS", Layout.CELL_ARRAY),
    **honoured(" ".join(STATE_ARRAYS), "SOLUTION", Layout.CELL_ARRAY),
    **honoured("EQUIL", "SOLUTION", Layout.REGION_RECORDS, "ddddddiiiii"),
    **honoured("RSVD PBVD", "SOLUTION", Layout.TABLES),
    **honoured("DRSDT", "SCHEDULE", Layout.RECORD, "ds"),
    **harmless("FILLEPS", Layout.FLAG),
    **harmless("RTEMP RTEMPVD TEMPVD", Layout.UNREAD),
}

FEATURES = {
    "aquifers": "AQUCT AQUFETP AQUFLUX AQUANCON AQUNUM AQUCON AQUTAB",
    "vaporized oil": "VAPOIL PVTG RVVD PDVD RV VAPPARS DRVDT",
    "end-point scaling": "ENDSCALE SCALECRS SWATINIT SWL SWCR SWU SGL SGCR SGU SOWCR SOGCR KRW KRO KRG PCW PCG JFUNC",
    "hysteresis or directional relative permeability": "SATOPTS EHYSTR IMBNUM",
    "rock compaction tables": "ROCKCOMP ROCKTAB ROCKOPTS",
    "Stone's second model": "STONE STONE2",
}
"""What some commonly refused keywords stand for."""
