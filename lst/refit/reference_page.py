"""The generated pages of the manual: the config from its model, Python from its docstrings."""

import ast
import inspect
import json
import re
import textwrap
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any, get_args

from pydantic.fields import FieldInfo

import lst
from lst.config.base import Section
from lst.studies import Config

_INTRODUCTION = """\
# Configuration

<!-- Generated from lst/config by `lst refit reference`. -->

A run is described by one YAML file: `lst run my.yaml`. It inherits
nothing from the default run. `--config key=value` with no file amends the default run instead.
An unknown or repeated key is an error.

Letter case, decimal commas (outside braces) and most spellings of dates make no difference; what is
ambiguous, such as 03/04/2020, is an error. `lst run` also takes UTF-16, Windows-1252 or a file
indented with tabs, which `snakemake` itself refuses before the workflow is read.

Paths may be [relative, or name sample and public files](commands.md#paths). A block of keys that
serves in several places is described once.
"""
_GENERATED = "<!-- The rest is generated from the docstrings by `lst refit reference`. -->\n"
_LEAST_SHARED = 4  # Fewer rows in common are easier to read twice.


def reference_page() -> str:
    return "\n".join([_INTRODUCTION, *_tables(Config, "", {})])


def python_page(written: str) -> str:
    """The page's own introduction, and then each public function."""
    functions = [_function(name) for name in lst.__all__]
    return "\n".join([written.partition(_GENERATED)[0] + _GENERATED, *functions])


def _function(name: str) -> str:
    function = getattr(lst, name)
    parameters = inspect.signature(function).parameters.values()
    signature = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    call = textwrap.fill(f"lst.{name}{signature}", 76, subsequent_indent="    ")
    summary, *sections = re.split(r"(?m)^(\w+)\n-+\n", inspect.cleandoc(function.__doc__))
    parts = [f"## `{name}`", f"```text\n{call}\n```", summary.strip()]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title in ("Parameters", "Returns", "Raises"):
            body = "\n".join(map(_item, re.findall(r"(?m)^\S.*(?:\n    .*)*", body)))
        parts += [f"**{title}**", body.strip()]
    return "\n\n".join(parts) + "\n"


def _item(entry: str) -> str:
    head, _, text = entry.partition("\n")
    name, _, kind = head.partition(" : ")
    return f"- `{name}`{f' ({kind})' if kind else ''}: {_one_line(text)}"


def _tables(section: type[Section], path: str, described: dict[type, str]) -> Iterator[str]:
    """`described` has the path under which each section has been described so far."""
    rows = _rows(section)
    if path:
        yield f"## `{path}`\n\n{_one_line(section.__doc__)}\n"
    for other, where in described.items():
        shared = [key for key, row in _rows(other).items() if rows.get(key) == row]
        if len(shared) >= _LEAST_SHARED:
            yield f"It takes these keys of {_link(where)}: `{'`, `'.join(shared)}`.\n"
            rows = {key: row for key, row in rows.items() if key not in shared}
    described[section] = path
    below: list[str] = []
    for key in rows:
        for inner in dict.fromkeys(_sections_in(section.model_fields[key].annotation)):
            if inner not in described:
                below += _tables(inner, f"{path}.{key}".lstrip("."), described)
            rows[key] += f" Keys: {_link(described[inner])}."
    if rows:
        lines = [f"{row} |" for row in rows.values()]
        yield "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *lines, ""])
    yield from below


@cache
def _docstrings(section: type) -> dict[str, str]:
    """The text under each field that the class itself declares."""
    if not issubclass(section, Section) or section is Config:  # it is put together as we run
        return {}
    (declared,) = ast.parse(inspect.getsource(section)).body
    assert isinstance(declared, ast.ClassDef)
    return {
        ast.unparse(field.target): ast.literal_eval(text.value)
        for field, text in pairwise(declared.body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr)
    }


def _rows(section: Any) -> dict[str, str]:
    texts = {key: text for one in section.__mro__[::-1] for key, text in _docstrings(one).items()}
    return {
        key: f"| `{key}` | {_default(field)} | {_one_line(field.description or texts.get(key))}"
        for key, field in section.model_fields.items()
    }


def _link(path: str) -> str:
    return f"[`{path}`](#{path.replace('.', '')})"


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections_in(argument)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value is None or value in ([], {}) or isinstance(value, Section):
        return ""
    if hasattr(value, "total_seconds"):
        minutes = value.total_seconds() / 60
        return f"`{minutes:g}min`" if minutes % 60 else f"`{minutes / 60:g}h`"
    text = json.dumps(value, default=str, ensure_ascii=False)
    return "`" + text.replace('"', "") + "`"


def _one_line(text: str | None) -> str:
    return " ".join((text or "").split())
