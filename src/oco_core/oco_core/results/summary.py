"""The content of summary.json, and the same in a few lines of text."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from oco_core.analysis.theory import Bounds, theorem_bounds
from oco_core.arrays import Array, by_vector
from oco_core.extensions import summary_defaults
from oco_core.results.account import Account, single_value
from oco_core.results.budget_log import BudgetLog
from oco_core.results.extension import ResultsExtension, results_extensions
from oco_core.results.findings import Findings
from oco_core.results.folder import plain
from oco_core.results.guarantee import Guarantee, describe_terms
from oco_core.results.records import Sample
from oco_core.results.run_log import RunLog
from oco_core.results.traffic import traffic
from oco_core.results.verdict import Verdict
from oco_core.scenario.scenario import Scenario

FORMAT = 1
Summary = dict[str, Any]


def summarize(
    scenario: Scenario,
    last: Sample,
    account: Account,
    budgets: BudgetLog,
    extensions: Sequence[ResultsExtension],
    heartbeats: Array,
    log: RunLog,
    findings: Findings | None,
    verdict: Verdict,
    guarantee: Guarantee,
) -> Summary:
    """The summary of a run up to its last sample. With no findings, the run is still going."""
    T = last.t
    failures = list(log.failures)
    notes = list(log.notes)
    fixed, moving = (findings.fixed, findings.moving) if findings else (None, None)
    least_cost = moving.cost if moving else None
    if findings:
        notes += findings.notes
        bounds = theorem_bounds(scenario, T, fixed.y if fixed else None, log.live)
    else:
        failures.append("these results were written before the run had ended")
        bounds = Bounds(None, None, False, failures[-1])
    integral = single_value(account.constraint_integral)
    by_budget = budgets.figures(last, integral)
    for (name, figures), kept in zip(by_budget.items(), verdict.kept, strict=True):
        figures |= {"kept": kept.holds, "reason": kept.reason}
        if seconds := figures["seconds_out_of_reach"]:
            notes.append(
                f"for {seconds:.4g} s the limit of {name} was out of the agents' reach, and they "
                "went as near to it as they could"
            )
    outputs = scenario.by_agent(last.y)
    schedule = scenario.schedule
    stays = np.minimum(schedule.ends, T) - schedule.joins
    if schedule.changes:
        notes.append("the members change, so each optimum is that of the members of its moment")
    notes += [note for extension in extensions for note in extension.notes()]
    labels = scenario.document.get("labels", {})
    agents = {
        name: {
            "messages": last.messages[row],
            "messages_per_second": last.messages[row] / stays[row] if stays[row] > 0 else None,
            **traffic(scenario, row, last.messages[row], heartbeats[row], stays[row], log.terms),
            "min_interval": last.min_interval[row],
            "missed_ticks": 0,
            "final_output": outputs[name],
            "final_multiplier": last.mu[row],
        }
        | {key: value for one in extensions for key, value in one.agent_figures(row, last).items()}
        | ({"label": labels[name]} if name in labels else {})
        | log.agents.get(row, {})
        for row, name in enumerate(scenario.names)
    }
    summary = {
        "format": FORMAT,
        "scenario": scenario.name,
        "law": scenario.law,
        "complete": not failures,
        "reason": "; ".join(failures) or None,
        "ended": findings is not None,
        "verdict": {"worked": verdict.worked.holds, "reason": verdict.worked.reason},
        "notes": notes,
        "changes": log.changes,
        "duration": T,
        "unaccounted": [
            {"agent": scenario.names[row], "from": start, "to": end}
            for row, start, end in log.unaccounted
        ],
        **_with_range("cost", account.cost),
        "optimum": scenario.by_agent(fixed.y) if fixed else None,
        "optimum_cost": fixed.cost if fixed else None,
        "optimum_gap": fixed.gap if fixed else None,
        **_with_range("regret", account.cost - fixed.cost if fixed else None),
        "dynamic_optimum_cost": least_cost,
        **_with_range("dynamic_regret", None if least_cost is None else account.cost - least_cost),
        **_with_range("fit", account.fit(scenario.budgets)),
        "constraint_integral": integral,
        "constraint_integral_range": account.constraint_integral.T,
        "budgets": by_budget,
        **summary_defaults(),
        **{key: value for one in extensions for key, value in one.figures(log).items()},
        "bounds": bounds._asdict(),
        "guarantee": guarantee.figures(),
        "agents": agents,
    }
    return dict(plain(summary))


def _with_range(key: str, ends: Array | None) -> dict[str, Any]:
    """A figure, which is unknown unless its range is a point, and that range."""
    return {key: None if ends is None else single_value(ends), f"{key}_range": ends}


def figure(value: float | None) -> str:
    """A number for people."""
    return "unknown" if value is None else f"{value:.6g}"


def figure_or_range(summary: Summary, key: str) -> str:
    """A total of the run for people, or else what is known of its range."""
    ends = summary.get(f"{key}_range")
    if summary[key] is not None or ends is None:
        return figure(summary[key])
    least, most = ends
    if least is None:
        return "unknown" if most is None else f"at most {figure(most)}"
    if most is None:
        return f"at least {figure(least)}"
    return f"between {figure(least)} and {figure(most)}"


def message_rate(summary: Summary, key: str = "messages_per_second") -> float:
    """Broadcasts a second an agent, or the mean of another of the agents' rates."""
    rates = [agent.get(key) for agent in summary["agents"].values()]
    known = [rate for rate in rates if rate is not None]
    return float(sum(known) / len(known)) if known else 0.0


def describe_budget(name: str, figures: dict[str, Any]) -> str:
    """One budget's figures, in a line."""
    if figures["worst_excess"] is None:
        return f"{name}: nothing was measured"
    side = "off" if figures["keep"] == "exactly" else "over"
    worst = f"{side} by up to {figures['worst_excess']:.4g}, for {figures['seconds_over']:.4g} s"
    if figures["kept_at_every_sample"]:
        worst = f"never {side} its limit"
    return f"{name} (keep: {figures['keep']}): {worst}; last price {figure(figures['price'])}"


def describe_budgets(budgets: dict[str, dict[str, Any]]) -> list[str]:
    """A line for each budget. The elements of a vector share one."""
    lines = []
    names = list(budgets)
    for key, columns in by_vector(names).items():
        elements = {names[column]: budgets[names[column]] for column in columns}
        if key in elements:
            lines.append(describe_budget(key, elements[key]))
            continue
        lines.append(_describe_vector(key, elements))
    return lines


def _describe_vector(key: str, elements: dict[str, dict[str, Any]]) -> str:
    measured = {name: one for name, one in elements.items() if one["last_excess"] is not None}
    if not measured:
        return f"{key}: nothing was measured"
    fullest = max(measured, key=lambda name: measured[name]["last_excess"])
    keep = measured[fullest]["keep"]
    side = "off" if keep == "exactly" else "over"
    title = f"{key} (keep: {keep}, {len(elements)} elements)"
    if all(one["kept_at_every_sample"] for one in measured.values()):
        return f"{title}: never {side} its limit"
    worst = max(one["worst_excess"] for one in measured.values())
    last = measured[fullest]["last_excess"]
    ending = f"{fullest} is {side} by {last:.2g}" if last > 0 else "all are within it"
    return f"{title}: {side} its limit by up to {worst:.4g} on the way; at the end, {ending}"


def main_figures(summary: Summary, scenario: Scenario) -> list[tuple[str, str]]:
    """Each with its label."""
    bounds = summary["bounds"]
    limits = f"regret ≤ {figure(bounds['regret'])}, fit ≤ {figure(bounds['fit'])}"
    cost, regret, dynamic_regret, fit = (
        figure_or_range(summary, key) for key in ("cost", "regret", "dynamic_regret", "fit")
    )
    return [
        ("cost", f"{cost} over {summary['duration']:g} s"),
        ("regret", f"{regret} against the best fixed output"),
        ("dynamic regret", f"{dynamic_regret} against each instant's optimum"),
        ("fit", fit),
        *(("budget", line) for line in describe_budgets(summary["budgets"])),
        ("broadcasts", f"{message_rate(summary):.3g} a second an agent"),
        ("all messages", _describe_traffic(summary)),
        *(line for one in results_extensions(scenario) for line in one.lines(summary)),
        *_bounds_of_the_guarantee(summary["guarantee"]),
        ("bounds", limits if bounds["apply"] else f"do not apply: {bounds['reason']}"),
        *(("note", note) for note in summary["notes"]),
    ]


def _bounds_of_the_guarantee(guarantee: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        (f"{bound} bound", f"{guarantee[bound]:.4g} = {describe_terms(terms)}")
        for bound, terms in (guarantee["terms"] or {}).items()
    ]


def _describe_traffic(summary: Summary) -> str:
    total = message_rate(summary, "total_messages_per_second")
    size = message_rate(summary, "bytes_per_second")
    return f"{total:.3g} a second an agent, with heartbeats" + (
        f"; {size:.0f} bytes" if size else ""
    )


def describe(summary: Summary, scenario: Scenario) -> list[str]:
    """The main figures, one line each. Why the bounds do not apply is left to the report."""
    return [
        f"{label:<15} {text}"
        for label, text in main_figures(summary, scenario)
        if label != "bounds" or summary["bounds"]["apply"]
    ]


def last_line(summary: Summary, folder: object) -> str:
    """Whether a run is complete, and where its results are."""
    state = "complete" if summary["complete"] else f"incomplete: {summary['reason']}"
    return f"Run {state}. Results are in {folder}"
