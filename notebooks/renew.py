"""Run notebooks and store their outputs, small: `python notebooks/renew.py [NOTEBOOK ...]`."""

import shutil
import sys
from base64 import b64decode, b64encode
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from PIL import Image

HERE = Path(__file__).parent


def renew(path: Path) -> None:
    notebook = nbformat.read(path, 4)
    with TemporaryDirectory() as folder:  # so that no earlier run's files are reused
        shutil.copy(HERE / "pump.py", folder)
        NotebookClient(notebook, record_timing=False, coalesce_streams=True).execute(cwd=folder)
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            data.pop("text/html", None)  # a table is there as plain text too
            if "image/png" in data:
                data["image/png"] = _with_fewer_colours(data["image/png"])
    nbformat.write(notebook, path)


def _with_fewer_colours(picture: str) -> str:
    image = Image.open(BytesIO(b64decode(picture))).convert("RGB")
    image.quantize(256).save(png := BytesIO(), "png", optimize=True)
    return b64encode(png.getvalue()).decode()


if __name__ == "__main__":
    for path in [Path(name) for name in sys.argv[1:]] or sorted(HERE.glob("*.ipynb")):
        print(f"Running {path.name} ...", flush=True)
        renew(path)
