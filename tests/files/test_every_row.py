"""Every line below the header is used, or is named in a warning or an error."""

import ast
import random
import re
import warnings
from pathlib import Path

import pytest

import weakasym as wa

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FLAGS = ("", "NA", "Ice", "Eqp", "***", "--", "-", "?", "<0.1", "#N/A", "#DIV/0!", "12e")
NOTES = ("checked", "gauge moved", "ice; see log", "high, falling", "since 1973-01-01", "3 m up")
OPTION = re.compile(r"\b(header|skip_rows|block|where)=(True|False|-?\d+|'\w+'|\{.*?\})")


def read(contents, **options):
    Path("record.txt").write_text(contents, encoding="utf-8")
    return wa.read_table("record.txt", **options)


def seeded_record(rng):
    """Return a record's lines, its options, and for each line below the header its flow."""
    separator = rng.choice([",", ";", "\t", " "])
    is_dated, has_agency, has_stage = (rng.random() < 0.5 for _ in range(3))
    names = ["agency"] * has_agency + [rng.choice(["date", "when"]), "flow"] + ["stage"] * has_stage
    x = 1 + has_agency
    options = rng.choice([{"x": x, "y": x + 1}, {"x": names[x - 1], "y": "flow"}])
    lines = rng.choice([[], [], ["Upper lake"], ["# exported"], [f"Station{separator}17", ""]])
    lines = [*lines, separator.join(names)]
    if isinstance(options["x"], int) and rng.random() < 0.2:
        lines = []
    flows = {}
    for row in range(rng.randint(3, 6)):
        flow = 100 + 7 * row + rng.choice([0, 0.5])
        point = f"2023-08-{row + 13}" if is_dated else f"{10 * row + 5}"
        fields = ["AGCY"] * has_agency + [point, f"{flow:g}"] + [f"{row + 2}.25"] * has_stage
        if rng.random() < 0.2:
            # Between spaces an empty field leaves no trace.
            fields[rng.randrange(has_agency, len(fields))] = rng.choice(FLAGS[separator == " " :])
        if rng.random() < 0.2:
            fields += [""] * rng.randint(0, 2) + [rng.choice(NOTES)]
        if lines and rng.random() < 0.1:
            lines += rng.choice([[""], ["# serviced"], []])
            if rng.random() < 0.5:
                lines.append(rng.choice(NOTES))
                flows[len(lines)] = None
        lines.append(separator.join(fields))
        flows[len(lines)] = flow
    return lines, options, flows


def outcome(contents, options):
    """Return the flows that were read, or None, and all that was said."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            return read(contents, **options).values.tolist(), " ".join(
                str(w.message) for w in caught
            )
        except wa.InputError as error:
            return None, str(error)


def unaccounted(flows, values, said):
    named = set(map(int, re.findall(r"line (\d+)", said)))
    has_header = min(flows) > 1
    lost = [n for n, flow in flows.items() if flow not in values and (flow or has_header)]
    return [n for n in lost if n not in named] + [v for v in values if v not in flows.values()]


def test_no_line_is_lost_in_silence_whatever_advice_is_followed():
    rng, whole, refused = random.Random(0), 0, 0
    for _ in range(1500):
        lines, options, flows = seeded_record(rng)
        contents = "\n".join(lines)
        values, said = outcome(contents, options)
        refused += values is None
        whole += values == [flow for flow in flows.values() if flow]
        advised = [{name: ast.literal_eval(value)} for name, value in OPTION.findall(said)]
        for advice in ({}, *advised):
            values, said = outcome(contents, options | advice) if advice else (values, said)
            assert values is None or not unaccounted(flows, values, said), (contents, advice, said)
    assert whole > 500 and refused > 500
