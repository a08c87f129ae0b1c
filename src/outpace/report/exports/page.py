"""report.html: one file, with no scripts and nothing to fetch."""

from concurrent.futures import ThreadPoolExecutor

import jinja2
from markupsafe import Markup

from outpace.report.charts.catalog import chart, figures_for
from outpace.report.charts.rendering import svg_of
from outpace.report.charts.style import Chart, styled
from outpace.report.parts import analysis_report, measure_reports
from outpace.report.text.assumptions import assumptions
from outpace.report.text.findings import findings_after
from outpace.report.text.tables import tables_for
from outpace.report.view import SettingView, setting_views
from outpace.results.outcome import Outcome

CHARTED_SETTINGS = 6
_DESCRIBED_POLICIES = 40


def templates(*packages: str) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(each, ".") for each in (*packages, "outpace.report.exports")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render_page(outcome: Outcome) -> str:
    views, analysis = setting_views(outcome), analysis_report(outcome)
    pictures = analysis.pictures.values() if analysis else ()
    in_use = [
        report
        for name, report in measure_reports().items()
        if any(name in case.keys for case in outcome.manifest.scenario.cases)
    ]
    settings = [
        {
            "heading": view.heading,
            "findings": findings_after(analysis, view),
            "tables": tables_for(view),
            "figures": _figures(view) if index < CHARTED_SETTINGS else [],
        }
        for index, view in enumerate(views)
    ]
    return (
        templates()
        .get_template("page.html.jinja")
        .render(
            manifest=outcome.manifest,
            settings=settings,
            analysis=analysis,
            analysis_figures=[as_figure(each.title, each.caption, styled(each.draw())) for each in pictures],
            overview=_figures(views[0], whole_study=True),
            how_to_read=[report.how_to_read for report in in_use if report.how_to_read],
            charted=CHARTED_SETTINGS,
            assumptions=list(assumptions(outcome.manifest, CHARTED_SETTINGS, _DESCRIBED_POLICIES)),
        )
    )


def _figures(view: SettingView, *, whole_study: bool = False) -> list[dict[str, object]]:
    return [
        as_figure(figure.title, figure.caption_for(view), chart(view, name, titled=False))
        for name, figure in figures_for(view, whole_study=whole_study).items()
    ]


def as_figure(title: str, caption: str, drawn: Chart) -> dict[str, object]:
    """The chart is rendered while the next is put together."""
    rendering = ThreadPoolExecutor(1)
    svg = rendering.submit(svg_of, drawn.to_dict(validate=False))
    rendering.shutdown(wait=False)
    return {"title": title, "caption": caption, "svg": lambda: Markup(svg.result())}  # Vega escapes its text
