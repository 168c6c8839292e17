"""A student's name and roll number, from what a site has made of their files' names."""

import re
from collections.abc import Iterable

from .download import without_archive_suffix

# What each site puts round the student's name, and before the name that they gave their file.
_SITES = (
    # Moodle: Jane Doe_771200_assignsubmission_file_2021001
    r"(?P<student>.+?)_\d+_assignsubmission_(?:file|onlinetext)_?(?P<file>.*)",
    # Canvas: doejane_LATE_4511_90210_2021001
    r"(?P<student>[a-z][a-z-]*)(?:_(?i:late))?_\d+_\d+_(?P<file>.+)",
    # Blackboard: Task 1_jdoe_attempt_2026-01-02-10-00-00_2021001
    r".+_(?P<student>[^_]+)_attempt(?:_[\d-]+_?(?P<file>.*))?",
)
_DATE = (
    r"20\d\d-\d\d-\d\d(?:[-_ T][\d_:.-]+)?|(?<![^\W_])20\d\d[01]\d[0-3]\d(?:[-_T]\d+Z?)?(?![^\W_])"
)
_COPY_MARK = r" ?\(\d+\)|-\d$"
_FEWEST_DIGITS_ALONE = 4  # In a name that is nothing but the roll number,
_FEWEST_DIGITS_AMONG_WORDS = 5  # and in a longer one, where four may be a year or a course.


def _by_site(name: str) -> re.Match[str] | None:
    matches = (re.fullmatch(site, name) for site in _SITES)
    return next(filter(None, matches), None)


def student_name(name: str) -> str:
    site = _by_site(name)
    return site["student"] if site else name


def as_student_named_it(name: str) -> str:
    """A folder's or an archive's name, without a site's additions or a browser's."""
    name = re.sub(_COPY_MARK, "", without_archive_suffix(name))
    site = _by_site(name)
    return (site["file"] or "") if site else name


def roll_number(names: Iterable[str]) -> str:
    """From the names of a student's folders and archives, or "" if they give none or disagree."""
    numbers = {number for name in names for number in _numbers_in(as_student_named_it(name))}
    most = max(map(_digits, numbers), default=0)
    likeliest = {number.upper(): number for number in sorted(numbers) if _digits(number) == most}
    return next(iter(likeliest.values())) if len(likeliest) == 1 else ""


def _digits(word: str) -> int:
    return sum(char.isdigit() for char in word)


def _numbers_in(name: str) -> list[str]:
    """Such as 2021001 or CS21B001."""
    if re.fullmatch(r"[A-Za-z]{0,3}\d[A-Za-z\d]*", name) and _digits(name) >= _FEWEST_DIGITS_ALONE:
        return [name]
    words = re.findall(r"[A-Za-z\d]+", re.sub(_DATE, " ", name))
    return [word for word in words if _digits(word) >= _FEWEST_DIGITS_AMONG_WORDS]
