"""Line coverage of the four library folders, from a build of the `coverage` preset whose tests ran.

A line counts as covered if any program ran it, in any instantiation of its template.
"""

import subprocess
import sys
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LAYERS = ("reclaim", "fallback", "htm", "trees")
LEAST_PERCENT = 95

Lines = dict[Path, dict[int, bool]]


def instrumented_programs(build: Path) -> list[Path]:
    files = [*build.glob("libtrefoil.so.*.*.*"), *build.glob("tests/*/*/*")]
    return [each for each in files if each.is_file() and each.stat().st_mode & 0o100
            and b"__llvm_covmap" in each.read_bytes()]


def add_lines(lines: Lines, program: Path, profile: Path) -> None:
    report = subprocess.run(
        ["llvm-cov-19", "export", "--format=lcov", "--skip-functions", "--skip-branches",
         f"--instr-profile={profile}", str(program)],
        check=True, capture_output=True, text=True).stdout
    source = ROOT
    for row in report.splitlines():
        kind, _, value = row.partition(":")
        if kind == "SF":
            source = Path(value).resolve()
            wanted = any(source.is_relative_to(ROOT / layer) for layer in LAYERS)
        elif kind == "DA" and wanted:
            number, count = map(int, value.split(","))
            lines[source][number] = lines[source].get(number, False) or count > 0


def main(build: Path) -> int:
    profile = build / "merged.profdata"
    subprocess.run(["llvm-profdata-19", "merge", "--sparse", "-o", str(profile),
                    *map(str, build.glob("profiles/*.profraw"))], check=True)
    lines: Lines = defaultdict(dict)
    for program in instrumented_programs(build):
        add_lines(lines, program, profile)

    for source, ran in sorted(lines.items()):
        if missed := [number for number in sorted(ran) if not ran[number]]:
            print(f"{source.relative_to(ROOT)}: not run:", *missed)
    percent = 0.0
    for folder in (*LAYERS, ""):
        results = [result for source, ran in lines.items() if source.is_relative_to(ROOT / folder)
                   for result in ran.values()]
        percent = 100 * sum(results) / len(results)
        print(f"{folder or 'library':10}{sum(results):6} of {len(results):5} lines  {percent:.1f}%")
    if percent < LEAST_PERCENT:
        print(f"Coverage is below {LEAST_PERCENT}%", file=sys.stderr)
    return int(percent < LEAST_PERCENT)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
