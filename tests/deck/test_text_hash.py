import pytest

from wellopt_cli.deck.text_hash import words_hash

FILES = {
    "A.DATA": "PATHS\n'G' 'grid files' /\n/\nINCLUDE -- rock\n  '$G/Rock.inc' /\ninclude plain.inc/\nIMPORT\nB.BIN /\n",
    "grid files/ROCK.INC": "PORO\nINCLUDE\n'values--1.inc' /\n/\nINCLUDE\n'A.DATA' /\n",
    "grid files/values--1.inc": "0.1 0.2\n",
    "plain.inc": "NTG\n2*1 /\n",
    "B.BIN": "\x04\x00\x00\x00\x00\x01",
}


def hash_of(folder, files, encoding="utf-8"):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode("utf-8" if name == "B.BIN" else encoding))
    return words_hash([folder / "A.DATA"])


def test_it_is_the_same_in_every_release(tmp_path):
    assert hash_of(tmp_path, FILES) == "a38dc1e8e0c192a1"


@pytest.mark.parametrize("name", FILES)
def test_every_file_counts(tmp_path, name):
    assert hash_of(tmp_path, FILES | {name: FILES[name] + "1"}) != hash_of(tmp_path, FILES)


def test_comments_spacing_encodings_and_places_do_not(tmp_path):
    retyped = {name: "-- é\r\n\r\n" + text.replace("\n", " \t-- so\r\n ") for name, text in FILES.items()}
    assert hash_of(tmp_path / "one", retyped | {"B.BIN": FILES["B.BIN"]}, "utf-16") == hash_of(tmp_path / "two", FILES)
