#!/usr/bin/env python3
"""Times the compilation of one small file with btree_map, absl::btree_map and tbb::concurrent_map.

usage: bench/compile_time.py [COMPILER [FLAG]...]     the default is g++ -O2
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

ROUNDS = 5

TREFOIL_USE = """
  map.insert(key, 1);
  map.erase(key + 1);
  long sum = map.get(key).value_or(0);
  map.scan(0, key, [&](long, long value) { sum += value; });
"""

PEER_USE = """
  map.insert({key, 1});
  map.%s(key + 1);
  const auto found = map.find(key);
  long sum = found == map.end() ? 0 : found->second;
  for (auto at = map.lower_bound(0); at != map.end() && at->first < key; ++at) sum += at->second;
"""

MAPS = {
    "trefoil::btree_map": ("trefoil/trees/btree_map.hpp", TREFOIL_USE),
    "absl::btree_map": ("absl/container/btree_map.h", PEER_USE % "erase"),
    "tbb::concurrent_map": ("tbb/concurrent_map.h", PEER_USE % "unsafe_erase"),
}


def processor_seconds(command: list[str], name: str) -> float:
    header, use = MAPS[name]
    source = (f"#include <{header}>\n"
              f"long use(long key) {{ {name}<long, long> map; {use} return sum + map.size(); }}\n")
    before = os.times()
    subprocess.run(command, input=source, text=True, check=True)
    after = os.times()
    return (after.children_user + after.children_system
            - before.children_user - before.children_system)


def main(compiler: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "trefoil").symlink_to(Path(__file__).resolve().parent.parent)
        command = [*compiler, "-std=c++20", "-I", scratch, "-x", "c++", "-c", "-",
                   "-o", f"{scratch}/use.o"]
        rounds = [[processor_seconds(command, name) for name in MAPS] for _ in range(ROUNDS)]
    medians = [statistics.median(times) for times in zip(*rounds)]
    for name, seconds in zip(MAPS, medians):
        print(f"{name:20}{seconds:6.2f} s")
    print(f"{medians[0] / max(medians[1:]):.2f} times the slower peer")


if __name__ == "__main__":
    try:
        main(sys.argv[1:] or ["g++", "-O2"])
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"compile_time.py: {error}")
