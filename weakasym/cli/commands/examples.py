"""The `examples` command."""

from argparse import Namespace
from dataclasses import dataclass

from weakasym.cli.output import Outcome, Target, deliver, write_outcome, write_text
from weakasym.cli.request import Request
from weakasym.errors import InputError
from weakasym.files.problems.encoding import problem_data
from weakasym.files.problems.toml_text import toml_text
from weakasym.models.examples import EXAMPLES
from weakasym.reports import Report, Table


@dataclass(frozen=True, repr=False)
class _Catalogue(Report):
    examples: dict[str, str]

    def _blocks(self) -> list[str | Table]:
        return [
            Table((), list(self.examples.items())),
            "Solve one with: weakasym solve NAME\n"
            "Start a problem of your own with: weakasym examples NAME --output problem.toml",
        ]


def examples(request: Request, arguments: Namespace, targets: list[Target]) -> bool:
    """List the examples; or show one, and write it as a problem file."""
    name = arguments.problem
    if name is None:
        if any(target.suffix == ".toml" for target in targets):
            raise InputError(f"Name the example to write: {', '.join(EXAMPLES)}.")
        catalogue = _Catalogue({name: example[0] for name, example in EXAMPLES.items()})
        deliver(Outcome(catalogue), arguments, targets)
        return True

    def write(outcome: Outcome, target: Target) -> None:
        if target.suffix == ".toml":
            title = EXAMPLES[name][0] if name in EXAMPLES else f"The problem of {name}"
            text = toml_text(problem_data(request.problem()), title)
            if target.path.is_file() and target.path.read_bytes() != f"{text}\n".encode():
                raise InputError(
                    f"{target.path} exists, and may hold your own changes; choose another name, "
                    "or delete it first."
                )
            write_text(text, target.path)
        else:
            write_outcome(outcome, target)

    deliver(request.annotated(Outcome(request.problem())), arguments, targets, write)
    return True
