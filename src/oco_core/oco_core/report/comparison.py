"""The plot of `oco compare`."""

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from oco_core.comparison import Trial, frontier
from oco_core.report.style import COLOURS, new_figure


def comparison_figure(results: list[Trial]) -> Figure:
    """Every trial as a dot, and each law's best as a line."""
    figure, (axes,) = new_figure(height=4)
    best = frontier(results)
    for law, colour in zip(("event_pi", "periodic", "event", "continuous"), COLOURS, strict=False):
        for shown, style in ((results, {"ls": "", "alpha": 0.25}), (best, {"label": law})):
            own = [trial for trial in shown if trial.law == law]
            axes.plot(
                [t.messages for t in own], [t.error for t in own], marker="o", c=colour, **style
            )
    for axis, name in ((axes.xaxis, "messages"), (axes.yaxis, "error")):
        if best and all(getattr(trial, name) > 1e-12 for trial in best):
            axes.set(**{f"{axis.axis_name}scale": "log"})
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())
    axes.set(xlabel="broadcasts a second an agent", ylabel="RMS error from centralized")
    axes.legend(frameon=False, ncol=4, loc="lower left", bbox_to_anchor=(0, 0.98))
    return figure
