"""A pytest plugin for NetworkX's own tests: lists what the back end declined, and marks known differences."""

import logging
from collections import defaultdict

import pytest

OWN_SEED = "expects the very partition, in the very order, that NetworkX's generator gives for a seed"
DIFFERENCES = {
    "test_karate_club_partition": OWN_SEED,
    "test_undirected_selfloops": OWN_SEED,
    "test_max_level": OWN_SEED,
    "test_petersen": OWN_SEED,
    "test_none_weight_param": OWN_SEED,
    "test_incremental": "compares closeness bit for bit with NetworkX's own, which rounds in another order",
    "TestEdgeSubsetBetweennessCentrality::test_diamond_multi_path": "expects unequal shares for equally short paths",
}

outcomes = defaultdict(set)


class Listener(logging.Handler):
    test = ""

    def emit(self, record):
        outcomes[record.getMessage()].add(self.test)


listener = Listener()


def pytest_configure():
    logger = logging.getLogger("linchpin.networkx")
    logger.setLevel(logging.DEBUG)
    logger.addHandler(listener)


def pytest_runtest_setup(item):
    listener.test = item.name


def pytest_collection_modifyitems(items):
    for item in items:
        if reason := DIFFERENCES.get(item.name) or DIFFERENCES.get(item.nodeid.partition("::")[2]):
            item.add_marker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"linchpin computed in {len(outcomes.pop('accepted', []))} tests")
    for reason, tests in sorted(outcomes.items()):
        terminalreporter.write_line(f"{reason}: {', '.join(sorted(tests))}")
