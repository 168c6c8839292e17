"""Every student in a download has one row, and no archive does harm. No student's code is run."""

import io
import tarfile
import tracemalloc
import zipfile

import pytest

from benchmarks.classes import PACKINGS, PLAIN, drawn_class, tarred, under, write, zipped
from descentlab.course.checking import rules, students, submissions

CODE = PLAIN.encode()
ONE = {"algos.py": CODE}


@pytest.fixture
def found(tmp_path):
    def find(files, path="class"):
        write(under("class/", files) if path == "class" else files, tmp_path)
        return students.find(tmp_path / path)

    return find


@pytest.fixture
def unpacked(tmp_path_factory):
    def unpack(submission):
        notes = []
        try:
            return submissions.unpack(submission, tmp_path_factory.mktemp("run"), notes), notes
        except submissions.Unreadable as error:
            return None, [str(error)]

    return unpack


def names(download):
    return sorted(own.name for own in download.submissions)


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("seed", range(4))
def test_every_generated_student_has_one_row(tmp_path, unpacked, packing, seed):
    files, truth = drawn_class(seed, 2 + 4 * seed)
    write(PACKINGS[packing](files), tmp_path)
    download = students.find(tmp_path / packing)
    assert (len(download.submissions), download.unread) == (len(truth), [])
    assert all(sum(str(number) in name for name in names(download)) == 1 for number in truth)
    assert all(b"def newton" in unpacked(own)[0].code["algos.py"] for own in download.submissions)


def test_a_loose_algos_beside_zips_is_a_row_of_its_own(found):
    download = found({"ann.zip": zipped(ONE), "bo.zip": zipped(ONE), **ONE})
    assert names(download) == ["algos", "ann", "bo"]
    assert "unclear" in download.submissions[0].notes[0]


def test_what_cannot_be_read_has_a_row_and_strays_are_listed(found, unpacked):
    files = {"a.rar": b"", "b.7z": b"", "c.ipynb": b"{", "d.tar.gz": b"\x1f\x8b", "index.html": b""}
    download = found({"class.zip": zipped({**files, "e/algos.py": CODE})}, "class.zip")
    said = [unpacked(own)[1] for own in download.submissions]
    for k, words in enumerate(["Unpack it", "Unpack it", "not a notebook", "cannot be read"]):
        assert words in said[k][0]
    assert said[4] == [] and [name for name, _ in download.unread] == ["class.zip/index.html"]


def test_students_who_differ_only_in_their_last_number_stay_apart(found):
    assert len(found({f"cs_101_{n}_algos.py": CODE for n in (71, 72)}).submissions) == 2


def test_the_later_copy_is_taken_and_named(found, unpacked):
    download = found({"ann/1.zip": zipped(ONE), "ann/1 (1).zip": zipped(ONE), "bo/algos.py": CODE})
    assert names(download) == ["ann", "bo"]
    assert "1 (1).zip/algos.py, and not" in unpacked(download.submissions[0])[1][0]


def test_clutter_and_a_renamed_zip_draw_no_note(found, unpacked):
    files = dict.fromkeys(submissions.LAYOUT, CODE) | {"algos.py:Zone.Identifier": b""}
    files |= {f".venv/{k}.py": b"" for k in range(5_100)}
    (submission,) = found({"doe_11_901_2021.zip": zipped(under("2021/", files))}).submissions
    own, notes = unpacked(submission)
    assert notes == rules.facts_of(own, {}).notes() == []


@pytest.mark.parametrize("how", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_damaged_zip_affects_only_its_row(found, unpacked, how):
    whole = zipped(ONE, how)
    download = found({"a.zip": whole[:60] + bytes(40) + whole[100:], "b.zip": whole})
    assert "The zip cannot be read" in unpacked(download.submissions[0])[1][0]
    assert unpacked(download.submissions[1])[0].code["algos.py"] == CODE


def nested(depth, width):
    content = zipped({"zeros.txt": bytes(2**20)})
    for _ in range(depth):
        content = zipped({f"{k:03}.zip": content for k in range(width)})
    return content


def lying_about_its_size():
    content = zipped({"algos.py": bytes(60 * 2**20)}, zipfile.ZIP_BZIP2)
    return content.replace((60 * 2**20).to_bytes(4, "little"), (99).to_bytes(4, "little"))


def linked():
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as archive:
        link = tarfile.TarInfo("algos.py")
        link.type, link.linkname = tarfile.SYMTYPE, "../outside.py"
        archive.addfile(link)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "make", "words"),
    [
        ("a.zip", lambda: nested(9, 1), "nested more than 4 deep"),
        ("a.zip", lambda: nested(8, 16), "nested more than|too many"),
        ("a.zip", lambda: nested(1, 200), "too many bytes"),
        ("a.zip", lying_about_its_size, "Bad CRC"),
        ("a.zip", lambda: zipped({"/algos.py": CODE}), "would leave its folder"),
        ("a.tgz", lambda: tarred({"x/../../algos.py": CODE}), "would leave its folder"),
        ("a.tar", linked, "is a link"),
    ],
)
def test_a_harmful_archive_gets_its_row_in_little_memory(found, unpacked, name, make, words):
    files = {"class.zip": zipped({name: make(), "b/algos.py": CODE})}
    tracemalloc.start()
    harmful, other = found(files, "class.zip").submissions
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert any(word in unpacked(harmful)[1][0] for word in words.split("|"))
    assert unpacked(other)[0] and peak < 30 * 2**20


def test_the_other_rules_are_facts(found, unpacked):
    files = {"a/algos.py": b"import scipy.linalg, os, own\n" + CODE, "a/own.py": b"import pandas"}
    files |= {"a/main.py": b"pass\r\n", "a/functions.py": b"changed"}
    files |= {"b/algos.py": CODE, "c/algos.py": b'"""Mine."""\n\n' + CODE.replace(b" = ", b"=")}
    a, b, c = (unpacked(own)[0] for own in found(files).submissions)
    facts = rules.facts_of(a, {"main.py": b"pass\n", "functions.py": b"pass\n"})
    assert facts[:3] == (("pandas", "scipy"), ("own.py",), ("functions.py",))
    assert rules.fingerprint(b) == rules.fingerprint(c) != rules.fingerprint(a)
