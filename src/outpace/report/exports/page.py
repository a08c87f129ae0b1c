"""report.html: one file, with no scripts and nothing to fetch."""

import itertools
import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import jinja2
from markupsafe import Markup

from outpace.errors import count_of, listed
from outpace.report.charts.catalog import chart, figures_for
from outpace.report.charts.rendering import NoChart, svg_of
from outpace.report.charts.sites import sites_picture
from outpace.report.charts.style import Chart, styled
from outpace.report.parts import analysis_report, measure_reports
from outpace.report.text.assumptions import assumptions
from outpace.report.text.findings import findings_after
from outpace.report.text.sites import SitesView
from outpace.report.text.tables import tables_for
from outpace.report.view import SettingView, setting_views
from outpace.results.outcome import Outcome

CHARTED_SETTINGS = 6
_DESCRIBED_POLICIES = 40


@dataclass(frozen=True)
class Shown:
    """A chart on a page."""

    title: str
    caption: str
    _svg: Future[str]

    @property
    def problem(self) -> str | None:
        """Why it could not be drawn."""
        return error.strerror if isinstance(error := self._svg.exception(), NoChart) else None

    def svg(self) -> Markup:
        return Markup(self._svg.result())  # Vega escapes its text


def templates(*packages: str) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(each, ".") for each in (*packages, "outpace.report.exports")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render_page(outcome: Outcome, views: Sequence[SettingView] = ()) -> str:
    """Of the whole study, or of these settings alone. A chart that cannot be drawn leaves a line that says why."""
    if outcome.manifest.ranks_sites and not views:
        return _ranked_page(outcome)
    analysis, manifest, is_whole = analysis_report(outcome), outcome.manifest, not views
    views, pictures = views or setting_views(outcome), analysis.pictures.values() if analysis else ()
    in_use = [
        report for name, report in measure_reports().items() if any(name in c.keys for c in manifest.scenario.cases)
    ]
    leading = [as_figure(each.title, each.caption, styled(each.draw())) for each in pictures]
    figures = [_figures(view) if index < CHARTED_SETTINGS else [] for index, view in enumerate(views)]
    overview = _figures(views[0], whole_study=True) if is_whole else []
    settings = [
        {
            "heading": view.heading,
            "findings": findings_after(analysis, view),
            "tables": tables_for(view),
            "figures": own,
        }
        for view, own in zip(views, figures, strict=True)
    ]
    page = (
        templates()
        .get_template("page.html.jinja")
        .render(
            manifest=manifest,
            settings=settings,
            analysis=analysis,
            analysis_figures=leading,
            overview=overview,
            how_to_read=[report.how_to_read for report in in_use if report.how_to_read],
            charted=CHARTED_SETTINGS,
            assumptions=list(
                assumptions(manifest, [view.positions for view in views[:CHARTED_SETTINGS]], _DESCRIBED_POLICIES)
            ),
        )
    )
    _warn_of_undrawn(itertools.chain(leading, overview, *figures))
    return page


def _ranked_page(outcome: Outcome) -> str:
    manifest, sites = outcome.manifest, outcome.once(SitesView)
    assert manifest.scenario.sites
    picture = sites_picture(sites)
    figure = as_figure(picture.title, picture.caption, styled(picture.draw()))
    page = (
        templates()
        .get_template("sites.html.jinja")
        .render(
            manifest=manifest,
            sites=sites,
            figure=figure,
            keys=listed(list(next(iter(manifest.scenario.sites.values.values()))), 12),
            assumptions=list(assumptions(manifest, [sites.ranked[0].positions], _DESCRIBED_POLICIES)),
            most_files=CHARTED_SETTINGS,
        )
    )
    _warn_of_undrawn([figure])
    return page


def _warn_of_undrawn(figures: Iterable[Shown]) -> None:
    for problem, count in Counter(figure.problem for figure in figures if figure.problem).items():
        logging.getLogger("outpace").warning(
            f"Warning: The report lacks {count_of(count, 'chart')}: {problem}. Everything else is there, and "
            "`outpace report` on the results folder can draw them later or on another computer."
        )


def waiting_page(outcome: Outcome) -> str:
    """What stands in for the report until it is drawn."""
    return templates().get_template("waiting.html.jinja").render(manifest=outcome.manifest)


def _figures(view: SettingView, *, whole_study: bool = False) -> list[Shown]:
    return [
        as_figure(figure.title, figure.caption_for(view), chart(view, name, titled=False))
        for name, figure in figures_for(view, whole_study=whole_study).items()
    ]


def as_figure(title: str, caption: str, drawn: Chart) -> Shown:
    """The chart is rendered while the next is put together."""
    rendering = ThreadPoolExecutor(1)
    svg = rendering.submit(svg_of, drawn.to_dict(validate=False))
    rendering.shutdown(wait=False)
    return Shown(title, caption, svg)
