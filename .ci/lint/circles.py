"""Fails if the top-level modules of a crate import each other in a circle."""

import re
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path


def code(path: Path) -> str:
    """The file without its comments and its tests."""
    return re.sub(r"//.*", "", re.split(r"#\[cfg\(test\)\]\nmod \w+ \{", path.read_text())[0])


def imports(root: Path) -> dict[str, set[str]]:
    """Each module of the crate, with the others that it names."""
    graph: dict[str, set[str]] = {path.stem: set() for path in root.iterdir()}
    home = {module: module for module in graph}
    for module, names in re.findall(r"pub use (?:self::)?(\w+)::([^;]*);", code(root / "lib.rs")):
        home |= {name: module for name in re.findall(r"\w+", names) if module in graph}
    for path in root.rglob("*.rs"):
        parts = path.relative_to(root).with_suffix("").parts
        if "tests" in parts:
            continue
        up = "super::" * (len(parts) - (parts[-1] == "mod"))
        for names in re.findall(rf"(?<![\w:])(?:crate::|{up})(\{{[^;]*\}}|\w+)", code(path)):
            firsts = re.findall(r"(?<![\w:])\w+", names)
            graph[parts[0]] |= {home[name] for name in firsts if name in home} - {parts[0]}
    return graph


for source in sys.argv[1:]:
    try:
        TopologicalSorter(imports(Path(source))).prepare()
    except CycleError as error:
        sys.exit(f"{source} has a circle: {' <- '.join(error.args[1])}")
