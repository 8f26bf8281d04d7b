"""The benchmark's released flags, adapters and result files. Arguments: the program, an adapter."""

import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

PROGRAM, ADAPTER = sys.argv[1:3]
SAMPLE = Path(__file__).resolve().with_name("results-v1.json")
CHARTS = SAMPLE.parents[3] / "bench" / "charts.py"
FLAGS = """mix --maps btree_map,mine --updates 50 --scans 0 --scan-length 10 --distributions uniform
    --sizes 300 --threads 1 --keys integers --pin compact --policies adaptive --attempts 5:5
    --placements local --reclaimers debra --seconds 0.001 --rounds 1 --seed 2 --show throughput
    --format json""".split()


class ReleasedTest(unittest.TestCase):
    def test_a_format_1_file_opens_whole(self):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([sys.executable, CHARTS, SAMPLE, folder, "--type", "svg"], check=True)
            drawn = "".join(path.read_text() for path in Path(folder).iterdir())
        for result in json.loads(SAMPLE.read_text())["results"]:
            self.assertIn(result["label"], drawn)

    def test_flags_and_an_adapter_give_every_field_of_format_1(self):
        done = subprocess.run([PROGRAM, *FLAGS, "--adapter", ADAPTER], check=True,
                              stdout=subprocess.PIPE)
        old, new = json.loads(SAMPLE.read_text()), json.loads(done.stdout)
        self.assertEqual(new["format_version"], 1)
        self.assertIn("mine", [result["map"] for result in new["results"]])
        for part in (lambda file: file, lambda file: file["context"],
                     lambda file: file["results"][0], lambda file: file["results"][0]["summary"]):
            self.assertEqual(set(part(old)) - set(part(new)) - {"spread_percent"}, set())


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
