"""The replay in report.html, in a real browser."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from browser import MARKUP
from oco_core import build_scenario, load_scenario, simulate
from oco_core.results.view import assets, film
from support import agent, car, rows, summary, write_scenario

TAB, HOME, END, RIGHT = "\ue004", "\ue011", "\ue010", "\ue014"
ESCAPE = "\ue00c"


def report(scenario, tmp_path):
    simulate(scenario, out=tmp_path / "out")
    return tmp_path / "out/report.html"


def replay(page):
    return json.loads(re.search('application/json">(.*?)</script>', Path(page).read_text())[1])


def position(browser, name):
    return [float(word) for word in browser.members()[name][1].replace("−", "-")[1:-1].split(",")]


def picked(browser):
    return browser.text('.members [aria-current="true"] td:first-child')


def wait(browser, condition):
    from selenium.webdriver.support.wait import WebDriverWait

    WebDriverWait(browser.driver, 60, poll_frequency=0.05).until(lambda _: condition())


def test_the_keyboard_plays_the_run_and_the_slider_moves_the_robots(browser, tmp_path):
    page = report(load_scenario("wheeled_robots", {"duration": 8}), tmp_path)
    browser.driver.get(page.as_uri())
    final = summary(page.parent)["agents"]["robot1"]["final_output"]
    assert position(browser, "robot1") == approx(final, abs=0.006)
    at_the_end = browser.picture(".map canvas")

    # The buttons to the worst moments, Play and the steps come before the slider.
    browser.press(*[TAB] * len(browser.texts("button")), TAB, HOME, *[RIGHT] * 50)
    row = rows(page.parent / "trajectory.csv")[50]
    assert browser.text("#clock") == "1.0 s" and browser.picture(".map canvas") != at_the_end
    assert position(browser, "robot1") == approx(
        [float(row["robot1.x"]), float(row["robot1.y"])], abs=0.006
    )
    use = sum(float(value) ** 2 for key, value in row.items() if key.endswith((".x", ".y")))
    assert float(re.search(r"Use (\S+),", browser.text(".use .now"))[1]) == approx(use, rel=1e-3)
    browser.press(END)
    assert browser.picture(".map canvas") == at_the_end
    browser.run("document.querySelector('.map .body').focus()")
    browser.press(RIGHT)
    assert picked(browser) == "robot1" and browser.picture(".map canvas") != at_the_end
    browser.driver.find_element("css selector", ".map canvas").click()

    browser.run("document.getElementById('play').focus()")
    browser.press(" ")
    wait(browser, lambda: browser.text("#clock") not in ("0.0 s", "8.0 s"))
    assert browser.text("#play") == "Pause"
    browser.press(" ")
    assert browser.text("#play") == "Play" and browser.text("#clock") != "8.0 s"
    browser.press(" ")
    wait(browser, lambda: browser.text("#play") == "Play")
    assert browser.text("#clock") == "8.0 s"

    browser.resize(360)
    wait(browser, browser.fits_its_width)
    assert "Paths in the plane" in browser.texts("h2") and len(browser.texts(".uplot")) == 2
    browser.assert_quiet(page.as_uri())


def test_a_name_stays_text_and_each_agents_state_is_in_words(browser, tmp_path):
    cars = {"a": car(), "constructor": car(joins=2), "c": car(leaves=3), "d": car(fails=4)}
    budgets = {"fuse": {"limit": 24, "keep": "always", "unit": "<b>A"}}
    page = report(
        build_scenario(MARKUP, duration=5, rate=25, budgets=budgets, agents=cars), tmp_path
    )
    browser.driver.get(page.as_uri())
    assert browser.text("h1") == MARKUP and browser.text(".use h3") == "Budget: fuse, in <b>A"
    assert browser.text(".members .now") == "1 lost, 1 stopped, 2 running"
    assert browser.members()["d"] == ["✕ lost", "not reported"]
    assert browser.members()["a"][1].endswith(" <b>A")
    assert browser.text(".output h3") == "Output: x, in <b>A"
    browser.press(*[TAB] * len(browser.texts("button")), TAB, HOME)
    assert browser.members()["constructor"] == ["○ not there yet", ""]
    browser.assert_quiet(page.as_uri())


def test_a_plan_is_drawn_by_its_elements_and_one_car_can_be_picked(browser, tmp_path):
    page = report(load_scenario("overnight", {"duration": 1}), tmp_path)
    browser.driver.get(page.as_uri())
    assert "24 elements" in browser.text(".use .now") and len(browser.texts(".uplot")) == 3
    assert browser.text(".use h3") == "Budget: feeder, in kW"

    plots = [".output canvas", ".graph canvas", ".triggers canvas"]
    before = list(map(browser.picture, plots))
    first, second, *_ = browser.members()
    browser.driver.find_element("css selector", ".members td").click()
    assert picked(browser) == first and browser.text(".output .now") == f"{first} is the thick line"
    wait(browser, lambda: not set(map(browser.picture, plots)) & set(before))
    browser.run("document.querySelector('.output .body').focus()")
    browser.press(RIGHT)
    assert picked(browser) == second and browser.text(".triggers .now").startswith(second)
    browser.press(ESCAPE)
    assert not picked(browser)
    browser.driver.find_element("css selector", ".triggers canvas").click()
    assert browser.text(".picked-words").startswith(f"{picked(browser)}: running, sum of p")
    browser.resize(360)
    wait(browser, browser.fits_its_width)
    wait(browser, browser.has_readable_plots)
    browser.assert_quiet(page.as_uri())


def test_without_the_plotting_library_the_rest_still_works(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(assets, "_from_uplot", lambda name: "")
    page = report(build_scenario(duration=1, agents={"a": agent()}), tmp_path)
    browser.driver.get(page.as_uri())
    assert "uplot-python" in browser.text(".use .body") and "a" in browser.members()
    browser.assert_quiet(page.as_uri())


def test_a_long_run_is_thinned_evenly_and_keeps_its_ends_and_its_counts(tmp_path, monkeypatch):
    monkeypatch.setattr(film, "MOST_FRAMES", 40)
    page = report(load_scenario("crossing", {"duration": 5}), tmp_path)
    frames = replay(page)["frames"]
    times = [frame["t"] for frame in frames]
    assert 20 < len(frames) <= 41 and (times[0], times[-1]) == (0, 5)
    assert np.ptp(np.diff(times[:-1])) < 1e-9
    sent = sum(figures["messages"] for figures in summary(page.parent)["agents"].values())
    assert sum(frame["broadcasts"] for frame in frames) == sent
    assert frames[0]["robots"][0][:3] == ["north_east", approx(1), approx(1)]
    assert frames[-1]["robots"][0][3:] == approx([-1, -1], abs=1e-3)


def test_a_private_robots_goal_is_not_in_the_report(tmp_path):
    robot = agent("(x - 3)^2 + y^2", outputs=["x", "y"], y0=[0, 0], private=True)
    page = report(build_scenario(duration=1, agents={"a": robot}), tmp_path)
    assert all(frame["robots"][0][3:] == [None, None] for frame in replay(page)["frames"])


def test_an_excess_at_the_end_of_a_replay_is_not_called_temporary(browser, tmp_path):
    keys = {"budgets": {"fuse": {"limit": 3}}, "agents": {"a": car(y0=[16])}}
    browser.driver.get(report(build_scenario(duration=0.1, rate=20, **keys), tmp_path).as_uri())
    assert browser.text(".use .now").endswith("over the limit")
    browser.driver.find_element("css selector", "#back").click()
    assert browser.text(".use .now").endswith("over the limit for now")


def test_a_click_takes_the_replay_to_the_worst_excess(browser, tmp_path):
    budgets = {"fuse": {"limit": "20 - 17*(2 <= t < 2.5)", "unit": "A"}}
    scenario = build_scenario(duration=4, rate=20, budgets=budgets, agents={"a": car(y0=[16])})
    browser.driver.get(report(scenario, tmp_path).as_uri())
    assert browser.text("#moments") == "The worst excess of fuse, 13 A, at 2 s"
    browser.driver.find_element("css selector", "#moments button").click()
    assert browser.text("#clock") == "2.0 s"


@pytest.mark.parametrize("telemetry_rate", [20, 5])
def test_a_thinned_replay_keeps_the_worst_sample_and_steps_from_it(
    browser, tmp_path, monkeypatch, telemetry_rate
):
    monkeypatch.setattr(film, "MOST_FRAMES", 30)
    keys = {"duration": 30, "rate": 20, "telemetry_rate": telemetry_rate}
    budgets = {"fuse": {"limit": "20 - 17*(2.05 <= t < 2.3)"}}
    scenario = build_scenario(**keys, budgets=budgets, agents={"a": car(y0=[16])})
    browser.driver.get(report(scenario, tmp_path).as_uri())
    browser.resize(360)
    browser.driver.find_element("css selector", "#moments button").click()
    worst, before = ("2.05 s", "2.0 s") if telemetry_rate == 20 else ("2.2 s", "2.0 s")
    assert browser.text("#clock") == worst and "over" in browser.text(".use .now").lower()
    browser.driver.find_element("css selector", "#back").click()
    assert browser.text("#clock") == before
    browser.driver.find_element("css selector", "#forward").click()
    assert browser.text("#clock") == worst and browser.fits_its_width()


def test_a_day_plays_at_once_and_its_times_are_hours_and_minutes(browser, tmp_path):
    scenario = build_scenario(duration=86400, rate=0.005, agents={"a": agent()})
    browser.driver.get(report(scenario, tmp_path).as_uri())
    assert browser.text("#clock") == "24:00:00"
    browser.run(
        """window.drawn = new Set();
        CanvasRenderingContext2D.prototype.fillText = (text) => drawn.add(text);"""
    )
    browser.resize(1000, 3000)
    browser.resize(500, 3000)
    wait(browser, lambda: {"0:00:00", "12:00:00"} <= set(browser.run("return [...drawn]")))
    browser.driver.find_element("css selector", '.picker option[value="a"]').click()
    assert re.fullmatch(r"a: last broadcast at \d+:\d\d:\d\d", browser.text(".triggers .now"))
    assert not [text for text in browser.run("return [...drawn]") if str(text).endswith(" s")]
    assert browser.run("return document.getElementById('speed').value") == "2000"
    browser.driver.find_element("css selector", "#play").click()
    wait(browser, lambda: browser.text("#clock") not in ("0:00:00", "24:00:00"))


def test_an_agent_that_has_no_line_in_the_chart_still_has_its_value(browser, tmp_path):
    table = {"name": [f"c{k}" for k in range(1, 61)], "start": [k / 20 for k in range(1, 61)]}
    team = agent("(x - start)^2", ["x - 9"], y0=["start"], table=table)
    page = report(build_scenario(duration=0.2, rate=20, agents={"all": team}), tmp_path)
    browser.driver.get(page.as_uri())
    browser.driver.find_element("css selector", '.picker option[value="c55"]').click()
    assert browser.text(".picked-words").split() == ["c55:", "running,", "x", "=", "2.75"]


def test_the_plots_of_a_study_are_readable_on_a_phone(oco, browser, tmp_path):
    path = write_scenario(tmp_path, duration=0.2, rate=20, agents={"a": agent()})
    assert oco("sweep", path, "--out", tmp_path / "out").status == 0
    browser.resize(360)
    browser.driver.get((tmp_path / "out/sweep.html").as_uri())
    assert browser.has_readable_plots() and browser.fits_its_width()
