"""Every name that a user's program can depend on, one to a line.

Run it when a version is released, and add its output to tests/fixtures/released_names.txt.
"""

import dataclasses
import inspect
from enum import Enum
from importlib import import_module

import typer

from firmcap.pipelines.cli import app
from firmcap.pipelines.study.load import section_of
from firmcap.pipelines.study.settings import Study
from firmcap.transforms import INPUT_TABLES, RELEASE_TABLES


def _arguments(name, function):
    for at, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind == argument.POSITIONAL_OR_KEYWORD:
            yield f"{name}({argument.name} at {at})"
        if argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY):
            yield f"{name}({argument.name}={'...' * (argument.default is not argument.empty)})"


def _python(name, value):
    yield name
    value = getattr(value, "fn", value)
    if inspect.isfunction(value) or (inspect.isclass(value) and dataclasses.is_dataclass(value)):
        yield from _arguments(name, value)
    if inspect.isclass(value) and issubclass(value, Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in value)
    elif inspect.isclass(value):
        for member, attribute in vars(value).items():
            if not member.startswith("_"):
                yield from _python(f"{name}.{member}", attribute)


def _study_keys(section, place):
    for key, field in section.model_fields.items():
        yield f"{place}.{key}"
        if inner := section_of(field.annotation):
            yield from _study_keys(inner, f"{place}.{key}")


def public_names():
    for package in ("pipelines", "models", "transforms"):
        module = import_module(f"firmcap.{package}")
        for name in module.__all__:
            yield from _python(f"{package}.{name}", getattr(module, name))
    for name, command in typer.main.get_command(app).commands.items():
        yield f"firmcap {name}"
        flags = (flag for option in command.params for flag in option.opts)
        yield from (f"firmcap {name} {flag}" for flag in flags if flag.startswith("-"))
    yield from _study_keys(Study, "study")
    for kind, tables in (("input", INPUT_TABLES), ("table", RELEASE_TABLES)):
        for name, table in tables.items():
            yield from (f"{kind} {name}.{column.name}: {column.kind}" for column in table.columns)


if __name__ == "__main__":
    print(*public_names(), sep="\n")
