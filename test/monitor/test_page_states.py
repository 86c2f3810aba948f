"""The live page in a real browser, fed with made-up states. It needs no ROS."""

import socket
from contextlib import suppress
from string import ascii_letters
from types import SimpleNamespace

import pytest

from oco_monitor.live_page.feed import Feed
from oco_monitor.live_page.server import serve
from oco_ros import wire
from watched_team import WatchedTeam


@pytest.fixture
def server():
    server = serve("127.0.0.1", 0, Feed())
    yield server
    server.shutdown()
    server.server_close()


@pytest.fixture
def see(browser):
    from selenium.webdriver.support.wait import WebDriverWait

    def see(selector, words):
        wait = WebDriverWait(browser.driver, 30, poll_frequency=0.05)
        wait.until(lambda _: words in browser.text(selector), f"no {words!r} in {selector}")

    return see


def test_a_late_a_lost_and_a_freed_agent_and_the_end_of_the_run(browser, server, see):
    from selenium.webdriver.support.wait import WebDriverWait

    site = WatchedTeam(is_open=True, feed=server.feed, unit="A")
    site.feed.add(*site.watch.picture(0))
    browser.driver.get(server.url)
    see(".use .now", "Use unknown, limit unknown: cannot tell")
    see(".regret .now", "monitor is not heard")
    site.watch.add_metrics(SimpleNamespace(t=1, regret=12.5, fit=0.25))
    site.run(1, a=14, b=10)
    see(".regret .now, .fit .now", "12.5 so far\n0.25 so far")
    bounds = SimpleNamespace(t=1, holds=False, reason="k_mu is <low>", fit_names=[], fit_terms=[])
    vars(bounds).update(regret_names=["start", "ticks"], regret_terms=[20, 5])
    site.watch.add_guarantee(bounds)
    site.run(0.1, a=14, b=10)
    see(".regret .terms", "No bound: k_mu is <low>.")
    bounds.holds = True
    site.run(0.1, a=14, b=10)
    see(".regret .now, .regret .terms", "against a bound of 25\nThe bound is start 20 + ticks 5.")
    see(".kept", "Kept so far? Yes")
    browser.driver.find_element("css selector", ".members tr:last-child td").click()
    see(".triggers .now", "b: last broadcast at 0.7 s")

    site.run(1, a=14)
    see(".members .now", "1 late, 1 running")
    see(".use .now", "Use 14 to 24 A, limit 24 A: a part of the use is unknown")
    site.notice("a", lost="bz")
    site.run(2, a=14)
    see(".members .now", "2 lost, 1 running")
    see(".unknowns", "oco free b z --namespace site")
    assert browser.text(".picked-words") == "b: lost"
    browser.resize(360)
    WebDriverWait(browser.driver, 30).until(lambda _: browser.fits_its_width())
    site.notice("a", gone="bz")
    site.run(0.2, a=16)
    see(".members .now", "2 freed, 1 running")
    see(".use .now", "Use 16 A, limit 24 A: within the limit")
    assert browser.text(".unknowns") == browser.text("#connection") == ""

    site.run(0.1, {"status": wire.FINISHED}, a=24.0001)
    see("#connection", "This run has ended")
    assert "(ended)" in browser.text("#clock") and browser.text(".kept").startswith("Kept? No")
    assert browser.text(".use .now") == "▲ Use 24.0001 A, limit 24 A: over the limit"
    browser.assert_quiet(server.url)


def test_missed_ticks_a_change_of_members_a_reload_and_the_final_figures(browser, server, see):
    site = WatchedTeam(is_open=True, feed=server.feed, unit="A")
    site.run(1, a=13, b=10)
    browser.resize(360, 640)
    browser.driver.get(server.url)
    site.run_out_of_step(2, a=13, b=10)
    see(".use .now", "Use about 23 A, limit 24 A: within the limit, by the latest values")
    see("#team .remarks", "the computer cannot keep up")
    assert [output[-4:] for _, output in browser.members().values()] == ["13 A", "10 A"]
    site.run(4, a=13, b=10)
    see("#clock", "6.9 s")

    place = "return [scrollY, document.activeElement.ariaLabel]"
    browser.run("document.querySelector('.triggers .body').focus()")
    browser.press("\ue015")  # the down arrow
    before = browser.run(place)
    assert before[0] > 500 and before[1].startswith("Trigger times")
    newcomer = WatchedTeam("c").team
    site.watch.members.welcome(newcomer, instance=ord("c"), now=7)
    site.run(0.1, a=13, b=10)
    see(".members .now", "1 not there yet")
    assert browser.run(place) == before

    site.run(0.9, a=13, b=10)
    browser.driver.refresh()
    see("#clock", "7.9 s")
    browser.run("document.querySelector('.triggers .body').focus()")
    browser.press("\ue015")
    see(".triggers .now", "a: last broadcast at 7.7 s")
    assert len(browser.run("return page.view.cards.at(-1).times('a')")) == 11

    site.watch.add_metrics(SimpleNamespace(t=7, regret=387, fit=0.25))
    site.run(0.1, {"status": wire.FINISHED}, a=13, b=10)
    see(".regret .now", "387 shortly before the end")
    site.conclude(regret=385)
    site.run(0.1)
    see(".regret .now, .fit .now", "385 for the whole run\n0.5 for the whole run")
    assert browser.text("#report") == "The report is in /out/report.html"
    assert browser.fits_its_width()
    browser.assert_quiet(server.url)


def test_a_reload_after_the_server_has_ended_shows_the_final_figures(browser, server, see):
    connections = []
    server.verify_request = lambda connection, _: connections.append(connection) or True
    site = WatchedTeam(feed=server.feed)
    site.run(1, a=13, b=10)
    browser.driver.get(server.url)
    see("#clock", "0.9 s")
    site.run(0.1, {"status": wire.FINISHED}, a=13, b=10)
    site.conclude(regret=385)
    site.run(0.1)
    server.feed.close()
    see("#connection", "This view has ended")
    browser.driver.execute_async_script("navigator.serviceWorker.ready.then(() => arguments[0]())")
    shown = "#connection, #clock, #answers, #report, .now"
    before = browser.text(shown)
    assert "385 for the whole run" in before and "The report is in /out/report.html" in before

    server.shutdown()
    server.server_close()
    for connection in connections:  # A process that ends also closes those that are kept alive.
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)
    browser.driver.refresh()
    see(shown, before)


def test_an_agent_that_has_no_line_in_the_chart_still_has_its_value(browser, server, see):
    names = ascii_letters
    site = WatchedTeam(names, feed=server.feed)
    site.run(0.2, **{name: k / 10 for k, name in enumerate(names, 1)})
    browser.driver.get(server.url)
    see(".members .now", "52 running")
    assert browser.members()[names[49]][1].split() == ["x", "=", "5"]
