"""Draws each diagram in wiring/ from the pin table below it in wiring.md, so the two cannot disagree."""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path

HERE = Path(__file__).parent
WIDTH, PITCH, TOP = 760, 32, 150
POWER_COLOURS = {"5 V": "#d32f2f", "3.3 V": "#e06c00", "Ground": "#222222"}
SIGNAL_COLOURS = ["#1565c0", "#2e7d32", "#7b1fa2", "#00838f", "#8d6e00", "#c2185b"]
Table = list[list[str]]


def tables() -> dict[str, Table]:
    """Each diagram's path, with the rows of its table. The first is the heading."""
    found = re.findall(r"\((wiring/.+\.svg)\)\n\n((?:\|.*\n)+)", (HERE / "wiring.md").read_text("utf-8"))
    return {
        path: [
            [cell.strip() for cell in row.split("|")[1:-1]] for row in rows.splitlines() if "---" not in row
        ]
        for path, rows in found
    }


def diagram(table: Table) -> str:
    (_, *parts), *rows = table
    signals = iter(SIGNAL_COLOURS)
    colours = {int(pin): POWER_COLOURS.get(name) or next(signals) for pin, name, *_ in rows}
    height = TOP + PITCH * len(rows) + 20
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}"'
        ' font-family="sans-serif" font-size="14">',
        f"<title>{escape(' to '.join(parts))}</title>",
        f'<rect width="{WIDTH}" height="{height}" fill="white"/>',
        *header(colours),
        *schematic(parts, rows, colours),
        "</svg>\n",
    ]
    return "\n".join(lines)


def header(colours: dict[int, str]) -> Iterator[str]:
    """The 40 pins from above, with those that are used in their wires' colours."""
    yield '<rect x="96" y="14" width="568" height="62" rx="6" fill="#eceff1"/>'
    yield text(88, 36, "Outer row", "end", size=11)
    yield text(88, 64, "Inner row", "end", size=11)
    for pin in range(1, 41):
        x, y = 114 + (pin - 1) // 2 * 28, 59 if pin % 2 else 31
        yield f'<circle cx="{x}" cy="{y}" r="12" fill="{colours.get(pin, "white")}"/>'
        yield text(x, y + 4, str(pin), "middle", "white" if pin in colours else "#78909c", size=12)


def schematic(parts: list[str], rows: Table, colours: dict[int, str]) -> Iterator[str]:
    """The parts side by side, with a straight wire for each row."""
    boxes = [(20, 220), (300, 500), (580, 740)] if len(parts) == 3 else [(96, 296), (484, 664)]
    for part, (left, right) in zip(parts, boxes, strict=True):
        yield (
            f'<rect x="{left}" y="{TOP - 50}" width="{right - left}" height="{PITCH * len(rows) + 48}" rx="8"'
            ' fill="#f7f9fa" stroke="#546e7a"/>'
        )
        yield text((left + right) // 2, TOP - 26, part, "middle", size=16)
    for index, (pin, name, *cells) in enumerate(rows):
        y, colour = TOP + PITCH * index + 10, colours[int(pin)]
        yield text(boxes[0][1] - 12, y + 5, f"{name} (pin {pin})", "end")
        for cell, (_, start), (left, right) in zip(cells, boxes, boxes[1:], strict=False):
            if not cell:
                break
            near, _, far = cell.partition(" / ")
            yield f'<path d="M{start} {y}H{left}" stroke="{colour}" stroke-width="3"/>'
            yield from (f'<circle cx="{x}" cy="{y}" r="5" fill="{colour}"/>' for x in (start, left))
            yield text(left + 12, y + 5, near, "start")
            if far:
                yield text(right - 12, y + 5, far, "end")


def text(x: int, y: int, words: str, anchor: str, colour: str = "#222222", size: int = 14) -> str:
    style = f'text-anchor="{anchor}" fill="{colour}" font-size="{size}"'
    return f'<text x="{x}" y="{y}" {style}>{escape(words)}</text>'


if __name__ == "__main__":
    for path, table in tables().items():
        (HERE / path).write_text(diagram(table), "utf-8")
