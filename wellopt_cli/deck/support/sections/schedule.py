"""Wells and time."""

from wellopt_cli.deck.support.spec import Layout, Spec, harmless, honoured
from wellopt_cli.deck.syntax import limits

_RECORD_LISTS = {
    "DATES": "isis",
    "WELSPECS": "nniidsdsssisisssi",
    "COMPORD": "ns",
    "WLIST": "ns" + "n" * limits.MAX_WELLS,
    "COMPDAT": "niiiisidddddsd",
    "WELOPEN": "nsiiiii",
    "COMPLUMP": "niiiii",
    "WPIMULT": "ndiiiii",
    "CSKIN": "niiiid",
    "WCONPROD": "nssuuuuuuuiudddddddd",
    "WCONINJE": "nsssuuuuidddddd",
    "WELTARG": "nsu",
    "WTMULT": "nsui",
    "WEFAC": "nds",
    "WCONHIST": "nssuuuiuuudd",
    "WCONINJH": "nssdddidddds",
    "WECON": "nuuuuussnsdsdddd",
    "WTEST": "ndsid",
    "IWEL": "ns",  # only from a restart file
    "GECON": "nuuuuussi",
    "GEFAC": "nds",
    "GCONPROD": "nsuuuussdssssudddddds",
    "GCONINJE": "nssuuuusdsnnd",
    "WGRUPCON": "nsdsd",
    "CECON": "niiiidddssddn",
    "WELPI": "nd",
    "WVFPDP": "ndd",
    "WVFPEXP": "nssss",
    "WELSEGS": "n" + "u" * 14,
    "COMPSEGS": "n" + "u" * 10,
    "WSEGVALV": "nidudddd" + "sd",
    "WSEGSICD": "niidddddddids",
    "WSEGAICD": "niidddddddiddds" + "d" * 7,
}

KEYWORDS = {
    **{name: Spec(Layout.RECORD_LIST, items, ("SCHEDULE",)) for name, items in _RECORD_LISTS.items()},
    **honoured("TSTEP", "SCHEDULE", Layout.NUMBERS),
    **honoured("WHISTCTL", "SCHEDULE", Layout.RECORD, "ss"),
    **honoured("FBHPDEF", "SOLUTION SCHEDULE", Layout.RECORD, "dd"),
    **honoured("GUIDERAT", "SCHEDULE", Layout.RECORD),
    **harmless("GRUPTREE", Layout.RECORD_LIST, "nn"),
    **harmless("SKIPREST", Layout.FLAG),
    **harmless("NEXTSTEP NEXT TUNINGDP SUMTHIN", Layout.RECORD),
    **harmless("TUNING TUNINGL TUNINGH ZIPPY2 WSEGITER NETBALAN", Layout.UNREAD),
    **harmless("WPAVE WWPAVE WPAVEDEP WRFT WRFTPLT WTRACER", Layout.UNREAD),
    # These act only through a well that uses them. The lift tables have a reader of their own.
    **harmless("VFPPROD VFPINJ VFPCHK VFPTABL UDQ WTEMP WINJTEMP", Layout.UNREAD),
}

FEATURES = {
    "segments that the restart file does not tell in full": "ISEG",
    "wells given by their path": "WELTRAJ COMPTRAJ",
    "actions": "ACTIONX ACTION ACTIONG ACTIONR ACTIONS ACTIONW DELAYACT PYACTION",
    "user-defined targets": "IUAD",  # as a restart file calls them
    "surface networks": "GRUPNET BRANPROP NODEPROP",
    "gas lift": "LIFTOPT WLIFTOPT GLIFTOPT",
    "gas sales, fuel and satellite fields": "GCONSALE GCONSUMP GSATPROD GSATINJE",
    "pressure maintenance": "GPMAINT",
    "rate cutbacks and drawdown limits": "WCUTBACK WELDRAW",
    "non-Darcy flow": "WDFAC WDFACCOR",
    "injectivity that changes with pressure or damage": "WINJMULT WINJDAM WINJFCNC WINJCLN",
    "wells that cycle": "WCYCLE",
}
"""What some commonly refused keywords stand for. They concern wells only, so they go when a schedule is replaced."""

CHANGES_RESERVOIR = frozenset(
    {
        *("MULTX", "MULTY", "MULTZ", "MULTX-", "MULTY-", "MULTZ-", "MULTPV", "MULTFLT", "MULTREGT"),
        *("EQUALS", "ADD", "MULTIPLY", "COPY", "MINVALUE", "MAXVALUE"),
        *("VAPPARS", "DRVDT", "DRVDTR", "DRSDTR", "DRSDTCON"),
        *("AQUCT", "AQUFETP", "AQUFLUX", "AQUCHWAT", "SOURCE", "BCPROP"),
    }
)
"""In a schedule these act on the reservoir itself, so they must not be lost when its wells are replaced."""
