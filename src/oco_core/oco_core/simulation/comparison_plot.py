"""The plot of `oco compare`."""

from itertools import cycle

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from oco_core.results.report.style import COLOURS, new_figure
from oco_core.simulation.comparison import Trial, frontier

FIRST = ("event_pi", "periodic", "event", "continuous")  # so that these keep their colours


def comparison_figure(results: list[Trial]) -> Figure:
    """Every trial as a dot, and each law's best as a line."""
    figure, (axes,) = new_figure(height=4)
    best = frontier(results)
    laws = dict.fromkeys(trial.law for trial in results)
    in_order = sorted(laws, key=lambda law: FIRST.index(law) if law in FIRST else len(FIRST))
    for law, colour in zip(in_order, cycle(COLOURS)):
        for shown, style in ((results, {"ls": "", "alpha": 0.25}), (best, {"label": law})):
            messages = [trial.total_messages for trial in shown if trial.law == law]
            errors = [trial.error for trial in shown if trial.law == law]
            axes.plot(messages, errors, marker="o", c=colour, **style)
    for axis, name in ((axes.xaxis, "total_messages"), (axes.yaxis, "error")):
        if best and all(getattr(trial, name) > 1e-12 for trial in best):
            axes.set(**{f"{axis.axis_name}scale": "log"})
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())
    axes.set(
        xlabel="messages a second an agent, with heartbeats", ylabel="RMS error from centralized"
    )
    axes.legend(frameon=False, ncol=5, loc="lower left", bbox_to_anchor=(0, 0.98))
    return figure
