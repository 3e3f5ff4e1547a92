"""OpenQuake's XML, versions 0.4 and 0.5: its elements, and its logic trees."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lxml import etree

from psha._errors import InputError, about, require
from psha.gmpe import Model, published_model
from psha.hazard.sources._rectangles import check_weights

REGION_OF_REGIME = {
    "crust": "Active Shallow Crust",
    "interface": "Subduction Interface",
    "inslab": "Subduction IntraSlab",
    "outer_rise": "Outer Rise",
}
REGIME_OF_REGION = {region.lower(): regime for regime, region in REGION_OF_REGIME.items()}


@dataclass(frozen=True)
class Node:
    """An element, without its namespace, that knows where it stands."""

    element: Any
    file: str

    @property
    def tag(self) -> str:
        return str(etree.QName(self.element).localname)

    @property
    def where(self) -> str:
        return f"{self.file}, line {self.element.sourceline}"

    @property
    def text(self) -> str:
        return "".join(self.element.itertext()).strip()

    def __iter__(self) -> Iterator["Node"]:
        return (Node(child, self.file) for child in self.element.iterchildren("*"))

    def __getitem__(self, tag: str) -> "Node":
        if not (found := self.all(tag)):
            raise InputError(f"{self.where}: <{self.tag}> lacks <{tag}>")
        return found[0]

    def all(self, tag: str) -> list["Node"]:
        """Descendants, at any depth."""
        return [Node(child, self.file) for child in self.element.iterdescendants(f"{{*}}{tag}")]

    def get(self, attribute: str, default: str | None = None) -> str:
        value = self.element.get(attribute, default)
        require(value is not None, f"{self.where}: <{self.tag}> lacks the attribute {attribute}")
        return str(value)

    def numbers(self, attribute: str | None = None) -> list[float]:
        text = self.get(attribute) if attribute else self.text
        try:
            return [float(word) for word in text.split() or [""]]
        except ValueError:
            raise InputError(f"{self.where}: {attribute or self.tag} should hold numbers") from None

    def number(self, attribute: str | None = None) -> float:
        return self.numbers(attribute)[0]

    def refuse(self, what: str) -> InputError:
        return InputError(f"{self.where}: {what} is not supported")

    def allow(self, attributes: Collection[str]) -> None:
        for name, value in self.element.items():
            if name not in attributes and f"{name}={value}" not in attributes:
                raise self.refuse(f'{name}="{value}"')


def read_nrml(path: Path) -> Node:
    parser = etree.XMLParser(resolve_entities=False, remove_comments=True, huge_tree=True)
    try:
        root = etree.fromstring(path.read_bytes(), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"{path.name} is not valid XML: {error.msg}") from None
    require(
        root.tag.endswith(("nrml/0.4}nrml", "nrml/0.5}nrml")), f"{path.name} is not NRML 0.4 or 0.5"
    )
    return Node(root, path.name)


def read_source_tree(path: Path) -> list[tuple[list[Path], float]]:
    """Each alternative source model's files, and its weight."""
    sets = _branch_sets(path, "sourceModel", ())
    if len(sets) > 1:
        raise sets[1].refuse("a second branch set")
    return [
        ([path.parent / name for name in node.text.split()], w) for node, w in _branches(sets[0])
    ]


def read_model_tree(path: Path, regions: Collection[str]) -> dict[str, list[tuple[Model, float]]]:
    """The weighted ground-motion models of these tectonic regions."""
    tree: dict[str, list[tuple[Model, float]]] = {}
    for branch_set in _branch_sets(path, "gmpeModel", ("applyToTectonicRegionType",)):
        region = branch_set.get("applyToTectonicRegionType")
        require(region not in tree, f"{branch_set.where}: '{region}' has two branch sets")
        for node, weight in _branches(branch_set) if region in regions else ():
            if "=" in node.text or node.element.attrib:
                raise node.refuse(f"a model with parameters ({' '.join(node.text.split())})")
            with about(node.where):
                tree.setdefault(region, []).append((published_model(node.text.strip("[]")), weight))
    return tree


def _branch_sets(path: Path, kind: str, attributes: tuple[str, ...]) -> list[Node]:
    sets = read_nrml(path).all("logicTreeBranchSet")
    require(sets, f"{path.name} has no logicTreeBranchSet")
    for branch_set in sets:
        branch_set.allow({"branchSetID", f"uncertaintyType={kind}", *attributes})
    return sets


def _branches(branch_set: Node) -> list[tuple[Node, float]]:
    for weight in branch_set.all("uncertaintyWeight"):
        weight.allow(())
    branches = [(b["uncertaintyModel"], b["uncertaintyWeight"].number()) for b in branch_set]
    check_weights(f"{branch_set.where}: the weights", [weight for _, weight in branches])
    return branches
