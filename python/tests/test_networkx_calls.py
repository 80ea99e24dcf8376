"""How calls reach the back end: arguments of later releases, and NetworkX's cache."""

import copy
import functools
import inspect
import random
import warnings

import networkx
import pytest

from linchpin._networkx_info import FUNCTIONS

OWN_ANSWER = "NetworkX ran it"


def function_of(name):
    return getattr(networkx, name, None) or getattr(networkx.community, name)


def required_by(name):
    return {"sources": [0, 1], "targets": [2, 3]} if name.endswith("_subset") else {}


@pytest.fixture
def preferred(monkeypatch):
    monkeypatch.setattr(networkx.config.backend_priority, "algos", ["linchpin"])


@pytest.fixture
def later_release(monkeypatch):
    """Puts a function with one more parameter in the place of NetworkX's, behind its real dispatcher."""

    def release(name, kind, place):
        parameters = list(inspect.signature(function_of(name).orig_func).parameters.values())
        parameters.insert(place(parameters), inspect.Parameter("novel", kind, default=0.5))

        def function(*args, **kwargs):
            return OWN_ANSWER

        function.__name__, function.__signature__ = name, inspect.Signature(parameters)
        # NetworkX's wrapper takes its defaults from these.
        defaults = [own for own in parameters if own.default is not own.empty]
        function.__defaults__ = tuple(own.default for own in defaults if own.kind != own.KEYWORD_ONLY)
        function.__kwdefaults__ = {own.name: own.default for own in defaults if own.kind == own.KEYWORD_ONLY}
        monkeypatch.delitem(networkx.utils.backends._registered_algorithms, name)
        dispatched = networkx._dispatchable(function)
        monkeypatch.setattr(networkx, name, dispatched, raising=False)
        return dispatched

    return release


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize(
    ("kind", "place"),
    [
        (inspect.Parameter.KEYWORD_ONLY, len),
        (inspect.Parameter.POSITIONAL_OR_KEYWORD, lambda own: sum(p.kind != p.KEYWORD_ONLY for p in own)),
        (inspect.Parameter.POSITIONAL_OR_KEYWORD, lambda own: sum(p.default is p.empty for p in own)),
    ],
    ids=["keyword", "last", "first"],
)
def test_a_new_parameter_is_declined_unless_it_has_its_default(name, kind, place, later_release, preferred):
    graph, given = networkx.barbell_graph(4, 0), required_by(name)
    expected = function_of(name)(graph, **given, backend="linchpin")
    function = later_release(name, kind, place)
    assert function(graph, **given) == function(graph, **given, novel=0.5, backend="linchpin") == expected
    for value in [0.25, None, [0.5]]:
        assert function(graph, **given, novel=value) == OWN_ANSWER
        with pytest.raises(NotImplementedError):
            function(graph, **given, novel=value, backend="linchpin")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_keyword_of_another_back_end_is_declined(name):
    with pytest.raises(NotImplementedError) as declined:
        function_of(name)(networkx.path_graph(5), **required_by(name), get_chunks=None, backend="linchpin")
    assert "`get_chunks`" in str(declined.value.__cause__)


def test_networkx_takes_the_distances_that_the_caller_brings(preferred):
    if "sp" not in inspect.signature(networkx.closeness_centrality).parameters:
        pytest.skip("closeness takes `sp` from NetworkX 3.7 on")
    graph = networkx.path_graph(2)
    assert networkx.closeness_centrality(graph, sp=None, backend="linchpin") == {0: 1, 1: 1}
    assert networkx.closeness_centrality(graph, sp={0: {0: 0, 1: 4}, 1: {0: 4, 1: 0}}) == {0: 0.25, 1: 0.25}


@pytest.mark.parametrize(
    ("name", "options"),
    [("betweenness_centrality", {"k": 2}), ("edge_betweenness_centrality", {"k": 2}), ("louvain_communities", {})],
)
def test_a_declined_call_draws_no_random_number(name, options):
    graph, generator = networkx.path_graph(5), random.Random(1)
    graph.edges[0, 1]["weight"] = 0
    with pytest.raises(NotImplementedError):
        function_of(name)(graph, **options, weight="weight", seed=generator, backend="linchpin")
    assert generator.getstate() == random.Random(1).getstate()


def test_repeated_calls_are_quiet_and_see_edits(preferred):
    graph = networkx.cycle_graph(4)
    networkx.set_edge_attributes(graph, 1, "km")
    graph.__networkx_cache__["backends"] = {"another": {"key": "its own graph"}}
    settings = copy.deepcopy(networkx.config)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for _ in range(2):
            for name in FUNCTIONS:
                function_of(name)(graph, **required_by(name), backend="linchpin")
            assert networkx.betweenness_centrality(graph, weight="km", normalized=False)[2] == 0.5
            assert networkx.closeness_centrality(graph, u=0) == 0.75
        # NetworkX does not clear its cache for this edit.
        graph[0][1]["km"] = 9
        assert networkx.betweenness_centrality(graph, weight="km", normalized=False)[2] == 2
    assert networkx.config == settings
    assert graph.__networkx_cache__["backends"] == {"another": {"key": "its own graph"}}


def test_a_program_may_wrap_the_functions_of_networkx(monkeypatch):
    graph, original = networkx.path_graph(4), networkx.pagerank
    expected = original(graph, alpha=0.5, backend="linchpin")
    for wrapper in [
        functools.partial(original, alpha=0.5, backend="linchpin"),
        lambda *args: original(*args, alpha=0.5, backend="linchpin"),
    ]:
        monkeypatch.setattr(networkx, "pagerank", wrapper)
        assert networkx.pagerank(graph) == expected
