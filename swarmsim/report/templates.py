"""Filling in the HTML files in pages/. Every value is escaped, and styles and scripts are copied into the page."""

from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup


def render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("swarmsim.report", "pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = environment.get_template(template).render(values, inline=_inline)
    return page.encode(errors="replace").decode()  # JSON lets a plan's notes hold half a surrogate pair


def _inline(*names: str) -> Markup:
    return Markup("\n".join(files("swarmsim.report").joinpath("pages", name).read_text("utf-8") for name in names))
