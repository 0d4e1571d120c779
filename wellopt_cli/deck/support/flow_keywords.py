"""What OPM Flow 2026.4 does with the keywords of a model, so that it is advised only where it helps.

Each table gives a feature's keywords. Flow's own check of a deck is the source, and a test holds the tables to it.
"""

import sys
from collections.abc import Iterable


def by_keyword(features: dict[str, str]) -> dict[str, str]:
    return {name: feature for feature, names in features.items() for name in names.split()}


SIMULATED = by_keyword(
    {
        "this keyword": (
            "DIMENS GRIDUNIT "
            "ACTNUM COORD ZCORN DEPTH DEPTHZ DX DY DZ DXV DYV DZV TOPS SPECGRID PORO NTG PERMX PERMY PERMZ PORV MULTPV "
            "MULTX MULTY MULTZ MULTX- MULTY- MULTZ- TRANX TRANY TRANZ FAULTS MULTFLT PINCH MINPV MINPORV MINPVV NNC "
            "NONNC EDITNNC EDITNNCR MULTREGT MULTREGP MULTNUM FLUXNUM OPERNUM BOX EQUALS ADD MULTIPLY COPY MINVALUE "
            "MAXVALUE EQUALREG ADDREG MULTIREG COPYREG OPERATE OPERATER GRIDOPTS OIL WATER GAS DISGAS SWOF SGOF "
            "SLGOF SWFN SGFN SOF2 SOF3 SGWFN STONE STONE1 STONE1EX STONE2 PVTO PVDO PVCDO PVDG PVTW RSCONST DENSITY "
            "GRAVITY ROCK SATNUM PVTNUM EQLNUM ROCKNUM EQUIL EQLOPTS RSVD PBVD PRESSURE SWAT SGAS SOIL RS TOLCRIT"
        ),
        "aquifers": "AQUCT AQUFETP AQUFLUX AQUANCON AQUNUM AQUCON AQUTAB",
        "boundary conditions": "BC BCCON",
        "a run without gravity": "NOGRAV",
        "diffusion and dispersion": "DIFFUSE DIFFC DISPERC",
        "vaporized oil": "VAPOIL PVTG RVVD PDVD RV VAPPARS",
        "threshold pressures": "THPRES THPRESFT",
        "saturation functions in LET form": "SWOFLET SGOFLET",
        "end-point scaling": (
            "ENDSCALE SCALECRS SWATINIT PPCWMAX JFUNC SWL SWLPC SWCR SWU SGL SGLPC SGCR SGU SOWCR SOGCR KRW KRWR KRO "
            "KRORW KRORG KRG KRGR PCW PCG ISWL ISWLPC ISWCR ISWU ISGL ISGLPC ISGCR ISGU ISOWCR ISOGCR IKRW IKRWR IKRO "
            "IKRORW IKRORG IKRG IKRGR IPCW IPCG"
        ),
        "hysteresis": "SATOPTS EHYSTR IMBNUM WAGHYSTR",
        "directional relative permeability": "KRNUMX KRNUMY KRNUMZ IMBNUMX IMBNUMY IMBNUMZ",
        "rock compaction tables": "ROCKCOMP ROCKTAB ROCKOPTS ROCK2D ROCK2DTR ROCKWNOD OVERBURD",
    }
)

SIMULATED_BY_PROGRAM = by_keyword(
    {
        "polymer": (
            "POLYMER POLYMW PLYADS PLYMAX PLYMWINJ PLYROCK PLYSHLOG PLYVISC PLYVMH PLMIXNUM PLMIXPAR SHRATE SKPRPOLY "
            "SKPRWAT SPOLY SPOLYMW"
        ),
        "solvent": (
            "SOLVENT MISCIBLE MISC MISCNUM MSFN PMISC PVDS PVTSOL SDENSITY SGCWMIS SORWMIS SSFN SSOL TLMIXPAR TLPMIXPA"
        ),
        "foam": "FOAM FOAMADS FOAMFSC FOAMMOB FOAMOPTS FOAMROCK",
        "brine": "BRINE PRECSALT PVTWSALT SALT SALTVD SALTP SALTPVD SALTSOL PERMFACT PCFACT VAPWAT PVTGW RVW RWGSALT",
        "mixing of gas and water": (
            "DISGASW RSW RVWVD CO2SOL H2SOL SALINITY SALTMF ACTCO2S THCO2MIX DIFFCGAS DIFFCWAT DIFFAGAS DIFFAWAT"
        ),
        "temperature effects": (
            "THERMAL TEMP HEATCR HEATCRT SPECHEAT SPECROCK THCONR THCONSF THCROCK THCOIL THCGAS THCWATER OILDENT "
            "GASDENT WATDENT OILVISCT GASVISCT WATVISCT VISCREF OILJT GASJT WATJT TEMPI"
        ),
    }
)
"""The opm-simulators package has black oil only."""

NOT_SIMULATED = by_keyword(
    {
        "API tracking": "API APIGROUP APIVD OILAPI",
        "dual porosity": "DPGRID DPNUM GRAVDR GRAVDRM SIGMA SIGMAV NMATRIX DZMTRX",
        "local grid refinement or coarsening": "AMALGAM COARSEN ENDFIN REFINE NXFIN NYFIN NZFIN AUTOREF",
        "end points that vary with depth": "ENDNUM ENPTVD ENKRVD ENPCVD IMPTVD IMKRVD IMPCVD",
        "vertical equilibrium": "VE VEFRAC VEFRACV",
        "flux boundaries": "DUMPFLUX USEFLUX FLUXREG FLUXTYPE",
        "surfactant or alkali": "SURFACT SURFNUM SURFST SURFVISC SURFADS SURFCAPD SURFROCK ALKALINE",
        "low-salinity flooding": "LOWSALT LSALTFNC",
        "other ways to compute transmissibility": "OLDTRAN OLDTRANR NINEPOIN MPFANUM PERMAVE HALFTRAN MINNNCT",
        "pinch-outs by region": "PINCHREG PINCHNUM PINCHXY",
        "Petrel's own grid files": "PETGRID",
        "compositional models": "COMPS NCOMPS ZMFVD",
        "this keyword": (
            "ADDZCORN EQLZCORN COPYBOX DZNET PINCHOUT ISOLNUM RESVNUM PVCO PVZG PMAX RSCONSTT RVCONST RVCONSTT PBUB "
            "PDEW PRVD AQUFET AQUCHWAT AQUCHGAS EHYSTRR JFUNCR ROCKTABH ROCKTABW RKTRMDIR SCALELIM SOMGAS SOMWAT SOCRS "
            "STOG STOW TZONE VDFLOW FRICTION QMOBIL HYMOBGDR BDENSITY COAL"
        ),
    }
)
"""The commoner ones. Any keyword outside the other two tables is taken to be like these."""


def simulates(name: str) -> bool:
    return name in SIMULATED or name in SIMULATED_BY_PROGRAM


def advice(names: Iterable[str]) -> str:
    """How to have Flow run a deck that has these keywords."""
    text = "To optimize this deck with OPM Flow, set `simulator: flow` in the config."
    if any(name in SIMULATED_BY_PROGRAM for name in names):
        text += " This needs the `flow` program, since the opm-simulators package has black oil only."
    if sys.platform != "linux":
        text += " Flow is published only for Linux, so run wellopt in WSL or in a container."
    return text
