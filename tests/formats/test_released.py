"""Files of each released format version still open, whole, and mean what they meant."""

from pathlib import Path

import pytest

import maid

RELEASED = Path(__file__).with_name("released")


def test_a_version_1_site_means_what_it_did():
    solution = maid.solve(maid.load(RELEASED / "v1-site.yaml"), draws=64)
    # Best repliers and the worst case raid, half of the logit types do, and the rule never: 0.7 in all.
    assert solution.expected_utility == pytest.approx(10 * 0.3 + 0.75 * 4 + 2 - 10 * 0.5 * 0.7)
    assert solution.best == {"plan": {"guards": 2, "dog": "yes"}}


def test_a_version_1_network_means_what_it_did():
    solution = maid.solve(maid.load(RELEASED / "v1-network.yaml"))
    # The guard goes to A, so he takes B's 4. Radios earn 1 at each site, and cost 0.5 once.
    assert solution.expected_utility == pytest.approx(-1 - 4 + 2 - 0.5)


@pytest.mark.parametrize("path", sorted(RELEASED.iterdir()), ids=lambda path: path.name)
def test_a_released_file_saves_unchanged(path, tmp_path):
    maid.save(maid.load(path), tmp_path / path.name)
    assert (tmp_path / path.name).read_bytes() == path.read_bytes()
