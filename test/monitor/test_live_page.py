"""The live page, on real nodes and in a real browser."""

import re
import signal

import pytest
from pytest import approx

from browser import MARKUP
from live_support import message_type, quick_site
from support import agent, car, rows, summary, write_scenario

pytestmark = pytest.mark.ros


def address(lab, child):
    return lab.until(lambda: re.search(r"http://127.0.0.1:\d+/", child.output))[0]


def clock(browser):
    return float(browser.text("#clock").partition(" ")[0] or 0)


def state(browser, name):
    return browser.members().get(name, [""])[0][2:]


@pytest.mark.long
def test_the_pages_numbers_follow_the_run(lab, browser, tmp_path):
    budgets = {"fuse": {"limit": "20 - t/10", "keep": "always"}}
    path = write_scenario(tmp_path, rate=25, budgets=budgets, agents={"a": car(), "b": car()})
    run = lab.run(path, "--view")
    url = address(lab, run)
    browser.driver.get(url)
    seen = []
    for t in (1, 3):
        lab.until(lambda t=t: clock(browser) >= t)
        seen.append(browser.text("#clock, .use .now, .price .now"))
    assert browser.text(".members .now") == "2 running" and len(browser.texts(".uplot")) == 5
    lab.until(lambda: browser.text(".regret .now, .fit .now").count("so far") == 2)
    graph = browser.picture(".graph canvas")
    lab.until(lambda: browser.picture(".graph canvas") != graph)
    browser.resize(360)
    lab.until(browser.fits_its_width)

    run.ctrl_c()
    assert lab.wait(run) == 0 and run.last_line.startswith("Run complete") and not lab.processes()
    # One agent may end a tick before the other, and then has no value in the last row.
    table = [row for row in rows(lab.out / "trajectory.csv") if row["a.x"] and row["b.x"]]
    for text in seen:
        numbers = re.match(r"(\S+) s.*Use (\S+), limit (\S+):.*Mean (\S+),", text, re.DOTALL)
        t, use, limit, price = map(float, numbers.groups())
        row = min(
            table,
            key=lambda row: (
                abs(20 - float(row["t"]) / 10 - limit)
                + abs(float(row["a.x"]) + float(row["b.x"]) - use)
            ),
        )
        assert t == approx(float(row["t"]), abs=0.15) and limit == approx(20 - t / 10, abs=0.02)
        assert use == approx(float(row["a.x"]) + float(row["b.x"]), abs=0.01)
        assert price == approx((float(row["a.mu1"]) + float(row["b.mu1"])) / 2, rel=0.1)
    assert "This view has ended" in browser.text("#connection")
    assert browser.text(".members .now") == "2 stopped"
    assert browser.text("#report") == f"The report is in {lab.out / 'report.html'}"
    regret, _, words = browser.text(".regret .now").replace("−", "-").partition(" ")
    assert float(regret) == approx(summary(lab.out)["regret"], rel=1e-3) and "whole run" in words
    answers = browser.texts("#answers p")
    assert answers[0] == f"Did it work? {summary(lab.out)['verdict']['reason']}"
    assert answers[1].startswith("Was fuse kept?") and all(line in run.output for line in answers)
    browser.assert_quiet(url)
    ending = browser.text("#connection, #report, #answers, .now")
    browser.driver.refresh()
    lab.until(lambda: browser.text("#connection, #report, #answers, .now") == ending)


@pytest.mark.long
def test_it_shows_who_joins_stops_and_is_lost_and_their_words_stay_text(lab, browser, tmp_path):
    view = lab.start("oco", "view", "--namespace", "site")
    url = address(lab, view)
    browser.driver.get(url)
    lab.until(lambda: "Waiting for a team" in browser.text("#connection"))
    name = "<b>$x&<img onerror=alert(1)>"
    site = quick_site(tmp_path, "ab").rename(tmp_path / f"{name}.yaml")
    lab.run(site, "--namespace", "site")
    lab.until(lambda: state(browser, "a") == "running")
    assert browser.text("h1") == name

    states = lab.states("site/constructor")
    lab.start("oco", "join", quick_site(tmp_path, ["constructor"]), "--namespace", "site")
    lab.until(lambda: states and state(browser, "constructor") == "running")
    label = "return document.querySelector('.graph canvas').ariaLabel"
    lab.until(lambda: browser.run(label) == "The graph: 3 agents and 3 links")
    stop = message_type("std_msgs/Bool")
    button = lab.publisher("/site/emergency_stop", stop, latched=True)
    button.publish(stop(data=True))
    lab.until(lambda: "emergency stop" in browser.text("#team .remarks"))
    assert browser.text("#team .remarks").endswith("oco stop --release --namespace site")
    lab.until(lambda: "held still" in browser.text(".members .now"))
    button.publish(stop(data=False))
    lab.until(lambda: browser.text(".members .now") == "3 running")
    lab.until(lambda: "so far" in browser.text(".regret .now"))
    lab.process_of("a").terminate()
    lab.until(lambda: state(browser, "a") == "stopped")
    lab.process_of("constructor").kill()
    lab.until(lambda: state(browser, "constructor") == "lost")
    assert "oco free constructor --namespace site" in browser.text(".unknowns")

    last_words = states[-1]
    last_words.sequence += 10**6
    last_words.status = last_words.FAILED
    last_words.detail = MARKUP
    voice = lab.publisher("/site/constructor/state", type(last_words), latched=True)
    lab.until(lambda: voice.publish(last_words) or state(browser, "constructor") == "failed")
    assert browser.text("#team .remarks") == f"constructor: {MARKUP}"
    browser.assert_quiet(url)


@pytest.mark.long
def test_it_names_the_teams_that_it_sees_and_goes_on_when_the_site_stops(lab, browser, tmp_path):
    site = lab.run(quick_site(tmp_path, "a"), "--namespace", "site")
    views = [lab.start("oco", "view", *words) for words in ([], ["--namespace", "site"])]
    browser.driver.get(address(lab, views[0]))
    lab.until(lambda: "run: oco view --namespace site" in browser.text("#connection"))
    assert f"the namespace / in ROS domain {lab.domain}." in browser.text("#connection")

    browser.driver.get(address(lab, views[1]))
    lab.until(lambda: state(browser, "a") == "running")
    lab.start("oco", "join", quick_site(tmp_path, "d"), "--namespace", "site")
    lab.until(lambda: state(browser, "d") == "running")
    site.ctrl_c()
    lab.wait(site)
    lab.until(lambda: "The monitor has stopped" in browser.text("#report"))
    stopped_at = clock(browser)
    lab.until(lambda: clock(browser) > stopped_at + 0.5)
    assert browser.text("#connection") == browser.text("#answers") == ""
    assert browser.text(".kept").startswith("Kept so far?")


@pytest.mark.long
def test_it_shows_one_run_after_another_with_robots_on_a_map(lab, browser, tmp_path):
    view = lab.start("oco", "view")
    url = address(lab, view)
    browser.driver.get(url)
    first = lab.run(write_scenario(tmp_path, rate=25, agents={"a": agent()}))
    lab.until(lambda: state(browser, "a") == "running")
    first.ctrl_c()
    lab.until(lambda: "This run has ended" in browser.text("#connection"))
    lab.run("crossing", "--processes", "1", out=tmp_path / "second")
    lab.until(lambda: state(browser, "north_east") == "running")
    before = browser.members()["north_east"], browser.picture(".map canvas")
    lab.until(lambda: browser.members()["north_east"] != before[0])
    lab.until(lambda: browser.picture(".map canvas") != before[1])
    assert browser.text("h1") == "crossing"
    view.ctrl_c()
    assert lab.wait(view) == 0
    browser.assert_quiet(url)


@pytest.mark.long
def test_a_view_that_hangs_or_dies_does_not_hold_up_the_run(lab, tmp_path):
    states = lab.states("a")
    run = lab.run(write_scenario(tmp_path, agents={"a": agent(), "b": agent()}), "--view")
    lab.until(
        lambda: (
            ("view", "/")
            in [
                (end.node_name, end.node_namespace)
                for end in lab.node.get_subscriptions_info_by_topic("/a/state")
            ]
        )
    )
    (view,) = lab.processes("oco_monitor.view")
    view.send_signal(signal.SIGSTOP)
    lab.reach(states, lab.reach(states, 0).t + 3)
    view.kill()
    lab.reach(states, states[-1].t + 0.5)
    run.ctrl_c()
    assert lab.wait(run) == 0 and summary(lab.out)["complete"]
