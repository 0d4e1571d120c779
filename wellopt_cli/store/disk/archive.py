"""JSON values and numeric arrays, bit for bit, in a zip file whose checksums reveal damage. Nothing is pickled."""

import io
import json
import math
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wellopt_cli.store.disk.files import FORMAT_VERSION, DamagedFile, check_format, reading

_ARRAY = "$array"
_LARGE = 2**16  # bytes; an array of this size, such as a lift table, is stored once however often it comes


def pack(content: Any, *, compress: bool = False) -> bytes:
    """Equal content gives equal bytes. Tuples come back as lists, and keys as text."""
    blocks, offsets = io.BytesIO(), dict[bytes, int]()

    def describe(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, Mapping):
            return dict(value)
        if not isinstance(value, np.ndarray) or value.dtype.kind not in "biuf":
            raise TypeError(f"cannot store a {type(value).__name__}")
        # The memory order is kept because it decides how BLAS rounds, and a resumed run must round alike.
        order = "F" if np.isfortran(value) else "C"
        data, end = (value.T if order == "F" else value).tobytes(), blocks.tell()
        if (offset := offsets.setdefault(data, end) if len(data) >= _LARGE else end) == end:
            blocks.write(data)
        return {_ARRAY: {"dtype": value.dtype.str, "shape": value.shape, "order": order, "offset": offset}}

    tree = json.dumps({"format_version": FORMAT_VERSION, "content": content}, default=describe, separators=(",", ":"))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
        archive.writestr(zipfile.ZipInfo("tree.json"), tree, method)
        archive.writestr(zipfile.ZipInfo("arrays.bin"), blocks.getvalue(), method)
    return packed.getvalue()


def unpack(packed: bytes, path: Path) -> Any:
    """The content given to `pack`. `path` names the file in errors."""
    with reading(path):
        try:
            with zipfile.ZipFile(io.BytesIO(packed)) as archive:
                text, blocks = archive.read("tree.json"), archive.read("arrays.bin")
        except Exception as error:  # one wrong byte can name any compression, each with errors of its own
            raise DamagedFile(path, "it is cut short or fails its checksum") from error

        def restore(node: dict[str, Any]) -> Any:
            if _ARRAY not in node:
                return node
            place = node[_ARRAY]
            flat = np.frombuffer(blocks, np.dtype(place["dtype"]), math.prod(place["shape"]), place["offset"])
            return flat.copy().reshape(place["shape"], order=place["order"])

        tree = json.loads(text, object_hook=restore)
        check_format(tree.get("format_version"), path)
        return tree["content"]


def read_archive(path: Path) -> Any:
    with reading(path):
        return unpack(path.read_bytes(), path)
