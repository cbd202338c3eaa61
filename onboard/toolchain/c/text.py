"""Lays out C for a reader."""

import re
import textwrap

WIDTH = 100
INDENT = "    "

# Where a long line is broken, the loosest first. The operator begins the next line.
BREAKS = (
    *("; ", ", ", " ? ", " : ", " || ", " && ", " == ", " != ", " <= ", " >= ", " < ", " > "),
    *(" & ", " + ", " - ", " * ", " / "),
)
TOKENS = re.compile(rf"[][(){{}}]|(?=({'|'.join(map(re.escape, BREAKS))}))")


def paragraphs(*pieces: list[str]) -> str:
    return "\n\n".join("\n".join(piece) for piece in pieces)


def comment(words: str, depth: int = 0) -> list[str]:
    """Make a block comment. Nothing in the words can end it, begin another, or form a trigraph."""
    safe = re.sub(r"\*(?=/)|/(?=[*/])|\?(?=\?)", r"\g<0> ", words)
    margin = INDENT * depth
    lines: list[str] = []
    for paragraph in safe.split("\n\n"):
        lines += ["", *textwrap.wrap(" ".join(paragraph.split()), WIDTH - len(margin) - 6)]
    if len(lines) <= 2:
        return [f"{margin}/* {line} */" for line in lines[1:]]
    return [f"{margin}/*", *(f"{margin} * {line}".rstrip() for line in lines[1:]), f"{margin} */"]


def _outermost_cuts(code: str) -> list[int]:
    """Where the loosest separator stands, at the shallowest nesting that has any."""
    found: dict[tuple[int, int], list[int]] = {}
    nesting = 0
    for token in TOKENS.finditer(code):
        if separator := token[1]:
            rank = BREAKS.index({" - ": " + ", " : ": " ? "}.get(separator, separator))
            found.setdefault((nesting, rank), []).append(token.start() + 1)
        else:
            nesting += 1 if token[0] in "({[" else -1
    return found[min(found)] if found else []


def _opening_before(code: str, cut: int) -> int:
    """Just after the bracket that encloses a position, or zero."""
    nesting = 0
    for at in range(cut - 1, -1, -1):
        nesting += (code[at] in ")}]") - (code[at] in "({[")
        if nesting < 0:
            return at + 1
    return 0


def wrap(code: str, depth: int = 0) -> list[str]:
    room = WIDTH - len(INDENT) * depth
    cuts = _outermost_cuts(code) if len(code) > room else []
    if not cuts:
        return [INDENT * depth + code]
    opening = _opening_before(code, cuts[0])
    if opening > len("} else if (") and code[opening - 1] != "[":
        return [*wrap(code[:opening], depth), *_fill(code[opening:], depth + 1, depth + 1)]
    return _fill(code, depth, depth + (2 if code.endswith("{") else 1))


def _fill(code: str, first_depth: int, depth: int) -> list[str]:
    cuts = _outermost_cuts(code)
    pieces = [code[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)]
    lines = [pieces[0]]
    for piece in pieces[1:]:
        if len(lines[-1] + piece) + len(INDENT) * depth <= WIDTH:
            lines[-1] += piece
        else:
            lines.append(piece)
    depths = [first_depth] + [depth] * (len(lines) - 1)
    if len(cuts) == 0:
        return [INDENT * first_depth + code]
    return [row for line, at in zip(lines, depths, strict=True) for row in wrap(line.strip(), at)]
