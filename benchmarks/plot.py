"""The plot of search times."""

from pathlib import Path

COLOURS = {"seqtrawl": "#0b6e4f", "Columba": "#8e9aaf", "Yara": "#e0a458", "bowtie": "#b56576"}


def plot_times(times: dict[str, dict[str, float]], path: Path) -> None:
    """One group of bars for each workload, from seconds by workload and tool."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 5.2), layout="constrained")
    axes, top, ticks, bars = figure.subplots(), 0.0, [], {}
    for tools in times.values():
        ticks.append(top + (len(tools) - 1) / 2)
        for tool, seconds in tools.items():
            bars[tool] = axes.barh(top, seconds, height=0.9, color=COLOURS[tool])
            axes.bar_label(bars[tool], [f"{seconds:.1f}"], padding=3, fontsize=8)
            top += 1
        top += 0.7
    axes.set_yticks(ticks, list(times))
    axes.invert_yaxis()
    axes.set_xlabel("seconds, whole process, 2 threads, SAM written")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(bars.values(), bars, frameon=False)
    figure.savefig(path, dpi=110)
