"""Comments that a pattern cannot find, since they nest. Each becomes spaces, so columns stay."""

import re


def _blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def without_block_comments(text: str) -> str:
    """MATLAB's, from a line that is only %{ to one that is only %}, or else to the end."""
    lines = []
    depth = 0
    for line in text.split("\n"):
        if line.strip() == "%{":
            depth += 1
        lines.append(_blank(line) if depth else line)
        if line.strip() == "%}" and depth:
            depth -= 1
    return "\n".join(lines)


def without_starred_comments(text: str) -> str:
    """Wolfram's, from (* to *). One that is never closed stays."""
    depth = 0
    start = 0
    for mark in re.finditer(r"\(\*|\*\)", text):
        if mark[0] == "(*":
            start = start if depth else mark.start()
            depth += 1
        elif depth:
            depth -= 1
            if depth == 0:
                text = text[:start] + _blank(text[start : mark.end()]) + text[mark.end() :]
    return text
