"""Linux's control groups, by which a container or a batch job is given a part of a machine."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

_GROUPS, _MEMBERSHIPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's groups, and of those that hold them. Some may not exist in a container."""
    with contextlib.suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text("utf-8").splitlines():
            _, controllers, name = line.split(":", 2)
            group = Path(name.lstrip("/"))
            if not controllers:  # version 2 has one tree for all
                trees = {""}
            else:
                trees = {controllers, controller} if controller in controllers.split(",") else set()
            yield from (_GROUPS / tree / folder for tree in trees for folder in (group, *group.parents))
