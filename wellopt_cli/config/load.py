"""From a file to a checked config, or to one message that names the file, the line and the mend."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel, ValidationError

from wellopt_cli.config.deck_lists import with_decks_listed
from wellopt_cli.config.document import Node
from wellopt_cli.config.notes import notes_on
from wellopt_cli.config.schema import Config
from wellopt_cli.config.sections.base import Fault, suggestion
from wellopt_cli.config.sections.base import dotted as dotted
from wellopt_cli.config.sections.layouts import with_listed_order
from wellopt_cli.config.sources import find_config, locate, read_tree, tree_of_stored
from wellopt_cli.errors import InputError

if TYPE_CHECKING:
    from wellopt_cli.config.rosenbrock import RosenbrockConfig

Checked = TypeVar("Checked", bound=BaseModel)

_PLAIN_WORDS = {
    "missing": "this key is required",
    "model_type": "expected keys and values here",
    "dict_type": "expected keys and values here",
    "list_type": "expected a list here",
    "string_type": "expected a single word or phrase here",
    "bool_parsing": "expected true or false",
    "bool_type": "expected true or false",
    "string_pattern_mismatch": "use up to 40 letters, digits, spaces and the signs _ . -",
}


def load_config(source: str | Path, overrides: Sequence[str] = (), *, search: bool = True) -> Config:
    """`source` is a path or a shipped config's name, and each override is `key.path=value`.

    Without `search` the strategy need not fit the problem, which may then have nothing to optimize.
    """
    config = load_any(source, overrides, search=search)
    if not isinstance(config, Config):
        raise InputError(f"{source} is a study on a test function, not an experiment on a reservoir.")
    return config


def load_any(source: str | Path, overrides: Sequence[str] = (), *, search: bool = True) -> "Config | RosenbrockConfig":
    path = find_config(source)
    tree = read_tree(path, overrides)
    data = {"name": path.stem} | tree.plain()
    if "rosenbrock" in data:
        from wellopt_cli.config.rosenbrock import RosenbrockConfig

        return check(RosenbrockConfig, data, tree)
    return _checked_config(data, tree, search=search)


def load_stored(resolved: Mapping[str, Any], source: Path, overrides: Sequence[str] = ()) -> Config:
    """A run's config from the file `source`, with changes. It is not fit for a search."""
    tree = tree_of_stored(resolved, source, overrides)
    return _checked_config(tree.plain(), tree, search=False)


def _checked_config(data: dict[str, Any], tree: Node, *, search: bool) -> Config:
    notes: list[str] = []
    if isinstance(model := data.get("model"), dict) and model.get("decks") is not None:
        data["model"], notes = with_decks_listed(model, tree.nearest(["model"]))
    config = _with_absolute_paths(check(Config, data, tree, {"no_search": not search}), tree)
    if config.drilling and config.drilling.order == "listed":
        wells = config.problem().wells
        config = config.model_copy(update={"layouts": [with_listed_order(each, wells) for each in config.layouts]})
    config._notes = (*notes, *notes_on(config, tree))
    return config


def _with_absolute_paths(config: Config, tree: Node) -> Config:
    """A relative path starts at the file in which it was written."""
    model = config.model.model_copy(
        update={
            "deck": config.model.deck and _existing_file(tree.nearest(["model", "deck"]), "model.deck"),
            "realizations": [
                _existing_file(tree.nearest(["model", "realizations", index]), "model.realizations")
                for index in range(len(config.model.realizations))
            ],
        }
    )
    start_from = config.start_from
    if start_from and (start_from[0] in "./\\~" or os.path.isabs(start_from)):
        start_from = os.path.abspath(locate(start_from, tree.nearest(["start_from"]).place.folder))
    history = config.history
    if history and history.restart is not None:
        restart = _existing_file(tree.nearest(["history", "restart"]), "history.restart")
        history = history.model_copy(update={"restart": restart})
    return config.model_copy(update={"model": model, "start_from": start_from, "history": history})


def config_from_resolved(resolved: Mapping[str, Any]) -> Config:
    """The config that `Config.resolved` gave. Its files need not exist, nor its search keep today's limits."""
    try:
        return Config.model_validate(dict(resolved), context={"no_search": True})
    except ValidationError as error:
        path, problem = _first_fault(error)
        raise InputError(
            f"A stored config cannot be read ({dotted(path)}: {problem}). If a newer wellopt wrote it, upgrade."
        ) from None


def check(schema: type[Checked], data: Any, tree: Node, context: Any = None) -> Checked:
    """`tree` is where `data` came from."""
    try:
        return schema.model_validate(data, context=context)
    except ValidationError as error:
        path, problem = _first_fault(error)
        subject = f"{dotted(path)}: " if path else ""
        raise InputError(f"{tree.nearest(path).place}: {subject}{problem}") from None


def _first_fault(error: ValidationError) -> tuple[tuple[str | int, ...], str]:
    # A misplaced key also makes one go missing, so anything else is the better clue.
    detail = min(error.errors(), key=lambda detail: detail["type"] == "missing")
    path, context = detail["loc"], detail.get("ctx", {})
    if isinstance(cause := context.get("error"), Fault):
        path, problem = (*path, *cause.path), str(cause)
    elif cause is not None:
        problem = str(cause)
    elif detail["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        problem = f"`{detail['input']}` is not known. {suggestion(str(detail['input']), choices)}"
    else:
        problem = _PLAIN_WORDS.get(detail["type"]) or re.sub(r"^\w+ should", "must", detail["msg"])
    problem = problem.replace(" after validation", "")
    return path, problem if problem.endswith((".", "?")) else f"{problem}."


def _existing_file(node: Node, key: str) -> str:
    path = Path(os.path.abspath(locate(str(node.value), node.place.folder)))
    if not os.path.isfile(path):
        same_name = [other for other in path.parent.glob("*") if other.name.lower() == path.name.lower()]
        if len(same_name) == 1 and same_name[0].is_file():  # written where letter case does not matter
            return str(same_name[0])
        raise InputError(
            f"{node.place}: {key}: there is no file {path}. A relative path starts at the config's folder."
        )
    return str(path)
