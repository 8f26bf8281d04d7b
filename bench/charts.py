#!/usr/bin/env python3
"""Draws the JSON of trefoil-bench as charts. Needs matplotlib."""

import argparse
import json
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

try:
    import matplotlib  # type: ignore
    from matplotlib.figure import Figure  # type: ignore
except ImportError:
    sys.exit("charts: matplotlib is missing; install python3-matplotlib")

FORMAT_VERSION = 1

Result = dict[str, Any]
Draw = Callable[[Any, list[Result]], None]


def grouped(results: list[Result], *fields: str) -> dict[Any, list[Result]]:
    groups = defaultdict(list)
    for result in results:
        groups[tuple(result[field] for field in fields)].append(result)
    return groups


def label_rows(axes: Any, results: list[Result]) -> None:
    """Puts one result on each row, from the top."""
    names = [f"{result['label']} ×{result['threads']}" for result in results]
    axes.set_yticks(range(len(results)), names)
    axes.set_ylim(len(results) - 0.5, -0.5)


def throughput(result: Result) -> tuple[float, float, float]:
    """The median in millions per second, and how far the rounds lie below and above it."""
    median = result["summary"]["throughput"] / 1e6
    rounds = [one["throughput"] / 1e6 for one in result["rounds"]]
    return median, median - min(rounds), max(rounds) - median


def draw_throughput(axes: Any, results: list[Result]) -> None:
    for row, result in enumerate(results):
        if "throughput" not in result["summary"]:
            axes.text(0, row, " n/a", va="center", color="gray")
            continue
        median, below, above = throughput(result)
        ours = "fallback_commits" in result["summary"]
        axes.barh(row, median, xerr=[[below], [above]], color="C0" if ours else "silver")
        axes.text(median + above, row, f" {median:.3g}", va="center")
    label_rows(axes, results)
    axes.margins(x=0.25)
    axes.set_xlabel("million ops/s")


def draw_threads(axes: Any, results: list[Result]) -> None:
    for color, ((label,), line) in enumerate(grouped(results, "label").items()):
        line = sorted((r for r in line if r["summary"]), key=lambda r: int(r["threads"]))
        if line:
            medians, below, above = zip(*map(throughput, line))
            axes.errorbar([r["threads"] for r in line], medians, [below, above],
                          marker="o", color=f"C{color}", label=label)
    axes.set_xticks(sorted({result["threads"] for result in results}))
    axes.set(xlabel="threads", ylabel="million ops/s", ylim=(0, None))


def draw_stack(axes: Any, results: list[Result], parts: dict[str, list[float]]) -> None:
    starts = [0.0] * len(results)
    for name, widths in parts.items():
        axes.barh(range(len(results)), widths, left=starts, label=name)
        starts = [start + width for start, width in zip(starts, widths)]
    label_rows(axes, results)


def draw_paths(axes: Any, results: list[Result]) -> None:
    draw_stack(axes, results, {
        path: [result["summary"].get(f"{path}_percent", 0) for result in results]
        for path in ("fast", "middle", "fallback")})
    axes.set(xlabel="% of commits", xlim=(0, 100))


def draw_aborts(axes: Any, results: list[Result]) -> None:
    def per_commit(summary: dict[str, float], cause: str) -> float:
        commits = sum(summary.get(f"{path}_commits", 0) for path in ("fast", "middle", "fallback"))
        return summary[f"{cause}_aborts"] / commits if commits else 0

    draw_stack(axes, results, {
        cause: [per_commit(result["summary"], cause) for result in results]
        for cause in ("conflict", "capacity", "explicit", "other")})
    axes.set(xlabel="aborts per commit", xlim=(0, None))


def draw_latency(axes: Any, results: list[Result]) -> None:
    for metric, name, marker in (("p50_ns", "median", "o"), ("p99_ns", "p99", "s"),
                                 ("p999_ns", "p99.9", "^")):
        times = [result["summary"].get(metric, float("nan")) for result in results]
        axes.plot(times, range(len(results)), marker, label=name)
    label_rows(axes, results)
    axes.set(xlabel="ns per operation", xscale="log")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_formatter("")


@dataclass
class Chart:
    name: str
    metric: str  # results without it are left out
    draw: Draw


CHARTS = [
    Chart("throughput", "throughput", draw_throughput),
    Chart("threads", "throughput", draw_threads),
    Chart("paths", "fallback_percent", draw_paths),
    Chart("aborts", "fallback_percent", draw_aborts),
    Chart("latency", "p50_ns", draw_latency),
]


def figure_of(chart: Chart, results: list[Result], title: str) -> Any:
    """A panel for each workload, all with the same rows."""
    rows = grouped(results, "label", "threads")
    workloads = grouped(results, "workload")
    height = 4.5 if chart.name == "threads" else 1.6 + 0.3 * len(rows)
    figure = Figure(figsize=(4 + 2.2 * max(len(workloads), 2), height), layout="constrained")
    panels = figure.subplots(1, len(workloads), sharey=chart.name != "threads", squeeze=False)[0]
    for axes, ((workload,), measured) in zip(panels, workloads.items()):
        found = grouped(measured, "label", "threads")
        chart.draw(axes, [found[row][0] if row in found else {**rows[row][0], "summary": {}}
                          for row in rows])
        axes.set_title(workload)
        axes.spines[["top", "right"]].set_visible(False)
    handles, labels = max((axes.get_legend_handles_labels() for axes in panels),
                          key=lambda legend: len(legend[0]))
    if handles:
        panels[-1].legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.suptitle(title)
    return figure


def figures(report: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    machine = report["context"]["processor"]
    rtm = "RTM in use" if report["rtm_usable"] else "no RTM: software paths only"
    tables = grouped(report["results"], "experiment", "keys", "size")
    for (experiment, keys, size), results in tables.items():
        title = f"{experiment}: {size:,} keys ({keys}). {machine}, {rtm}"
        for chart in CHARTS:
            shown = [result for result in results if chart.metric in result["summary"]]
            swept = len(grouped(shown, "label", "threads")) > len(grouped(shown, "label"))
            if shown and (swept or chart.name != "threads"):
                name = re.sub(r"[^\w.-]+", "_", f"{experiment}-{keys}-{size}-{chart.name}")
                yield name, figure_of(chart, shown, title)


def read_report(path: Path) -> dict[str, Any]:
    try:
        report = json.loads(path.read_bytes())
    except ValueError as error:
        sys.exit(f"charts: {path} is not JSON: {error}")
    if not isinstance(report, dict) or report.get("format_version") != FORMAT_VERSION:
        sys.exit(f"charts: {path} is not format version {FORMAT_VERSION} of trefoil-bench --out")
    return report


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path, help="written by trefoil-bench --out FILE.json")
    parser.add_argument("folder", type=Path, help="where the charts go")
    parser.add_argument("--type", choices=["png", "svg", "pdf"], default="png")
    arguments = parser.parse_args()
    matplotlib.rcParams["text.parse_math"] = False  # a $ in a name is only a $
    try:
        report = read_report(arguments.report)
        arguments.folder.mkdir(parents=True, exist_ok=True)
        drawn = 0
        for drawn, (name, figure) in enumerate(figures(report), start=1):
            path = arguments.folder / f"{name}.{arguments.type}"
            figure.savefig(path)
            print(path)
    except OSError as error:
        sys.exit(f"charts: {error}")
    if not drawn:
        sys.exit(f"charts: {arguments.report} has no timed results")


if __name__ == "__main__":
    main()
