"""The library checks the options, and does so as the command does."""

import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import linchpin

HARBOUR = Path(__file__).resolve().parents[2] / "examples/harbour.csv"
COMMAND = Path(sys.executable).with_name("linchpin")
QUAY = "Old Quay"

REFUSED = [
    ("rank", {"samples": 8}),
    ("rank", {"time_limit": 1}),
    ("rank", {"method": "sampled", "samples": 8, "time_limit": 1}),
    ("rank", {"error": 0.1}),
    ("rank", {"relative_error": 0.1}),
    ("rank", {"confidence": 0.9}),
    ("rank", {"method": "bounded", "confidence": 2}),
    ("rank", {"method": "bounded", "metric": "closeness"}),
    ("rank", {"damping": 0.5}),
    ("rank", {"personalize": QUAY}),
    ("rank", {"pagerank_scale": "gds"}),
    ("rank", {"iterations": 3}),
    ("rank", {"metric": "reach", "origin": QUAY}),
    ("rank", {"metric": "degree", "destination": QUAY}),
    ("rank", {"metric": "degree", "radius": 2}),
    ("rank", {"radius": 0}),
    ("rank", {"top_per_cluster": 0}),
    ("rank", {"threads": 4097}),
    ("cluster", {"max_size": 5}),
    ("cluster", {"min_size": 0}),
    ("cluster", {"top_per_cluster": 0}),
    ("cluster", {"count": 3}),
    ("cluster", {"clusterer": "paris", "hierarchy": True}),
    ("what-if", {"remove": QUAY, "steps": 2}),
    ("what-if", {"attack": "degree", "samples": 8}),
    ("what-if", {"attack": "degree", "method": "bounded"}),
    ("what-if", {"attack": "distance"}),
    ("similar", {"top_per_node": 0}),
    ("similar", {"min_similarity": 2}),
    ("similar", {"vector": "v", "weight": "minutes"}),
]


@pytest.mark.parametrize(("command", "options"), REFUSED, ids=str)
def test_what_the_command_refuses_is_refused_before_the_file_is_read(command, options, tmp_path):
    (unreadable := tmp_path / "edges.parquet").write_text("PAR1")
    flags = [f"--{name.replace('_', '-')}={value}".removesuffix("=True") for name, value in options.items()]
    flags = [flag + "s" * flag.startswith("--time-limit") for flag in flags]
    assert subprocess.run([COMMAND, command, HARBOUR, *flags], capture_output=True).returncode == 2
    with pytest.raises(ValueError, match=f"`({'|'.join(options)})"):
        getattr(linchpin, command.replace("-", "_"))(unreadable, **options)


@pytest.mark.parametrize(
    ("function", "keyword"),
    [(linchpin.rank, name) for name in ["method", "pagerank_scale", "weight_as", "parallel_edges", "loops"]]
    + [(linchpin.similar, "by")],
)
def test_the_annotations_offer_the_choices_of_the_library(function, keyword):
    with pytest.raises(ValueError, match=f"`{keyword}`: unknown variant") as refusal:
        function([(1, 2)], weight=[1], **{keyword: "other"})
    choices = re.findall("`(.*?)`", str(refusal.value).partition("expected")[2])
    assert re.findall("'(.*?)'", str(typing.get_type_hints(function)[keyword])) == choices


@pytest.mark.parametrize("options", [{"samples": -1}, {"damping": "high"}, {"radius": "12"}, {"error": float("nan")}])
def test_a_value_of_the_wrong_kind_is_told_by_its_keyword(options):
    with pytest.raises(ValueError, match=f"^`{next(iter(options))}`"):
        linchpin.rank([(1, 2)], **options)


def test_the_library_knows_which_clusterers_take_signs():
    edges, signs = ["ab", "bc", "cd"], [1, -1, 1]
    assert linchpin.cluster(edges, "gn-ppn", weight=signs).to_sets() == [set("ab"), set("cd")]
    with pytest.raises(ValueError, match="not positive"):
        linchpin.cluster(edges, weight=signs)


@pytest.mark.filterwarnings("ignore::linchpin.Notice")
def test_a_string_is_a_list_of_one(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\na,b\nB,c\n")
    (tmp_path / "nodes.csv").write_text("id,team\na,x\nb,x\nc,y\nd,y\n")
    graph = linchpin.Graph(tmp_path / "edges.csv", merge_names="case", nodes=tmp_path / "nodes.csv")
    assert len(graph.nodes) == 4
    one, listed = (linchpin.cluster(graph, "hybrid", attributes=own).to_dict() for own in ["team", ["team"]])
    assert one == listed


@pytest.mark.parametrize(("min_size", "sized"), [(0, 5), (2.0, 5), (2.5, 3)])
def test_a_ranking_takes_any_number_as_the_least_size(min_size, sized):
    scores = linchpin.rank(["ab", "bc", "xy"], "degree", sizes=True, clusterer="components", min_size=min_size)
    assert (scores["cluster_size"] > 0).sum() == sized
