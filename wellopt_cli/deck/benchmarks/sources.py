"""Where the benchmark models' files are published, and the decks that put them together."""

from typing import NamedTuple


class SourceFile(NamedTuple):
    name: str  # once installed
    path: str  # in the repository
    sha256: str


class Benchmark(NamedTuple):
    title: str
    credit: str
    repository: str  # with the commit
    files: tuple[SourceFile, ...]
    deck: str  # {props} stands for the PROPS section of FLUIDS_FILE
    fingerprint: str
    first_fingerprint: str = ""  # the `summed_fingerprint`, as the first two releases read the same files


FLUIDS_FILE = "upstream.DATA"

_PUNQ_DECK = """\
RUNSPEC
TITLE
PUNQ-S3
DIMENS
19 28 5 /
OIL
WATER
GAS
DISGAS
METRIC
NUMRES
1 /
EQLDIMS
1 /
TABDIMS
1 1 35 30 1 30 /
WELLDIMS
30 60 2 30 /
START
1 JAN 1967 /
UNIFOUT

GRID
INCLUDE
'PUNQS3.GEO' /
INCLUDE
'PUNQS3.PRP' /
COPY
PERMX PERMY /
/

{props}
SOLUTION
EQUIL
2355 234.46 2395 0 2355 0 1 1* 0 /
RSVD
2175 74
2496 74 /
"""

_EGG_DECK = """\
RUNSPEC
TITLE
EGG
DIMENS
60 60 7 /
OIL
WATER
METRIC
EQLDIMS
1 /
TABDIMS
1 1 24 /
WELLDIMS
30 60 2 30 /
START
15 JUN 2011 /
UNIFOUT

GRID
INCLUDE
'ACTIVE.INC' /
DX
25200*8 /
DY
25200*8 /
DZ
25200*4 /
TOPS
3600*4000 /
PORO
25200*0.2 /
INCLUDE
'PERM.INC' /

{props}
SOLUTION
EQUIL
4000 400 5000 0 /
"""

BENCHMARKS = {
    "punq": Benchmark(
        title="PUNQ-S3",
        credit="PUNQ-S3 truth case: Floris et al. (2001), TNO.",
        repository="tabatabaei-mosi/WP-ROA/8cea28a733eb215abb0aedb9e18693e1c49d5825",
        files=(
            SourceFile(
                "PUNQS3.GEO",
                "src/model/INCLUDE/PUNQS3.GEO",
                "9936724e3c6bd023aff1feefafb7c1344ace7163d883aa1f4a06d1bc9bd2345c",
            ),
            SourceFile(
                "PUNQS3.PRP",
                "src/model/INCLUDE/PUNQS3.PRP",
                "e9d2b82aa044b1141b6bfd56b75f125b4f681ff39c7a78a1046770fcd9c26220",
            ),
            SourceFile(
                FLUIDS_FILE, "src/model/PUNQS3.DATA", "5fd06a5c0a54dee0160296a9dc9b9428b94748c276365b7fce002074e0a3809f"
            ),
        ),
        deck=_PUNQ_DECK,
        fingerprint="eec5486a49884880",
        first_fingerprint="3103d2aeffef1384",
    ),
    "egg": Benchmark(
        title="Egg",
        credit=(
            "Egg model: Jansen et al. (2014), data set doi:10.4121/uuid:916c86cd-3558-4672-829a-105c62985ab2. "
            "Its terms ask for attribution and allow non-commercial use only."
        ),
        repository="olegolas912/Initial_guess_Julia/104608280cb0c776b4d451c28cfb3b0fc6214e4c",
        files=(
            SourceFile("ACTIVE.INC", "ACTIVE.INC", "47276d63a8203f82949d2b5c36299d3f3b1e97bf2ec3bbe66eaf7a39de3a505e"),
            SourceFile("PERM.INC", "MDARCY.INC", "d59c68dd286b4781d59b6d6c43f9c7841806ed5179ac71517548d7be181cd486"),
            SourceFile(
                FLUIDS_FILE, "Egg_Model_ECL.DATA", "fec18d6e0c9cabc831678ce663ccc83081b1a7a8cf891ec6d71fb4b909c89ad7"
            ),
        ),
        deck=_EGG_DECK,
        fingerprint="f20b17f27585bfcf",
        first_fingerprint="95e6b4b9a4ca7398",
    ),
}
