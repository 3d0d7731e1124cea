"""Derives the tables of forms 0420502 and 0420872 from a taxonomy package of the Bank of Russia.

    python scripts/derive_taxonomy.py PACKAGE.zip > recon/intake/filings/taxonomy-7.1.json

The reader uses the result alone, so it needs neither the package nor the network.
"""

import json
import re
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from lxml import etree

XLINK = "{http://www.w3.org/1999/xlink}"
FORM = re.compile(r"/(?P<edition>[\d-]{10})/tab/[^/]*0420872/.*0420872_(?P<table>.*)-rend\.xml")
# A table's title starts with the form's own, which is the same in all of them.
OWN_TITLE = re.compile(r"(?:Расшифровки раздела|Раздел) .*", re.DOTALL)
ENUMERATED = {
    re.compile(r"Valyuta_\d{3}([A-Z][A-Za-z]{2})(?=[A-Z]).*"): str.upper,
    re.compile(r"(?:RynochnyeKotirovki|ModelOczenki.*)Uroven([123])Member"): str,
}


class Heading(NamedTuple):
    """A row or a column, with everything that it inherits from the nodes above it."""

    label: str = ""
    code: str = ""
    concept: str = ""
    members: tuple[tuple[str, str], ...] = ()
    axes: tuple[str, ...] = ()


class Package:
    def __init__(self, path: str) -> None:
        self.archive = zipfile.ZipFile(path)

    def tree(self, name: str) -> Any:
        return etree.fromstring(self.archive.read(name))

    def trees(self, ending: str) -> Iterator[Any]:
        return (self.tree(name) for name in self.archive.namelist() if name.endswith(ending))


def linked(tree: Any) -> Iterator[tuple[Any, Any, Any]]:
    """Each arc of a linkbase, with the elements that it leads from and to."""
    for link in tree.iterfind(f"*[@{XLINK}type='extended']"):
        named = defaultdict(list)
        for element in link.iterfind(f"*[@{XLINK}label]"):
            named[element.get(XLINK + "label")].append(element)
        arcs = link.findall(f"*[@{XLINK}type='arc']")
        for arc in sorted(arcs, key=lambda arc: float(arc.get("order", 1))):
            for source in named[arc.get(XLINK + "from")]:
                for target in named[arc.get(XLINK + "to")]:
                    yield arc, source, target


def id_of(locator: Any) -> str:
    return locator.get(XLINK + "href").rpartition("#")[2]


def labels_in(tree: Any, role: str) -> dict[str, str]:
    return {
        id_of(locator): " ".join((label.text or "").replace("\u200b", "").split())
        for _arc, locator, label in linked(tree)
        if label.get(XLINK + "role", "").endswith(f"/role/{role}")
        and label.get("{http://www.w3.org/XML/1998/namespace}lang") == "ru"
    }


def local(qname: str) -> str:
    return qname.strip().rpartition(":")[2]


class Taxonomy:
    def __init__(self, package: Package) -> None:
        self.package = package
        self.names, labels = {}, {}
        for schema in (*package.trees("-dic.xsd"), *package.trees("-int.xsd")):
            for element in schema.iterfind("{*}element"):
                self.names[element.get("id")] = schema.get("targetNamespace"), element.get("name")
        for tree in package.trees("-dic-label.xml"):
            labels |= labels_in(tree, "label")
        self.labels = {"{{{}}}{}".format(*self.names[key]): text for key, text in labels.items()}
        self.defaults = {
            self.names[id_of(axis)][1]: self.names[id_of(member)][1]
            for tree in package.trees("-definition.xml")
            for arc, axis, member in linked(tree)
            if arc.get(XLINK + "arcrole").endswith("/dimension-default")
        }

    def table(self, path: str) -> dict[str, Any]:
        texts = self.package.tree(path.replace("-rend.", "-lab."))
        labels, codes = labels_in(texts, "label"), labels_in(texts, "rc-code")
        children, breakdowns = defaultdict(list), defaultdict(list)
        for arc, source, target in linked(self.package.tree(path)):
            if axis := arc.get("axis"):
                title = labels[source.get("id")]
                breakdowns[axis].append(target)
            elif not arc.tag.endswith("FilterArc"):
                children[source].append(target)

        def below(node: Any, above: Heading) -> Iterator[Heading]:
            key = node.get("id")
            own = self.narrowed(above, node)._replace(
                label=labels.get(key, ""), code=codes.get(key, "")
            )
            if not children[node] or (node.tag.endswith("ruleNode") and not is_abstract(node)):
                yield own
            for child in children[node]:
                yield from below(child, own)

        def along(*axes: str) -> list[Heading]:
            found = [Heading()]
            for breakdown in (node for axis in axes for node in breakdowns[axis]):
                parts = list(below(breakdown, Heading()))
                found = [crossed(first, second) for first in found for second in parts]
            return list(dict.fromkeys(found))

        return {
            "title": OWN_TITLE.search(title)[0],  # type: ignore[index]
            "columns": [self.described(column) for column in along("x")],
            "rows": [self.described(row) for row in along("y", "z")],
        }

    def narrowed(self, above: Heading, node: Any) -> Heading:
        concept, members = above.concept, dict(above.members)
        for qname in node.iterfind("{*}concept/{*}qname"):
            concept = f"{{{qname.nsmap[qname.text.strip().partition(':')[0]]}}}{local(qname.text)}"
        for rule in node.iterfind("{*}explicitDimension"):
            members[local(rule.get("dimension"))] = local(rule.findtext("{*}member/{*}qname"))
        axes = (local(axis.text) for axis in node.iterfind("{*}dimensionAspect"))
        return Heading("", "", concept, tuple(members.items()), (*above.axes, *axes))

    def described(self, heading: Heading) -> dict[str, Any]:
        members = {axis: m for axis, m in heading.members if self.defaults.get(axis) != m}
        label = heading.label or self.labels.get(heading.concept, "")
        fields = heading._replace(label=label)._asdict() | {"members": members}
        return {name: value for name, value in fields.items() if value}

    def enumerated(self) -> dict[str, str]:
        """The members whose names spell out a currency or a fair value level."""
        return {
            name: spell(found[1])
            for _space, name in self.names.values()
            for pattern, spell in ENUMERATED.items()
            if (found := pattern.fullmatch(name))
        }


def is_abstract(node: Any) -> bool:
    return bool(node.get("abstract") == "true")


def crossed(first: Heading, second: Heading) -> Heading:
    return Heading(
        first.label or second.label,
        first.code or second.code,
        first.concept or second.concept,
        first.members + second.members,
        first.axes + second.axes,
    )


def derive(path: str) -> str:
    package = Package(path)
    taxonomy = Taxonomy(package)
    found = list(filter(None, map(FORM.search, package.archive.namelist())))
    found.sort(key=lambda table: place_in_form(table["table"]))
    derived = {
        "edition": found[0]["edition"],
        "defaults": taxonomy.defaults,
        "enumerated": taxonomy.enumerated(),
        "tables": [taxonomy.table(table.string) for table in found],
    }
    text = json.dumps(derived, ensure_ascii=False)
    # A line for each row and column, so that the next edition's changes can be read in a diff.
    return (
        re.sub(r'(?<=[\[ ])(?=\{")|(?<=, )(?="(?:enumerated|tables|Valyuta_))', "\n", text) + "\n"
    )


def place_in_form(table: str) -> list[str]:
    parts = re.findall(r"\d+|[a-z]+", table.lower())
    return [part.zfill(3) if part.isdecimal() else part for part in parts]


if __name__ == "__main__":
    sys.stdout.write(derive(sys.argv[1]).replace(" \n", "\n"))
