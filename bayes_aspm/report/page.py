"""report.html, and the page of a study of several runs: each one file that needs no network."""

import base64
import io
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from bayes_aspm.analysis.findings import Findings
from bayes_aspm.analysis.tables import diagnostics, status_by_species, stock_of, summary
from bayes_aspm.report.canvas import NothingToDraw
from bayes_aspm.report.numbers import convergence_line, probability, significant, three_decimals
from bayes_aspm.report.sections import Section, run_sections, section_alone
from bayes_aspm.report.text_table import data_table

# For the few parts of a figure with too many marks to keep as vectors.
DOTS_PER_INCH = 150


def render_report(result: xr.DataTree, studies: Mapping[str, Findings] | None = None) -> str:
    stock, verdict = stock_of(result), diagnostics(result)
    points = result["reference_points"].to_dataset()
    rows = summary(result).to_dict("records")
    return _render(
        "report",
        run_sections(result, studies or {}),
        stock=stock,
        points_note=stock.family.look(stock).points_note,
        verdict=verdict,
        convergence=convergence_line(verdict),
        status={
            species: {name: probability(share, verdict["draws"]) for name, share in status.items()}
            for species, status in status_by_species(result).items()
        },
        window=points.attrs,
        points=[row | points[row["quantity"]].attrs for row in rows if row["quantity"] in points],
        parameters=[row for row in rows if row["quantity"] not in points and row["sd"] > 0],
        data=data_table(stock),
        priors=json.loads(result.attrs["priors"]),
        versions=json.loads(result.attrs["versions"]),
        created=result.attrs["created"],
    )


def render_study(study: Findings) -> str:
    return _render("study", [section_alone(study)], simulated=study.simulated)


def _render(page: str, sections: Iterable[Section], **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("bayes_aspm.report", "."), autoescape=True, undefined=StrictUndefined
    )
    environment.filters.update(significant=significant, three_decimals=three_decimals)
    drawn = []
    for section in sections:
        images = []
        for heading, draw in section.figures:
            with suppress(NothingToDraw):
                images.append((heading, _embedded(draw())))
        if images or section.tables:
            drawn.append((section, images))
    return environment.get_template(f"{page}.html.jinja").render(sections=drawn, **values)


def _embedded(figure: Figure) -> str:
    drawing = io.BytesIO()
    metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    figure.savefig(drawing, format="svg", metadata=metadata, dpi=DOTS_PER_INCH)
    return f"data:image/svg+xml;base64,{base64.b64encode(drawing.getvalue()).decode()}"
