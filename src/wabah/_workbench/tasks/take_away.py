"""The report and the exports, as downloads. Nothing is written in the user's folder."""

import io
import zipfile
from pathlib import Path
from typing import Any

from wabah._base.options import DEFAULT_SEED
from wabah._exchange.exporting import exported, usual_name
from wabah._numerics.background import Background
from wabah._numerics.workers import Workers
from wabah._report.writing import written
from wabah._workbench.tasks.fragments import download
from wabah._workbench.tasks.request import Request


def report(request: Request) -> dict[str, Any]:
    # One process, so that stopping it leaves none behind, and the sliders keep a core.
    model, language, stem = request.with_table_found(request.model), request.language, Path(request.name).stem
    made = written(model, language, True, DEFAULT_SEED, Workers(1), Background(1))
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name in sorted(made.files.keys() - {"report.html", "report.docx"}):
            bundle.writestr(name, made.files[name])
    files = {"html": made.files["report.html"], "docx": made.files.get("report.docx"), "zip": archive.getvalue()}
    return {
        "files": {suffix: download(f"{stem}.{suffix}", content) for suffix, content in files.items() if content},
        "findings": made.findings,
        "warnings": [*made.cautions, *map(language.plain, made.failures.values())],
    }


def export(request: Request) -> dict[str, Any]:
    path = usual_name(request.model, request.option("to"))
    text, warnings = exported(request.model, request.option("to"), path)
    return {"file": download(path.name, text.encode()), "warnings": [*map(request.language.plain, warnings)]}
