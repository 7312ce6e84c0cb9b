"""Fills the manual's generated parts from the code. A test checks that they are up to date."""

import inspect
import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from firmcap import models, pipelines, transforms
from firmcap.pipelines.audit.glossary import INDICATORS, define
from firmcap.pipelines.study.load import section_of
from firmcap.pipelines.study.settings import Study
from firmcap.transforms.indices.formulas import INDICES
from firmcap.transforms.indices.terms import TERMS
from firmcap.transforms.schema import translations
from firmcap.transforms.schema import vocabulary as words

DOCS = Path(__file__).parent


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(c).replace("|", "\\|") for c in line) + " |" for line in lines
    )


def code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def formulas() -> Iterator[str]:
    plain = [index for index in INDICES.values() if not index.without_omc]
    yield table(
        ["Indicator", "Name", "Formula"], [(code([i.name]), i.title, i.formula) for i in plain]
    )
    yield table(["Term", "Meaning"], [(symbol, term.meaning) for symbol, term in TERMS.items()])


def dictionary() -> Iterator[str]:
    yield "## Inputs\n\nColumns in bold are needed."
    for name, declared in transforms.INPUT_TABLES.items():
        yield f"### Input: {name}\n\n{declared.meaning}"
        rows = [
            (
                f"**`{c.name}`**" if c.required or c.header_required else code([c.name]),
                c.unit,
                c.meaning + f": {code(c.allowed)}" * (0 < len(c.allowed) < 10),
                ", ".join(c.aliases),
            )
            for c in declared.columns
        ]
        yield table(["Column", "Unit", "Meaning", "Other headers"], rows)
    yield "## Headers in other languages\n\nThey are compared without case, accents or punctuation."
    words_of = {
        **translations.HEADERS,
        **{f"a time's {k}": v for k, v in translations.TIME_PARTS.items()},
    }
    yield table(
        ["Column", "Headers"], [(name, ", ".join(words)) for name, words in words_of.items()]
    )
    yield "## Event types"
    kinds = {
        **{
            name: state.name.lower().replace("_", " ")
            for name, state in words.STATE_OF_EVENT.items()
        },
        **{
            name: f"{words.DERATING_CLASSES[at]} derating"
            for name, at in words.CLASS_OF_DERATING.items()
        },
        "XO": "an outage of unknown class, which is no failure",
        "XD": "a derating of unknown class",
        "NC": "no loss",
        **{
            name: " or ".join(pair) + ", by the MW left"
            for name, pair in words.EVENT_CLASSES.items()
        },
        **{
            name: f"an extension of the last {' or '.join(of)}"
            for name, of in words.EXTENSIONS.items()
        },
    }
    rows = [
        (code([name]), kind, ", ".join(words.EVENT_WORDS.get(name, ())))
        for name, kind in kinds.items()
    ]
    yield table(["Code", "Counts as", "Other words"], rows)
    yield "## Parameters"
    named = [
        (code([name]), meaning) for name, meaning in words.PARAMETERS.items() if name[:5] != "rate_"
    ]
    yield table(
        ["Parameter", "Meaning"], [*named, ("`rate_12_per_h` and so on", "λij of a standby unit")]
    )
    yield "## Published tables"
    for name, declared in transforms.RELEASE_TABLES.items():
        yield f"### {name}\n\n{declared.meaning}"
        rows = [
            (code([c.name]), c.kind.replace("label", "text"), c.unit, c.meaning)
            for c in declared.columns
        ]
        yield table(["Column", "Type", "Unit", "Meaning"], rows)
    yield "## Indicators\n\nAn indicator that several tables have is listed under the first."
    for name, indicators in {"unit_indices and fleet_indices": INDICES, **INDICATORS}.items():
        yield f"### In {name}"
        yield table(["Indicator", "Meaning"], [(code([key]), define(key)) for key in indicators])


def choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in choices(part)]


def section(model: type[BaseModel]) -> Iterator[str]:
    rows = []
    for key, field in model.model_fields.items():
        listed = list(dict.fromkeys(choices(field.annotation)))
        default = (
            "needed"
            if field.is_required()
            else ""
            if field.default in (None, [], {})
            else code([json.dumps(field.default)])
        )
        rows.append(
            (
                code([field.alias or key]),
                default,
                f"{field.description}" + f". One of {code(listed)}" * bool(listed),
            )
        )
    yield table(["Key", "Default", "Meaning"], rows)
    inner = {
        section_of(field.annotation): key for key, field in reversed(model.model_fields.items())
    }
    for nested in reversed([nested for nested in inner if nested]):
        keys = [
            key
            for key, field in model.model_fields.items()
            if section_of(field.annotation) is nested
        ]
        yield f"Each entry of {' or '.join(f'`{key}`' for key in keys)} has:"
        yield from section(nested)


def study() -> Iterator[str]:
    for name, field in Study.model_fields.items():
        model = section_of(field.annotation)
        assert model is not None
        yield f"## `[[{name}]]`" if get_origin(field.annotation) is list else f"## `[{name}]`"
        yield from section(model)


def api() -> Iterator[str]:
    def summary(item: Any) -> str:
        if isinstance(item, dict):
            return "Each table's declaration, by its name."
        text = (item.__doc__ and inspect.cleandoc(item.__doc__)) or ""
        is_stock = text.startswith(f"{getattr(item, '__name__', '')}(")
        return "" if is_stock else " ".join(text.partition("\n\n")[0].split())

    for package in (pipelines, models, transforms):
        yield f"### {package.__name__}"
        yield table(
            ["Name", "Is"], [(code([n]), summary(getattr(package, n))) for n in package.__all__]
        )


def papers() -> Iterator[str]:
    sys.path.insert(0, str(DOCS.parent / "tests"))
    from support.paper_checks import SECTIONS

    for title, checks in SECTIONS.items():
        yield f"## {title}"
        rows = [
            (
                c.case,
                c.quantity,
                c.printed,
                c.right,
                f"{c.computed:.{len(c.right.partition('.')[2])}f}",
            )
            for c in checks()
        ]
        yield table(["Case", "Quantity", "Printed", "Right", "firmcap"], rows)


def rendered(text: str) -> str:
    parts = {part.__name__: part for part in (api, dictionary, formulas, papers, study)}

    def filled(found: re.Match[str]) -> str:
        return "\n\n".join([f"<!-- generated: {found[1]} -->", *parts[found[1]](), "<!-- end -->"])

    return re.sub(r"(?s)<!-- generated: (\w+) -->.*?<!-- end -->", filled, text)


if __name__ == "__main__":
    for page in DOCS.rglob("*.md"):
        page.write_text(rendered(page.read_text("utf-8")), "utf-8")
