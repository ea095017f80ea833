"""What a user does on the review page."""

from contextlib import contextmanager

from playwright.sync_api import expect

expect.set_options(timeout=120_000)


@contextmanager
def watched_tab(browser, served):
    """Give a tab on the review page. It must log no error and ask nothing of another server."""
    page = browser.new_page(viewport={"width": 1200, "height": 1400})
    page.set_default_timeout(120_000)
    faults, own = [], (served.origin, "file:")
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
    page.goto(served.address)
    yield page
    page.close()
    assert faults == []


def open_session(page, name, listed="All counted"):
    page.get_by_role("link", name=listed).click()
    expect(page.locator(".tabs [aria-current]")).to_contain_text(listed)
    page.locator(".queue a").get_by_text(name, exact=True).click()
    expect(page.locator("header code")).to_have_text(name)
    settle(page)


def settle(page):
    expect(page.locator("[aria-busy=true]")).to_have_count(0)


def in_view(page):
    return page.locator("#signal .drawing").first.evaluate("chart => chart.layout.xaxis.range")


def drag(page, from_s, to_s):
    """Drag across the signal, to within a pixel."""
    low, high = in_view(page)
    box = page.locator("#signal .nsewdrag").first.bounding_box()
    left, right = (box["x"] + box["width"] * (at - low) / (high - low) for at in (from_s, to_s))
    page.mouse.move(left, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(right, box["y"] + 50, steps=3)
    page.mouse.up()


def zoom(page, from_s, to_s):
    before = page.locator("#in-view").inner_text()
    drag(page, from_s, to_s)
    expect(page.locator("#in-view")).not_to_have_text(before)
    settle(page)


def save(page, button):
    held = []  # The request waits here, so that no machine is too quick for "Saving" to be seen.
    page.route("**/api/amend*", lambda route: held.append(route), times=1)
    page.get_by_role("button", name=button, exact=True).first.click()
    expect(page.locator("#status")).to_contain_text("Saving")
    while not held:
        page.wait_for_timeout(20)
    held[0].continue_()
    expect(page.locator("body")).not_to_have_class("saving", timeout=300_000)
    assert page.locator("#status").get_attribute("class") == "done", page.inner_text("#status")
