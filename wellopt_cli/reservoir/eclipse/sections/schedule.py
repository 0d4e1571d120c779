"""Wells and time."""

from wellopt_cli.reservoir.eclipse.spec import Layout, harmless, honoured

KEYWORDS = {
    **honoured("WELSPECS", "SCHEDULE", Layout.RECORD_LIST, "ssiidsdsssisisssi"),
    **honoured("COMPDAT", "SCHEDULE", Layout.RECORD_LIST, "siiiisidddddsd"),
    **honoured("COMPORD", "SCHEDULE", Layout.RECORD_LIST, "ss"),
    **honoured("WCONPROD", "SCHEDULE", Layout.RECORD_LIST, "sssdddddddiddddddddd"),
    **honoured("WCONINJE", "SCHEDULE", Layout.RECORD_LIST, "ssssddddidddddd"),
    **honoured("WELOPEN", "SCHEDULE", Layout.RECORD_LIST, "ssiiiii"),
    **honoured("WELTARG", "SCHEDULE", Layout.RECORD_LIST, "ssd"),
    **honoured("WECON", "SCHEDULE", Layout.RECORD_LIST, "sdddddssssdsdddd"),
    **honoured("WEFAC", "SCHEDULE", Layout.RECORD_LIST, "sds"),
    **honoured("WTEST", "SCHEDULE", Layout.RECORD_LIST, "sdsid"),
    **honoured("DATES", "SCHEDULE", Layout.RECORD_LIST, "isis"),
    **honoured("TSTEP", "SCHEDULE", Layout.NUMBERS),
    **harmless("SKIPREST", Layout.FLAG),
    **harmless("NEXTSTEP TUNINGDP", Layout.RECORD),
    **harmless("GRUPTREE", Layout.RECORD_LIST, "ss"),
    **harmless("TUNING TUNINGL ZIPPY2 WPAVE WRFT WRFTPLT", Layout.UNREAD),
}

FEATURES = {
    "group controls": "GCONPROD GCONINJE GECON GEFAC",
    "history-matching controls": "WCONHIST WCONINJH",
    "lift tables": "VFPPROD VFPINJ",
    "multi-segment wells": "WELSEGS COMPSEGS",
}
"""What some commonly refused keywords stand for."""
