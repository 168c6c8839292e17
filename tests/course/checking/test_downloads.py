"""Every student in a download has one row, and no archive does harm. No student's code is run."""

import io
import sys
import tarfile
import tracemalloc
import zipfile

import pytest

from benchmarks.classes import PACKINGS, PLAIN, drawn_class, tarred, under, write, zipped
from descentlab.course.checking import identity, processes, rules, students, submissions

CODE = PLAIN.encode()
ONE = {"algos.py": CODE}


@pytest.fixture
def found(tmp_path):
    def find(files, path="class"):
        write(under("class/", files) if path == "class" else files, tmp_path)
        return students.find(tmp_path / path)

    return find


@pytest.fixture
def unpacked():
    def unpack(submission):
        notes = []
        try:
            return submissions.unpack(submission, notes), notes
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
        ("a.tgz", lambda: tarred({r"a\..\..\..\x.py": CODE}), "would leave its folder"),
        ("a.tgz", lambda: tarred({r"C:\algos.py": CODE}), "would leave its folder"),
        ("a.zip", lambda: zipped({"a/.. /.. /algos.py": CODE}), "would leave its folder"),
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


def test_a_file_is_written_only_inside_its_folder(tmp_path):
    with pytest.raises(ValueError, match="would leave its folder"):
        processes.write_into(tmp_path / "run", {"a/../../x.py": b""})
    assert not (tmp_path / "x.py").exists()


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:bz2", "w:xz"])
@pytest.mark.parametrize("folder", ["BZh9", "a\\b"])
def test_a_tar_file_is_told_by_its_content(found, unpacked, mode, folder):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode=mode) as archive:
        info = tarfile.TarInfo(f"{folder}/algos.py")
        info.size = len(CODE)
        archive.addfile(info, io.BytesIO(CODE))
    (submission,) = found({"a.tar": stream.getvalue()}).submissions
    assert unpacked(submission)[0].code["algos.py"] == CODE


def test_zstandard_is_bounded_or_refused_and_affects_only_its_row(found, unpacked):
    if sys.version_info < (3, 14):
        whole = zipped(ONE, zipfile.ZIP_STORED).replace(b"\x14\0\0\0\0\0", b"\x14\0\0\0\x5d\0")
        (submission,) = found({"a.zip": whole}).submissions
        assert "needs Python 3.14" in unpacked(submission)[1][0]
        return
    whole = zipped(ONE, zipfile.ZIP_ZSTANDARD)
    large = zipped({"algos.py": bytes(60 * 2**20)}, zipfile.ZIP_ZSTANDARD)
    lying = large.replace((60 * 2**20).to_bytes(4, "little"), (99).to_bytes(4, "little"))
    tracemalloc.start()
    files = {"a.zip": whole, "b.zip": whole[:38] + bytes(40) + whole[78:], "c.zip": lying}
    sound, *others = found(files).submissions
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert unpacked(sound)[0].code["algos.py"] == CODE and peak < 30 * 2**20
    assert ["cannot be read" in unpacked(other)[1][0] for other in others] == [True, True]


def test_a_module_among_the_plots_goes_with_the_submission(found, unpacked):
    files = {"algos.py": b"from plots import style", "plots/style.py": b"", "plots/a.png": b""}
    for submission in found({"a.zip": zipped(files), **under("b/", files)}).submissions:
        copy = unpacked(submission)[0]
        assert "plots/style.py" in copy.files
        assert rules.facts_of(copy, {})[:2] == ((), ("plots/style.py",))


WHOLE = dict.fromkeys(submissions.LAYOUT, CODE)


@pytest.mark.parametrize(
    ("files", "note"),
    [
        (under("2021/", WHOLE) | ONE, None),
        (under("2021/2021/", WHOLE), "has its files in 2021/2021;"),
        (under("2021/", ONE), "lacks 2021/functions.py, 2021/main.py and 2021/Report.pdf"),
        (WHOLE, "lacks 2021/algos.py"),
    ],
)
def test_a_zip_is_said_to_lack_only_what_it_lacks(found, unpacked, files, note):
    name = "doe_11_901_2021 (1).zip"
    submission, _ = found({name: zipped(files), "b/algos.py": CODE}).submissions[::-1]
    about_the_zip = [text for text in unpacked(submission)[1] if text.startswith("The zip")]
    assert [note in text for text in about_the_zip] == ([True] if note else [])


@pytest.mark.parametrize(
    ("path", "student", "roll_number"),
    [
        ("Jo Doe_771200_assignsubmission_file/2021001.zip", "Jo Doe", "2021001"),
        ("Jo Doe_771200_assignsubmission_file_/CS21B001/algos.py", "Jo Doe", "CS21B001"),
        ("Jo Doe_771200_assignsubmission_file_2021001.zip", "Jo Doe", "2021001"),
        ("Jo Doe_771200_assignsubmission_file/algos.py", "Jo Doe", ""),
        ("Jo Doe_771200_assignsubmission_file_algos.py", "Jo Doe", ""),
        ("doejo_LATE_45110_90210_2021001-1.zip", "doejo", "2021001"),
        ("doejo_45110_90210_algos.py", "doejo_45110", ""),
        ("Task 1_jdoe_attempt_2026-01-02-10-00-00_2021001.zip", "jdoe", "2021001"),
        ("2021001/MTL712 Autumn 2026 20261224/algos.py", "2021001", "2021001"),
        ("2021001/2021002/algos.py", "2021001", ""),
    ],
)
def test_a_students_name_and_roll_number(found, path, student, roll_number):
    (submission,) = found({path: zipped(ONE) if path.endswith(".zip") else CODE}).submissions
    assert identity.student_name(submission.name) == student
    assert identity.roll_number(submissions.folder_names(submission)) == roll_number


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("first_line", ["# coding: utf-8", "# café"])
def test_only_a_coding_line_is_changed_with_the_encoding(found, unpacked, encoding, first_line):
    source = f"{first_line}\r\noptions = dict(encoding='utf-8', text='é')\r\n# coding=x"
    (submission,) = found({"a/algos.py": source.encode(encoding)}).submissions
    names = {}
    exec(unpacked(submission)[0].code["algos.py"], names)
    assert names["options"] == {"encoding": "utf-8", "text": "é"}
