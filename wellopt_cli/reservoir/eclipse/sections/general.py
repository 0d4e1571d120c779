"""The deck's frame: sections, sizes, units and output options."""

from wellopt_cli.reservoir.eclipse.spec import Layout, harmless, honoured

SECTIONS = ("RUNSPEC", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE")

KEYWORDS = {
    **honoured(" ".join(SECTIONS), "", Layout.FLAG),
    **honoured("INCLUDE", "", Layout.RECORD, "s"),
    **honoured("PATHS", "", Layout.RECORD_LIST, "ss"),
    **honoured("METRIC FIELD", "RUNSPEC", Layout.FLAG),
    **honoured("DIMENS", "RUNSPEC", Layout.RECORD, "iii"),
    **honoured("START", "RUNSPEC", Layout.RECORD, "isis"),
    **honoured("NUMRES", "RUNSPEC", Layout.RECORD, "i"),
    **honoured("GRIDUNIT", "GRID", Layout.RECORD, "ss"),
    **harmless(
        "ECHO NOECHO UNIFIN UNIFOUT FMTIN FMTOUT MULTIN MULTOUT INIT NOGGF NOWARN WARN MONITOR NOMONITO NOINSPEC "
        "NORSSPEC RPTRUNSP NOSIM IMPLICIT BLACKOIL RPTONLY RPTONLYO",
        Layout.FLAG,
    ),
    **harmless(
        "TABDIMS EQLDIMS WELLDIMS REGDIMS FAULTDIM VFPPDIMS VFPIDIMS AQUDIMS UDQDIMS UDADIMS ACTDIMS SMRYDIMS WSEGDIMS "
        "NSTACK NUPCOL MESSAGES MEMORY GRIDFILE MAPAXES MAPUNITS RPTGRID RPTPROPS RPTREGS RPTSOL RPTRST RPTSCHED "
        "RPTSMRY",
        Layout.RECORD,
    ),
    **harmless("TITLE COORDSYS CPR PARALLEL SAVE DEBUG EXTRAPMS GDORIENT RPTGRIDL", Layout.UNREAD),
}
