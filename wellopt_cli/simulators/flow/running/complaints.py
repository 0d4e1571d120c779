"""What Flow's log says when it stops."""

import re
from dataclasses import dataclass

_UNSUPPORTED = re.compile(r"^Error: Unsupported keywords or keyword items:\n(.*?)(?=^\S|\Z)", re.M | re.S)
_ENTRY = re.compile(r"^ +(\S+): ([^\n]*)\n +In file: ([^\n]*), line (\d+)((?:\n +\S[^\n]*)*)", re.M)
_FIRST_ERROR = re.compile(r"^(?:Error:|terminate called|Simulation aborted|[^\n]*Assertion `).*", re.M | re.S)
_PROBLEM = re.compile(r"Problem with keyword (\S+) In (.*?) line (\d+)\.? ?(.*)")
_REPEATS = re.compile(r" (?:Error:|Traceback|Failed to create valid|Simulation aborted).*")
_FILLER = re.compile(r"^Error: (?:Unrecoverable errors while loading input: |An error occurred while .*?error: )?")
_NAMED = re.compile(r"[Kk]eyword(?: combination)?:? '?([A-Z][A-Z0-9]{1,7}-?)(?![a-z])")
_MPI_NOTICE = re.compile(r"^-{20,}\n[^\n]*\b(?:MPI_ABORT|Open MPI|mpirun)\b.*?^-{20,}$", re.M | re.S)
_LONGEST = 400


@dataclass(frozen=True)
class Complaint:
    text: str
    keyword: str = ""
    file: str = ""
    line: int = 0

    def __str__(self) -> str:
        return f"{self.keyword}: {self.text}" if self.keyword else self.text


def unsupported_keywords(log: str) -> list[Complaint]:
    """Those that Flow says would change its answer. With --parsing-strictness=low it goes on past them."""
    block = _UNSUPPORTED.search(log)
    return [
        Complaint(" ".join(f"{text}{'.' * bool(more)} {more}".split()), keyword, file, int(line))
        for keyword, text, file, line, more in _ENTRY.findall(block[1] if block else "")
    ]


def complaints_in(log: str) -> list[Complaint]:
    """The unsupported keywords, or the first error with the lines that explain it, or else the log's last lines."""
    if unsupported := unsupported_keywords(log):
        return unsupported
    log = _MPI_NOTICE.sub("", log)  # it follows the reason, and gives none
    found = _FIRST_ERROR.search(log)
    lines = [" ".join(line.split()) for line in (found[0] if found else log).splitlines() if line.strip()]
    text = _REPEATS.sub("", " ".join(lines[:6] if found else lines[-2:]))
    if problem := _PROBLEM.search(text):
        return [Complaint(problem[4][:_LONGEST], problem[1], problem[2], int(problem[3]))]
    text = re.sub(r"^.*?(?=Assertion `)", "", text)
    text = _FILLER.sub("", text)
    named = _NAMED.search(text)
    return [Complaint(text[:_LONGEST], named[1] if named else "")] if text else []
