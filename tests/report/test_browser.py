"""The demo's report in a real browser, with no network."""

import pytest

from storage.catalogue import connect
from tasks.report.folder import participant_page, session_page


@pytest.fixture
def page(browser, demo_report):
    context = browser.new_context(offline=True)
    page = context.new_page()
    faults = []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda sent: sent.url.startswith("file:") or faults.append(sent.url))
    page.goto(demo_report.as_uri())
    yield page
    context.close()
    assert faults == []


@pytest.fixture(scope="module")
def ask(demo_lake):
    with connect(demo_lake) as connection:
        yield lambda query: connection.sql(query).fetchall()


def figure(page, key):
    return float(page.locator(f"[data-figure={key}]").inner_text().replace(",", ""))


def column(page, table, heading):
    headings = [" ".join(each.split()) for each in page.locator(f"#{table} th").all_inner_texts()]
    return page.locator(f"#{table} td:nth-child({headings.index(heading) + 1})").all_inner_texts()


def drawn_charts(page):
    """Count the visible charts, each of which must have a shape that takes up room."""
    widths = page.locator("figure:visible:has(svg)").evaluate_all(
        """charts => charts.map(chart => Math.max(
            ...[...chart.querySelectorAll('path')].map(p => p.getBoundingClientRect().width)))"""
    )
    assert min(widths) > 50
    return len(widths)


def test_from_cohort_to_participant_to_session_the_figures_equal_sql(page, ask):
    assert [
        (figure(page, "participants"), figure(page, "sessions"), figure(page, "failed"))
    ] == ask(
        """SELECT count(DISTINCT participant), count(*),
            (SELECT count(*) FROM uploads WHERE status = 'failed') FROM sessions"""
    )
    for measure, mean in (("cadence_spm", "cadence_spm"), ("steps", "steps_per_session")):
        shown = page.locator(f"[data-measure={measure}]:visible .mean b").all_inner_texts()
        means = ask(f"SELECT avg({mean}) FROM participants GROUP BY cohort ORDER BY cohort")
        assert list(map(float, shown)) == pytest.approx([each for (each,) in means], abs=0.5)
    totals = ask("SELECT steps::VARCHAR FROM participants ORDER BY participant")
    assert column(page, "participant-table", "Steps in all") == [steps for (steps,) in totals]
    assert "interrupted-upload.json" in page.locator("#failures").inner_text()
    assert drawn_charts(page) == 3 + 3 + 2

    page.locator("#participant-table").get_by_role("link", name="K01").click()
    days = ask("SELECT steps FROM days WHERE participant = 'K01' ORDER BY day")
    assert column(page, "days", "Steps") == [str(steps) for (steps,) in days]
    assert figure(page, "steps") == sum(steps for (steps,) in days)
    assert page.locator("#hours p:has(i[title])").count() == len(days)
    assert drawn_charts(page) == 3

    page.locator("#sessions a").first.click()
    where = f"WHERE session_id = '{page.locator('h1').inner_text()}'"
    shown = tuple(figure(page, key) for key in ("steps", "left_steps", "right_steps"))
    assert [shown] == ask(f"SELECT steps, left_steps, right_steps FROM sessions {where}")
    assert drawn_charts(page) >= 4
    for number, side in enumerate("LR"):
        marks = page.locator("path.steps").nth(number).get_attribute("d").count("M")
        assert [(marks,)] == ask(f"SELECT count(*) FROM steps {where} AND side = '{side}'")

    page.get_by_role("link", name="Cohort report").click()
    assert page.locator("h1").inner_text() == "Cohort report"


def test_tables_sort_by_value_with_unknowns_last(page):
    heading = page.locator("#participant-table").get_by_role("button", name="Cadence")
    for descending in (False, True):
        heading.click()
        cadences = list(map(int, column(page, "participant-table", "Cadence steps/min")))
        assert cadences == sorted(cadences, reverse=descending)
        page.locator("#session-table").get_by_role("button", name="Left").click()
        assert column(page, "session-table", "Left")[-1] == "–"
    page.locator("#session-table").get_by_role("button", name="Start").click()
    assert column(page, "session-table", "Start")[0].startswith("10 Mar 2025")


def test_the_menu_regroups_by_a_column_of_the_sheet(page):
    page.get_by_label("Column to group by").select_option("visit")
    groups = page.locator("[data-measure=cadence_spm]:visible .group span").all_inner_texts()
    assert groups == ["baseline", "week 1", "week 2"]


@pytest.mark.parametrize(("media", "width_px"), [("screen", 360), ("print", 690)])
def test_pages_fit_a_phone_and_a_sheet_of_paper(page, demo_report, ask, media, width_px):
    ((session,),) = ask("SELECT min(session_id) FROM sessions WHERE participant = 'K03'")
    page.set_viewport_size({"width": width_px, "height": 800})
    page.emulate_media(media=media)
    for name in ("index.html", participant_page("K03"), session_page(session)):
        page.goto((demo_report.parent / name).as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= width_px, name
