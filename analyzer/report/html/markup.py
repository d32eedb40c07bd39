"""Building HTML so that text can only ever be text: whatever is not `Markup` is escaped."""

from collections.abc import Iterable
from functools import lru_cache
from html import escape

from analyzer.report.characters import legible


class Markup(str):
    """Finished HTML."""

    __slots__ = ()


Content = str | Iterable["Content"] | None


def joined(*content: Content) -> Markup:
    return Markup("".join(map(_html, content)))


def tag(element: str, classes: str = "", /, *content: Content, **attributes: object) -> Markup:
    """An attribute that is True has no value; one that is None or False is left out. `data_x` is spelt `data-x`."""
    return Markup(f"{void(element, classes, **attributes)}{''.join(map(_html, content))}</{element}>")


def void(element: str, classes: str = "", /, **attributes: object) -> Markup:
    """An element that has no end tag."""
    opening = f'{element} class="{_escaped(classes)}"' if classes else element
    for keyword, value in attributes.items():
        name = keyword.replace("_", "-")
        if value is True:
            opening += f" {name}"
        elif value is not None and value is not False:
            text = f"{value:.6g}" if isinstance(value, float) else _escaped(str(value))
            opening += f' {name}="{text}"'
    return Markup(f"<{opening}>")


def facts(pairs: Iterable[tuple[str, Content]]) -> Markup:
    """A list of names and values, without the names that have none."""
    return tag("dl", "facts", [(tag("dt", "", name), tag("dd", "", value)) for name, value in pairs if value])


def table(classes: str, headings: Iterable[str], rows: Iterable[Markup]) -> Markup:
    head = tag("thead", "", tag("tr", "", [tag("th", "", heading) for heading in headings]))
    return tag("table", classes, head, tag("tbody", "", rows))


def row(cells: Iterable[Content], classes: str = "") -> Markup:
    return tag("tr", classes, [tag("td", "", cell) for cell in cells])


def preformatted(lines: Iterable[str]) -> Markup:
    return tag("pre", "", Markup("\n".join(map(_escaped, lines))))


def badge(verdict: str, text: str | None = None) -> Markup:
    return tag("span", f"badge {verdict}", text or verdict)


def _html(content: Content) -> str:
    if isinstance(content, Markup):
        return content
    if isinstance(content, str):
        return _escaped(content)
    return "" if content is None else "".join(map(_html, content))


@lru_cache(maxsize=4096)
def _escaped(text: str) -> str:
    return escape(legible(text))
