"""GraphML and GEXF files, read by NetworkX."""

import io
import re
from pathlib import Path
from xml.etree.ElementTree import ParseError

import polars as pl

from outpace.errors import InputError
from outpace.files.tables.memory import graph_cells
from outpace.files.tables.text import read_bytes, to_utf8


def graph_format(path: Path) -> str | None:
    root = re.search(rb"<(graphml|gexf)\b", read_bytes(path, 8192).replace(b"\x00", b""))
    return root[1].decode() if root else None


def read_graph(path: Path, format: str, notes: list[str]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The cells of its people and of its contacts."""
    import networkx

    data = read_bytes(path)
    declared = re.match(rb"<\?xml[^>]*encoding=.(?!utf)([\w-]+)", data, re.IGNORECASE)
    data = to_utf8(data, str(path), notes, declared[1].decode() if declared else None)
    data = re.sub(rb"^\s*<\?xml[^>]*>", b"", data, count=1)
    try:
        graph = (networkx.read_gexf if format == "gexf" else networkx.read_graphml)(io.BytesIO(data))
    except (ParseError, networkx.NetworkXError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: cannot be read as {'GEXF' if format == 'gexf' else 'GraphML'} ({error}).") from None
    for *_, attributes in graph.edges(data=True):
        attributes.pop("id", None)
        attributes.pop("label", None)
    for name, value in graph.graph.get("edge_default", {}).items():
        for *_, attributes in graph.edges(data=True):
            attributes.setdefault(name, value)
    if format == "gexf" and any("weight" in attributes for *_, attributes in graph.edges(data=True)):
        for *_, attributes in graph.edges(data=True):
            attributes.setdefault("weight", 1)  # the format's default, which Gephi leaves out
    for name, value in graph.graph.get("node_default", {}).items():
        for _, attributes in graph.nodes(data=True):
            attributes.setdefault(name, value)
    return graph_cells(graph)
