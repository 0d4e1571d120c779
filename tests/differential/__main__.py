"""Compare wellopt with OPM Flow on generated decks, or on deck files."""

import argparse
import hashlib
import json
import shutil
import sys
import traceback
from collections import Counter
from pathlib import Path

from tests.differential.decks import FEATURES, write_deck
from tests.differential.trial import AGREES, LEFT_OUT, MOST_LEFT_OUT, Verdict, too_many_left_out, try_deck

ROOT = Path(__file__).parents[2]


def parse(arguments):
    parser = argparse.ArgumentParser(prog="python -m tests.differential", description=__doc__)
    names = {"type": lambda text: text.split(","), "action": "extend", "default": [], "metavar": "A,B"}
    parser.add_argument("decks", nargs="*", type=Path, help="deck files, in place of generated decks")
    parser.add_argument("--seed", type=int, default=1000, help="the first seed")
    parser.add_argument("--count", type=int, default=50, help="how many seeds")
    parser.add_argument("--on", **names, help="features that every deck has")
    parser.add_argument("--off", **names, help="features that no deck has")
    parser.add_argument("--alone", action="store_true", help="draw no feature besides those that are on")
    parser.add_argument("--each", action="store_true", help="try each feature alone, on --count seeds")
    parser.add_argument("--static", action="store_true", help="stop before the first time step; needs no engine")
    parser.add_argument("--step", type=float, metavar="DAYS", help="Flow's longest step (a 120th of the schedule)")
    parser.add_argument("--out", type=Path, default=ROOT / "build" / "differential", help="for decks that don't agree")
    parser.add_argument("--keep", action="store_true", help="keep the decks that agree too")
    parser.add_argument("--list", action="store_true", help="list the features")
    return parser, parser.parse_args(arguments)


def cases(options):
    """Each one's name, deck, twin and features."""
    for path in options.decks:
        yield str(path), path, None, ()
    singles = [name for name, feature in FEATURES.items() if options.static or not feature.static_only]
    for single in () if options.decks else singles if options.each else [None]:
        on, alone = options.on + [single] * options.each, options.alone or options.each
        for seed in range(options.seed, options.seed + options.count):
            name = f"{single}-{seed}" if single else f"seed-{seed}"
            shutil.rmtree(options.out / name, ignore_errors=True)
            try:
                deck = write_deck(options.out / name, seed, on, options.off, alone=alone, static=options.static)
            except ValueError:
                if options.each and {single, *FEATURES[single].needs} & set(options.off):
                    break
                raise
            yield name, deck.path, deck.twin, sorted(deck.features)


def source_digest():
    """A run takes up the verdicts of an earlier one only while the code is the same."""
    digest = hashlib.sha256()
    for path in sorted([*(ROOT / "wellopt_cli").rglob("*.py"), *Path(__file__).parent.rglob("*.py")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def judge(path, twin, options):
    try:
        verdict = try_deck(path, twin=twin, static=options.static, step_days=options.step)
    except Exception:
        verdict = Verdict("crashed", remarks=(traceback.format_exc(),))
    return {"status": verdict.status, "text": str(verdict), "errors": {gap.quantity: gap.error for gap in verdict.gaps}}


def main(arguments=None):
    parser, options = parse(arguments)
    if options.list:
        for name, feature in FEATURES.items():
            print(f"{name:32} {feature.chance:4.0%}", *(f"needs {need}" for need in feature.needs))
        return 0
    if unknown := {*options.on, *options.off} - set(FEATURES):
        parser.error(f"no generator has the feature {', '.join(sorted(unknown))}. See --list.")
    options.out.mkdir(parents=True, exist_ok=True)
    journal, code = options.out / "verdicts.jsonl", source_digest()
    lines = journal.read_text().splitlines() if journal.exists() else []
    earlier = dict(json.loads(line) for line in lines if line.endswith("]"))
    records = {}
    for name, path, twin, features in cases(options):
        key = repr((code, name, features, options.static, options.step))
        if not (record := None if options.decks else earlier.get(key)):
            record = judge(path, twin, options)
            with journal.open("a") as file:
                print(json.dumps([key, record]), file=file)
        records[name] = record
        print(f"{name}: {record['text']}", flush=True)
        if record["status"] != AGREES and features:
            print(f"    features: {','.join(features)}", flush=True)
        elif record["status"] == AGREES and not (options.decks or options.keep):
            shutil.rmtree(path.parent)
    summarize(records)
    statuses = [record["status"] for record in records.values()]
    if too_many := too_many_left_out(statuses):
        print(f"More than {MOST_LEFT_OUT:.0%} of the decks are left out.")
    return int(too_many or any(status not in (AGREES, LEFT_OUT) for status in statuses))


def summarize(records):
    print()
    for status, count in Counter(record["status"] for record in records.values()).most_common():
        names = [name for name, record in records.items() if record["status"] == status != AGREES]
        print(f"{status}: {count}", *names)
    agreeing = [record["errors"] for record in records.values() if record["status"] == AGREES]
    for quantity in agreeing[0] if agreeing else ():
        print(f"  worst {quantity} of those that agree: {max(errors[quantity] for errors in agreeing):.3%}")


if __name__ == "__main__":
    sys.exit(main())
