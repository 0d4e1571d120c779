"""Where a plan starts: after the deck's history, with the wells that the field then has.

`schedule` reads the history without simulating it, `running` simulates it, and `storage` keeps the result.
"""

from wellopt_cli.history.field import FieldHistory, Start

__all__ = ["FieldHistory", "Start"]
