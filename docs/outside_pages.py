"""A hook for MkDocs: the README and the stored notebooks become pages of the site."""

import re
from base64 import b64decode
from collections.abc import Iterator
from pathlib import Path

import nbformat
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for address, content in _contents():
        files.append(File.generated(config, address, content=content))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """Links are written for the repository, where docs/ is a folder and notebooks are files."""
    markdown = re.sub(r"\]\((\.\./)?docs/", r"](\1", markdown)
    markdown = markdown.replace("](../notebooks/", "](notebooks/")
    return re.sub(r"(\]\((?!http)[^)]*)\.ipynb\)", r"\1.md)", markdown)


def _contents() -> Iterator[tuple[str, str | bytes]]:
    yield "index.md", (ROOT / "README.md").read_text(encoding="utf-8")
    for name in ("LICENSE", "CITATION.cff", "CHANGELOG.md"):
        yield name, (ROOT / name).read_bytes()
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        yield from _notebook(path)


def _notebook(path: Path) -> Iterator[tuple[str, str | bytes]]:
    """Its pictures, and then its page."""
    blocks = []
    for cell in nbformat.read(path, 4).cells:
        blocks.append(f"```python\n{cell.source}\n```" if "outputs" in cell else cell.source)
        for output in cell.get("outputs", []):
            data = output.get("data") or {"text/plain": output.text}
            if "image/png" in data:
                picture = f"{path.stem}_{len(blocks)}.png"
                yield f"notebooks/{picture}", b64decode(data["image/png"])
                blocks.append(f"![The figure that the code above draws]({picture})")
            else:
                blocks.append(f'```text title="Output"\n{data["text/plain"].rstrip()}\n```')
    blocks.append(f"To run this page, open `notebooks/{path.name}` in a clone.")
    yield f"notebooks/{path.stem}.md", "\n\n".join(blocks)
