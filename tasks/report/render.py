"""Fills the templates. Everything that is not marked as markup is escaped."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from tasks.report import text
from tasks.report.charts import svg

_TEMPLATES = Path(__file__).with_name("templates")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    # Inlined, so that any one page can be mailed or archived by itself.
    style, script = _inlined("page.css"), _inlined("page.js") + _inlined("save_chart.js")
    environment.globals.update(style=style, script=script, svg=svg, text=text)
    return environment


def _inlined(name: str) -> Markup:
    return Markup((_TEMPLATES / name).read_text(encoding="utf-8"))


def render(template: str, **values: Any) -> str:
    """Give a page without its doctype."""
    return _environment().get_template(template).render(values)
