"""Every line below the header is used, or is named in a warning or an error."""

import ast
import random
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import pytest

import weakasym as wa

FLAGS = ("", "NA", "Ice", "Eqp", "***", "--", "-", "?", "<0.1", "#N/A", "#DIV/0!", "12e")
NOTES = ("checked", "gauge moved", "ice; see log", "high, falling", "since 1973-01-01", "3 m up")
OPTION = re.compile(r"\b(header|skip_rows|block|where)=(True|False|-?\d+|'\w+'|\{.*?\})")


@dataclass
class Record:
    """A file, and by line number the flows of its rows, its damaged rows and its lines of text."""

    lines: list
    options: dict
    flows: dict = field(default_factory=dict)
    damaged: set = field(default_factory=set)
    notes: set = field(default_factory=set)


def seeded_record(rng):
    separator = rng.choice([",", ";", "\t", " "])
    is_dated, has_agency, has_stage = (rng.random() < 0.5 for _ in range(3))
    names = ["agency"] * has_agency + [rng.choice(["date", "when"]), "flow"] + ["stage"] * has_stage
    x = 1 + has_agency
    options = rng.choice([{"x": x, "y": x + 1}, {"x": names[x - 1], "y": "flow"}])
    titles = rng.choice([[], [], ["Upper lake"], ["# exported"], [f"Station{separator}17", ""]])
    has_header = isinstance(options["x"], str) or rng.random() < 0.8
    record = Record([*titles, separator.join(names)] if has_header else [], options)
    lines = record.lines
    for row in range(rng.randint(3, 6)):
        if lines and rng.random() < 0.1:
            lines += rng.choice([[""], ["# serviced"], []])
            if rng.random() < 0.5:
                lines.append(rng.choice(NOTES))
                record.notes.add(len(lines))
        flow = 100 + 7 * row + rng.choice([0, 0.5])
        point = f"2023-08-{row + 13}" if is_dated else f"{10 * row + 5}"
        fields = ["AGCY"] * has_agency + [point, f"{flow:g}"] + [f"{row + 2}.25"] * has_stage
        if rng.random() < 0.15:
            column = rng.randrange(has_agency, len(fields))
            # Between spaces an empty field leaves no trace.
            fields[column] = rng.choice(FLAGS[separator == " " :])
            if column <= x:
                record.damaged.add(len(lines) + 1)
        if rng.random() < 0.2:
            # Between spaces, a note that starts with a number cannot be told from a value.
            notes = NOTES[:-1] if separator == " " else NOTES
            fields += [""] * rng.randint(0, 2) + [rng.choice(notes)]
        lines.append(separator.join(fields))
        record.flows[len(lines)] = flow
    return record


def outcome(lines, options):
    """Return the flows that were read, or None, and all that was said."""
    Path("record.txt").write_text("\n".join(lines), encoding="utf-8")
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            flows = wa.read_table("record.txt", **options).values.tolist()
        except wa.InputError as error:
            return None, str(error)
    return flows, " ".join(str(warning.message) for warning in caught)


def named_lines(said):
    # What stands in brackets before the colon only tells how the file was read.
    said = re.sub(r"^Cannot read \S+ \(.*?\): ", "", said)
    return set(map(int, re.findall(r"line (\d+)", said)))


def check_every_line(record):
    """Read a record as it is, and then with each option that a message offers."""
    offered = OPTION.findall(outcome(record.lines, record.options)[1])
    for advice in ({}, *({name: ast.literal_eval(text)} for name, text in offered)):
        flows, said = outcome(record.lines, record.options | advice)
        if flows is not None:
            left_out = {line for line, flow in record.flows.items() if flow not in flows}
            assert left_out | record.notes <= named_lines(said), (record, advice, said)
            assert set(flows) <= set(record.flows.values()), (record, advice, flows)


def mended(record):
    """Put # before each faulty line once a message names it. Return the last outcome."""
    lines, faulty = list(record.lines), record.damaged | record.notes
    while True:
        flows, said = outcome(lines, record.options)
        named = named_lines(said) & faulty
        if not named:
            return flows, said
        faulty -= named
        for line in named:
            lines[line - 1] = f"# {lines[line - 1]}"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_no_line_is_lost_in_silence_whichever_option_is_taken(seed):
    rng = random.Random(seed)
    for _ in range(400):
        check_every_line(seeded_record(rng))


@pytest.mark.slow
def test_the_messages_lead_to_every_sound_row():
    rng, stuck = random.Random(3), []
    for record in (seeded_record(rng) for _ in range(600)):
        sound = [flow for line, flow in record.flows.items() if line not in record.damaged]
        flows, said = mended(record)
        assert flows in (None, sound) or said, record
        if flows != sound and len(sound) > 1:
            stuck.append((record, said))
    # A few leave a question open, such as whether 5,100 is one number or two.
    assert len(stuck) <= 6, stuck
