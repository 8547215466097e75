"""What a table says of its numbers in its caption, and in the titles of its blocks and panels.

What holds for every number is said in the caption. What holds for one block or panel is said in its
title, unless the user has written a title. A unit is said even then.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from tsmc.analysis.results import Results
from tsmc.report.tables.arrangement import Arranged, Assembly
from tsmc.report.tables.entries import cell_pieces
from tsmc.report.values.footnotes import derivation_words
from tsmc.report.values.units import scale_of
from tsmc.report.wording.headings import Wording
from tsmc.report.wording.words import Words, phrase
from tsmc.study.schema.cell_pattern import Slot
from tsmc.study.schema.labels import Heading, Named
from tsmc.text import spell


class _About(Enum):
    MEASURE = auto()
    UNIT = auto()  # This may name the measure too.
    LEVEL = auto()
    DERIVATION = auto()


class _Fact(NamedTuple):
    about: _About
    words: Words
    after_title: str = ""  # If this is set, it says as much after a title that the user wrote.


@dataclass(frozen=True)
class Titles:
    """A table's caption and titles, with the words for its rows and columns."""

    caption: list[Words]
    blocks: dict[int, Words]
    panels: dict[int, Words]
    wording: Wording
    explained: list[str]  # These sentences say what stands under the user's own titles.


def measure_heading(results: Results, part: Arranged, wording: Wording) -> Words:
    """Return the heading of a part's `cell`, such as "Mean (SD)", or else of its first measure."""

    def words(slot: Slot) -> Words | str:
        return "MCSE" if slot.mcse else _scaled(part, slot.measure, wording)

    if not part.spec.cell:
        return _scaled(part, part.long["measure"].iloc[0], wording)
    pieces = cell_pieces(results, part.spec.cell)
    return phrase(*(piece if isinstance(piece, str) else words(piece) for piece in pieces))


def _times(part: Arranged, name: str) -> str:
    scale = scale_of(part.spec, name)
    return "" if scale == 1 else f"\N{MULTIPLICATION SIGN} {spell(scale)}"


def _scaled(part: Arranged, name: str, wording: Wording) -> Words:
    return phrase(wording.value("measure", name), _times(part, name), between=" ")


def titles_of(results: Results, table: Assembly, wording: Wording) -> Titles:
    spec, parts = table.spec, table.parts
    in_headings = _scales_in_headings(table, wording)
    facts = {
        at: list(_facts(results, table, part, wording, in_headings)) for at, part in parts.items()
    }
    whole = _shared(facts.values())
    of_blocks = {
        j: [f for f in _shared(facts[i, j] for i in panels) if f not in whole]
        for j, panels in table.blocks.items()
    }
    of_panels = {
        i: list(
            dict.fromkeys(f for j in blocks for f in facts[i, j] if f not in whole + of_blocks[j])
        )
        for i, blocks in table.panels.items()
    }
    title = results.study.title or results.study.name
    said = [f.words for f in whole if not (spec.caption and f.about is _About.MEASURE)]
    lead = phrase("PARTIAL RESULTS: " * results.partial, Words.of(spec.caption or title))
    explained: list[str] = []

    def titled(given: Heading | None, own: list[_Fact]) -> Words:
        if given is None:
            return phrase(*(fact.words for fact in own), between=", ")
        words = Words.of(given)
        if derived := [fact.words.text for fact in own if fact.about is _About.DERIVATION]:
            explained.append(f"{words.text or 'Untitled'}: {', '.join(derived)}.")
        units = (fact for fact in own if fact.about is _About.UNIT)
        return phrase(words, *(fact.after_title or phrase(", ", fact.words) for fact in units))

    blocks = {j: titled(spec.blocks[j].title, own) for j, own in of_blocks.items() if spec.blocks}
    panels = {i: titled(spec.panels[i].title, own) for i, own in of_panels.items() if spec.panels}
    given = {Named("measure", name): words for name, words in in_headings.items()}
    for part in parts.values():
        if part.spec.cell:  # It is a level of `measure`, whose name is its heading.
            heading = measure_heading(results, part, wording)
            given[Named("measure", heading.text)] = heading
    wording = replace(wording, given={**wording.given, **given})
    return Titles(
        [lead, *filter(lambda words: words.text, said)], blocks, panels, wording, explained
    )


def _shared(lists: Iterable[list[_Fact]]) -> list[_Fact]:
    first, *others = lists
    return [fact for fact in first if all(fact in other for other in others)]


def _scales_in_headings(table: Assembly, wording: Wording) -> dict[str, Words]:
    """Return the headings of the measures that have one scale in all their rows and columns."""
    headings: dict[str, set[Words]] = {}
    for part in table.parts.values():
        if "measure" in part.rows + part.columns and not part.spec.cell:
            for name in part.long["measure"].unique():
                headings.setdefault(name, set()).add(_scaled(part, name, wording))
    alike = {name: each.pop() for name, each in headings.items() if len(each) == 1}
    return {name: words for name, words in alike.items() if words != wording.value("measure", name)}


def mixed_units(table: Assembly) -> set[str]:
    """Return the measures that one part shows in per cent and another, but for ratios, does not."""
    ways: dict[tuple[str, str], set[bool]] = {}
    for part in (part for part in table.parts.values() if not part.spec.relative_to):
        units = part.long[["measure", "parameter", "_per_cent"]].drop_duplicates()
        for name, parameter, per_cent in units.itertuples(index=False):
            ways.setdefault((name, parameter), set()).add(per_cent)
    return {name for (name, _), each in ways.items() if len(each) > 1}


def _facts(
    results: Results,
    table: Assembly,
    part: Arranged,
    wording: Wording,
    in_headings: dict[str, Words],
) -> Iterator[_Fact]:
    """Yield all that holds for one part and is not said by its rows and columns."""
    names = part.long["measure"].unique()
    scaled = [name for name in names if scale_of(part.spec, name) != 1]
    if "measure" not in part.rows + part.columns:
        about = _About.UNIT if scaled else _About.LEVEL if "measure" in part.key else _About.MEASURE
        times = f" {_times(part, scaled[0])}" if scaled and not part.spec.cell else ""
        yield _Fact(about, measure_heading(results, part, wording), times)
    elif not part.spec.cell:
        for name in (name for name in scaled if name not in in_headings):
            yield _Fact(_About.UNIT, _scaled(part, name, wording))
    for name in part.long.loc[part.long["_per_cent"], "measure"].unique():
        if name in mixed_units(table):
            yield _Fact(_About.UNIT, phrase(wording.value("measure", name), " in per cent"))
    levels = {name: level for name, level in part.context.items() if name != "measure"}
    yield from (_Fact(_About.LEVEL, words) for words in wording.conditions(levels))
    for words in derivation_words(results, part.spec, wording):
        yield _Fact(_About.DERIVATION, words)
