"""Accept the command line as people type it, and name the right word when they miss."""

import os
import re
from collections.abc import Sequence
from itertools import takewhile

from weakasym.cli.flags import BY_NAME, COMMANDS, GROUPS, spelled
from weakasym.equations.problem_fields import ALL_FIELDS
from weakasym.errors import suggestion
from weakasym.files.problems.setting_names import advice_on, standard_name

_OPTIONS = {name: options for group in GROUPS.values() for name, options in group.items()}
_EVERYWHERE = ("output", "help")
# Where a flag's name is not that of its key, or has no key.
_FLAG_NAMES = {
    **{name: field.flag for name, field in ALL_FIELDS.items() if field.flag},
    "plot": "output",
    "out": "output",
    "save": "output",
    "space_time": "spacetime",
    "gauge_output": "gauges_output",
}
_SHORT_FLAGS = {"-t": "time", "-T": "time", "-n": "cells", "-N": "cells", "-p": "parameter"}
# These may have a single dash. Others, such as -x or -gamma, are formulas.
_ONE_DASH = ("-cells", "-nx", "-time", "-cfl", "-bc", "-flux", "-scheme", "-domain")
_TAKE_ASSIGNMENTS = [field.flag_name for field in ALL_FIELDS.values() if field.kind in BY_NAME]
_TWO_RANGES = re.compile(r"[(\[]\s*([(\[][^,]+,[^,]+[)\]])\s*,\s*([(\[][^,]+,[^,]+?[)\]])\s*[)\]]")
_OTHER_COMMANDS = {
    "run": "solve",
    "resume": "solve",
    "plot": "solve",
    "convergence": "converge",
    "verify": "entropy",
    "stability": "bounds",
    "example": "examples",
    "list": "examples",
}


def standard_words(words: Sequence[str]) -> list[str]:
    """Rewrite the words after a command so that argparse takes them as they were meant."""
    result: list[str] = []
    flag, values = None, 0
    for word in _with_standard_flags(words):
        if word.startswith("--"):
            flag, values = word[2:].replace("-", "_"), 0
            result.append(word)
            continue
        if values and _is_further_value(word, flag):
            result.append(spelled(str(flag)))
        # A space keeps argparse from taking -pi, -1e-3 or -u^2 for a flag.
        result.append(f" {word}" if word.startswith("-") else word)
        values += 1
    return _with_pairs_split(_with_ranges_joined(result))


def _is_further_value(word: str, flag: str | None) -> bool:
    """Tell whether a word belongs to the flag before it, as if that had been repeated."""
    if flag == "equation":
        return re.search(r"\S\s*=\s*\S", word) is not None
    return flag in _TAKE_ASSIGNMENTS and re.match(r"\w+\s*=(?!=)", word) is not None


def _with_standard_flags(words: Sequence[str]) -> list[str]:
    result: list[str] = []
    for word, following in zip(words, [*words[1:], "--"], strict=False):
        name, has_value, value = word.lstrip("-").partition("=")
        name = _FLAG_NAMES.get(standard_name(name), standard_name(name))
        is_known = name in _OPTIONS or name in _EVERYWHERE
        # -t is the time, unless it is a formula, as in --source -t.
        may_be_flag = not _awaits_value(result) and not following.startswith("--")
        if word in ("-o", "-h"):
            result.append("--output" if word == "-o" else "--help")
        elif word in _SHORT_FLAGS and may_be_flag:
            result.append(spelled(_SHORT_FLAGS[word]))
        elif is_known and (word.startswith("--") or (word in _ONE_DASH and may_be_flag)):
            result += [spelled(name), value] if has_value else [spelled(name)]
        else:
            result.append(word)
    return result


def _awaits_value(words: list[str]) -> bool:
    if not words or not words[-1].startswith("--"):
        return False
    options = _OPTIONS.get(words[-1][2:].replace("-", "_"), {})
    return options.get("action") != "store_true" and options.get("nargs") != "?"


def _with_ranges_joined(words: list[str]) -> list[str]:
    """Read ``0 2 0 1`` and ``[[0, 2], [0, 1]]`` as the two values of --domain, each a range."""
    words = list(words)
    for at in reversed([at for at, word in enumerate(words) if word == "--domain"]):
        values = [word.strip() for word in takewhile(lambda w: w[:2] != "--", words[at + 1 :])]
        if values and (nested := _TWO_RANGES.fullmatch(values[0])):
            words[at + 1 : at + 2] = nested.groups()
        elif len(values) >= 4:
            words[at + 1 : at + 5] = [f"[{values[i]}, {values[i + 1]}]" for i in (0, 2)]
    return words


def _with_pairs_split(words: list[str]) -> list[str]:
    """Read ``-1,1``, ``[-1, 1]`` and ``-1:1`` as the two values of a flag such as --domain."""
    words = list(words)
    pair_flags = [spelled(name) for name, options in _OPTIONS.items() if options.get("nargs") == 2]
    for at in reversed(range(len(words) - 1)):
        if words[at] not in pair_flags:
            continue
        count = 2 if words[at + 1].endswith(",") else 1
        text = " ".join(words[at + 1 : at + 1 + count]).strip()
        if text[:1] + text[-1:] in ("[]", "()"):
            text = text[1:-1]
        ends = re.fullmatch(r"([^,:]+?)\s*(?:,|:|\.\.)\s*([^,:]+)|([-+.\w]+) +([-+.\w]+)", text)
        following = "".join(words[at + 1 + count : at + 2 + count])
        # In "0,5 1,5" the commas are decimal marks, which the reader of numbers will refuse.
        is_alone = not re.match(r" ?-?\.?\d|[(\[].*,|.+:[^\\/]", following)
        if ends and is_alone and _is_balanced(ends[1] or ""):
            words[at + 1 : at + 1 + count] = [f" {end}" for end in ends.groups() if end]
    return words


def _is_balanced(text: str) -> bool:
    return text.count("(") == text.count(")")


def hint_on_flag(word: str, command: str) -> str:
    """Return the end of a message about a word that a command does not take."""
    if not word.startswith("--"):
        if "data" in COMMANDS[command].flags and os.path.exists(word):
            return "; give files of output with --data"
        return "; put quotes round a formula that has spaces, and each value after its flag"
    name = word[2:].partition("=")[0].replace("-", "_")
    takers = [other for other in COMMANDS if name in COMMANDS[other].flags]
    if takers:
        return f", which is a flag of {', '.join(takers)}"
    advice = advice_on(name, prefix="--")
    if advice:
        return f"; {advice}"
    flags = [spelled(flag) for flag in (*COMMANDS[command].flags, "output")]
    return suggestion(name, flags).replace("'", "")


def hint_on_command(word: str) -> str:
    """Return the end of a message about a word that is not a command."""
    if word in _OTHER_COMMANDS:
        return f"; did you mean {_OTHER_COMMANDS[word]!r}?"
    if word.startswith("-") or "." in word:
        return f"; the command comes first, as in weakasym solve {word}"
    return suggestion(word, COMMANDS) or f"; the commands are {', '.join(COMMANDS)}"
