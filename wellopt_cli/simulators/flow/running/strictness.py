"""When Flow may be told to go on past a keyword that it calls unsupported."""

from dataclasses import dataclass, replace
from pathlib import Path

from wellopt_cli.deck.support import vocabulary
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.running.backends import find_backend
from wellopt_cli.simulators.flow.running.process import LENIENT, Cost, FlowFailed, Watcher, run_flow


@dataclass
class Strictness:
    """Flow runs strictly until it stops at nothing but keywords that wellopt's own reader has accepted.

    Those either change nothing, or Flow follows them in spite of its message, as with PCW. Any other could change the
    answer unseen, so Flow's refusal stands.
    """

    unsupported: tuple[str, ...]  # the reservoir's
    passed_over: tuple[str, ...] = ()

    def run(self, deck: Path, folder: Path, options: FlowOptions, watch: Watcher | None = None) -> Cost:
        if not self.passed_over:
            try:
                return run_flow(deck, folder, options, watch)
            except FlowFailed as failure:
                if not failure.too_strict:
                    raise
                if standing := [one for one in failure.complaints if not self._is_accepted(one.keyword)]:
                    raise FlowFailed(f"Flow stopped: {'; '.join(map(str, standing[:3]))}", standing) from None
                self.passed_over = tuple(sorted({complaint.keyword for complaint in failure.complaints}))
        try:
            return run_flow(deck, folder, replace(options, arguments=(LENIENT, *options.arguments)), watch)
        except FlowFailed as failure:
            if "ParsingStrictness" not in str(failure):  # as a Flow without that flag names it
                raise
            raise FlowFailed(
                f"Flow {find_backend(options.backend).version} does not support this deck's "
                f"{', '.join(self.passed_over)}, and is too old to be told to go on. "
                "Use a newer Flow, such as the one that wellopt's `flow` extra installs"
            ) from None

    def _is_accepted(self, keyword: str) -> bool:
        if keyword == "GECON":  # the built-in simulator has its workovers, but at the first one Flow never ends
            return False
        return keyword in vocabulary.SPECS and not any(f"{keyword}: " in reason for reason in self.unsupported)
