from pathlib import Path

import numpy as np
import pytest

from wellopt_cli.errors import InputError
from wellopt_cli.store.disk import archive
from wellopt_cli.store.disk.archive import pack, unpack
from wellopt_cli.store.disk.files import DamagedFile

PATH = Path("some.zip")


@pytest.mark.parametrize("compress", [False, True])
def test_values_and_arrays_come_back_bit_for_bit(compress):
    rng = np.random.default_rng(1)
    arrays = [
        rng.random((3, 4)),
        np.asfortranarray(rng.random((3, 4))),
        rng.random(9)[::2].astype(np.float32),
        np.array([np.nan, np.inf, -0.0]),
        np.array([True, False, True]),
        np.empty((0, 3), int),
        np.array(2.5),
    ]
    values = {"random": rng.bit_generator.state, "tenth": 0.1, "low": -np.inf, "none": None, "text": "é\n"}
    back = unpack(pack({"arrays": arrays, "values": values}, compress=compress), PATH)
    assert back["values"] == values
    for given, read in zip(arrays, back["arrays"], strict=True):
        assert (read.dtype, read.shape, read.tobytes()) == (given.dtype, given.shape, given.tobytes())
        assert np.isfortran(read) == np.isfortran(given)
        assert read.flags.writeable


@pytest.mark.parametrize("value", [np.array([{}], dtype=object), Path("x"), {1, 2}])
def test_what_would_need_a_pickle_is_refused(value):
    with pytest.raises(TypeError):
        pack(value)


@pytest.mark.parametrize("compress", [False, True])
def test_no_cut_or_flipped_byte_gives_other_content(compress):
    packed = pack({"x": np.arange(5.0), "n": 7}, compress=compress)
    for place in range(len(packed)):
        with pytest.raises(DamagedFile, match=r"some\.zip is damaged"):
            unpack(packed[:place], PATH)
        flipped = packed[:place] + bytes([packed[place] ^ 0x11]) + packed[place + 1 :]
        try:
            back = unpack(flipped, PATH)
        except DamagedFile:
            continue
        assert (back["n"], back["x"].tolist()) == (7, [0, 1, 2, 3, 4])


def test_a_newer_format_asks_for_an_upgrade_and_is_not_taken_for_damage(monkeypatch):
    monkeypatch.setattr(archive, "FORMAT_VERSION", 2)
    with pytest.raises(InputError, match="Upgrade wellopt") as caught:
        unpack(pack({}), PATH)
    assert not isinstance(caught.value, DamagedFile)
