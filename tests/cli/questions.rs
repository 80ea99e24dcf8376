//! Origins, destinations, radii and what-if, on files.

use serde_json::json;

use crate::common::{Sandbox, until};

/// A square a, b, c, New York with a tail c, d, e, and a pair apart.
const EDGES: &str = "source,target\na,b\nb,c\nc,New York\nNew York,a\nc,d\nd,e\nx,y\n";
const NODES: &str =
    "id,land,people\na,North,10\nb,North,\nc,Middle,1\nNew York,North,2.5\nd,South,0\ne,South,4\n";
const MAP: &str = "map.csv --nodes nodes.csv";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("map.csv", EDGES);
    sandbox.write("nodes.csv", NODES);
    sandbox
}

#[test]
fn every_way_to_give_origins_means_the_same() {
    let sandbox = sandbox();
    let scores =
        |origins: &str| sandbox.run(&format!("rank {MAP} {origins} --destination e --format csv"));
    let plain = scores("--origin a --origin New~York");
    assert!(
        plain.starts_with(
            "node,betweenness,closeness\nc,1,\nd,1,\nNew York,0.25,\nb,0.25,\na,0,\ne,0,0.2857"
        ),
        "{plain}"
    );
    assert_eq!(scores("--origin-where n.land='North'~AND~n.people>0"), plain);
    let weighted = scores("--origin-where n.land='North' --origin-weight people");
    assert!(weighted.contains("\nc,6.25,"), "{weighted}");
    for (content, expected) in [
        ("a\nNew York\n", &plain),
        ("\u{feff}# from here\r\nOrigin\r\n\"New York\"\r\na\r\na\r\n", &plain),
        ("land,id\nNorth,a\nNorth,New York\n", &plain),
        ("[\"a\", \"New York\"]", &plain),
        ("a,10\nNew York,2.5\nb,0\n", &weighted),
        ("Where people live\n\n,node,,people\n,a,,10\n,New York,,2.5\n", &weighted),
        ("city;people\na;10\nNew York;2,5\n", &weighted),
        ("node\tland\tweight\na\tNorth\t1e1\nNew York\tNorth\t2.5\n", &weighted),
        ("{\"a\": 10, \"New York\": 2.5}", &weighted),
    ] {
        sandbox.write("list", content);
        assert_eq!(&scores("--origins list"), expected, "{content:?}");
    }
}

#[test]
fn numbers_beside_the_names_are_neither_origins_nor_weights() {
    let sandbox = Sandbox::new();
    sandbox.write("numbers.csv", "1,2\n2,100\n100,3\n3,200\n200,0\n");
    let scores = |origins: &str| sandbox.run(&format!("rank numbers.csv {origins} --format csv"));
    for content in [
        ",node\n0,100\n1,200\n",
        "weight,station\n1,100\n1,200\n",
        "\"\",\"x\"\n\"1\",100\n\"2\",200\n",
        "id,origin\n1,100\n2,200\n",
    ] {
        sandbox.write("list", content);
        assert_eq!(scores("--origins list"), scores("--origin 100 --origin 200"), "{content:?}");
    }
    for (content, reason) in [
        ("origin,destination\n1,100\n", "pairs"),
        ("1,2,3\n", "one name a line"),
        ("1,2\n", "one name a line"),
    ] {
        sandbox.write("list", content);
        sandbox.refuses(1, "rank numbers.csv --origins list", reason);
    }
}

#[test]
fn a_question_without_an_answer_names_the_cause() {
    let sandbox = sandbox();
    for (content, reason) in [
        (
            "New Yrok\na\n",
            "line 1: the graph has no node \"New Yrok\"; the nearest is \"New York\"",
        ),
        ("a\nb Street\n", "no node \"b Street\""),
        ("a, TZ\nb\n", "no node \"a, TZ\""),
        ("a\n#b\n", "no node \"#b\""),
        ("aa,NA\nb,3\n", "line 1"),
        ("a,1\nb,\n", "line 2: the weight \"\" is no number"),
        ("a,1\nb,-1\n", "the weight -1"),
        ("a,NaN\nb,1\n", "the weight NaN"),
        ("a,1\na,2\n", "twice"),
        ("a,0\n", "no node is chosen"),
        ("node\n", "empty"),
    ] {
        sandbox.write("list", content);
        sandbox.refuses(1, "rank map.csv --origins list", reason);
    }
    for (code, flags, reason) in [
        (
            1,
            "rank --origin new~york",
            "--origin: the graph has no node \"new york\"; the nearest is \"New York\"",
        ),
        (1, "rank --destination a,b", "repeat --destination"),
        (1, "rank --origin-where n.land='Nord'", "the nearest is \"North\""),
        (1, "rank --origin-weight peple", "the nearest is \"people\""),
        (1, "rank --origin-weight land", "no number"),
        (2, "rank --origin-where size(n.land)>1", "expected n.ATTRIBUTE"),
        (2, "rank --origin a --metric degree", "--origins applies only to the metrics betweenness"),
        (2, "rank --metric distance", "from origins"),
        (2, "rank --radius 2,2", "twice"),
        (2, "rank --radius 0", "positive"),
        (2, "rank --origins out.csv --output out.csv", "out.csv"),
        (2, "rank --title Roads", "needs --report"),
        (2, "what-if", "say what fails"),
        (2, "what-if --remove a --steps 2", "applies only to --attack"),
        (1, "what-if --remove Newyork", "the nearest is \"New York\""),
    ] {
        sandbox.refuses(code, &format!("{flags} {MAP}"), reason);
    }
}

#[test]
fn each_radius_has_its_columns_and_a_node_out_of_reach_has_a_gap() {
    let sandbox = sandbox();
    let job = "rank map.csv --origin a --metric distance,reach,degree --radius 3,1.5";
    let rows = sandbox.run(&format!("{job} --format csv"));
    let expected = "node,distance_r3,distance_r1.5,reach_r3,reach_r1.5,degree\n\
        a,0,0,4,2,2\nNew York,1,1,5,2,2\nb,1,1,5,2,2\nc,2,,5,3,3\nd,3,,5,2,2\ne,,,4,1,1\nx,,,1,1,1\ny,,,1,1,1\n";
    assert_eq!(rows, expected);
    assert_eq!(sandbox.json(job)["nodes"][7]["distance_r3"], json!(null));
    for file in ["xlsx", "parquet", "graphml"] {
        sandbox.run(&format!("{job} --top-per-cluster 1 --output out.{file} --report page.html"));
    }
    assert!(
        !sandbox.read("out.graphml").contains("NaN") && !sandbox.read("page.html").contains("NaN")
    );
    let edges = sandbox.run("rank map.csv --edges --origin a --radius 1,2 --format csv");
    assert!(
        edges.starts_with(
            "source,target,betweenness_r1,betweenness_r2,bridge\na,New York,0.5,0.75,false"
        ),
        "{edges}"
    );
}

#[test]
fn what_if_tells_what_is_lost_and_who_takes_the_load() {
    let sandbox = sandbox();
    let steps = sandbox.run(
        "what-if map.csv --remove b --attack degree --steps 1 --summary nodes.csv --format csv",
    );
    assert_eq!(
        steps,
        "step,removed,components,largest,cut_off\n0,,2,6,0\n1,b,2,5,0\n2,New York,3,3,1\n"
    );
    let nodes = sandbox.read("nodes.csv");
    assert!(
        nodes.starts_with("node,removed,cut_off,betweenness_before,betweenness_after\n"),
        "{nodes}"
    );
    assert!(
        nodes.contains("\na,false,true,0.5,0\n") && nodes.contains("\nb,true,false,1.5,\n"),
        "{nodes}"
    );
    sandbox.refuses(
        0,
        "what-if map.csv --attack betweenness --origin a --destination e",
        "from step 2 on",
    );
    let told = sandbox.run("what-if map.csv --remove b");
    assert!(
        told.contains("The remaining paths get no longer")
            && told.contains("The load goes to\nnode"),
        "{told}"
    );
    let asked = sandbox
        .json("what-if map.csv --remove c --origin a --origin d --destination e --destination x");
    assert_eq!(
        (&asked["steps"][1]["lost_pairs"], &asked["run"]["what_if"]["pairs"]),
        (&json!(1), &json!(2))
    );
    assert_eq!(asked["run"]["what_if"]["cut_off_nodes"], json!(["d", "e"]));
}

#[test]
fn steps_ask_about_the_results_before_them() {
    let sandbox = sandbox();
    sandbox.write(
        "job.toml",
        "file = 'map.csv'\nnodes = 'nodes.csv'\nradius = 2\n[[step]]\nname = 'loss'\ncommand = 'what-if'\nremove-where = \"n.land = 'Middle'\"
[[step]]\nname = 'rest'\nfrom = 'loss'\nkeep = 'removed = 0'\norigin-where = 'n.cut_off'\norigin-weight = 'people'\nmetric = 'distance'
[[step]]\nfrom = 'rest'\nkeep = 'distance_r2 <= 5'\nmetric = 'degree'\noutput = 'out.csv'\nreport = 'page.html'\ntitle = 'Left <alone>'",
    );
    sandbox.run("run job.toml --dry-run");
    sandbox.run("run job.toml");
    assert_eq!(sandbox.read("out.csv"), "node,degree\nd,1\ne,1\n");
    let page = sandbox.read("page.html");
    assert!(
        ["<h1>Left &lt;alone&gt;</h1>", "keep: removed = 0", "keep: distance_r2 &lt;= 5"]
            .iter()
            .all(|text| page.contains(text))
    );
}

#[test]
fn another_list_of_origins_is_another_run() {
    let sandbox = sandbox();
    let job = "rank map.csv --origins list --output out.csv --if-changed";
    for (list, is_skipped) in
        [("a", json!(null)), ("a", json!(true)), ("b", json!(null)), ("b,2", json!(null))]
    {
        sandbox.write("list", list);
        assert_eq!(sandbox.record(job)["skipped"], is_skipped);
    }
}

/// Sums in another order differ in their last digits.
fn assert_alike(found: &str, expected: &str) {
    let cells = |text: &str| Vec::from_iter(text.split([',', '\n']).map(String::from));
    assert_eq!(cells(found).len(), cells(expected).len());
    for (found, expected) in cells(found).into_iter().zip(cells(expected)) {
        let numbers = found.parse::<f64>().ok().zip(expected.parse::<f64>().ok());
        assert!(
            found == expected || numbers.is_some_and(|(a, b)| (a - b).abs() <= 1e-9 * b),
            "{found} for {expected}"
        );
    }
}

#[test]
fn shards_of_a_packed_question_add_up_to_the_whole() {
    let sandbox = Sandbox::new();
    sandbox.run("generate barabasi-albert --nodes 1200 --output graph.txt");
    let ring = (0..2000)
        .map(|node| format!("{node} {}\n{node} {}\n", (node + 1) % 2000, node + node % 9 / 8 * 40));
    sandbox.write("roads.txt", &String::from_iter(ring));
    sandbox.write(
        "list",
        &String::from_iter((0..300).map(|node| format!("{},{}\n", 3 * node, 1 + node % 4))),
    );
    for keys in [
        "file = 'graph.txt'\ndirected = true\norigins = 'list'\nmetric = 'betweenness,harmonic,reach,distance'",
        "file = 'roads.txt'\nradius = [3, 9, 20, 30, 50]\nmetric = 'betweenness,closeness,reach'",
        "file = 'roads.txt'\ndestinations = 'list'\nmethod = 'sampled'\nsamples = 100",
        "file = 'roads.txt'\nedges = true\norigin = [5, 70]\nradius = '9,80'",
        "file = 'roads.txt'\ncommand = 'what-if'\nremove = 8\nattack = 'betweenness'\nsteps = 2\norigins = 'list'",
        "file = 'roads.txt'\ncommand = 'what-if'\nattack = 'pagerank'\nsteps = 3\nsummary = 'loads.csv'",
    ] {
        sandbox.write("job.toml", &format!("output = 'out.csv'\n{keys}"));
        sandbox.shell("PATH=/usr/bin:/bin; rm -rf state packed loads.csv; : >>loads.csv; linchpin run job.toml; cat out.csv loads.csv >whole; rm out.csv");
        sandbox.run("shard pack job.toml packed");
        let round = || {
            sandbox.shell("cd packed; for i in 0 1 2; do linchpin shard run job.json --index $i --of 3 -o ../$i --state ../state; done");
            sandbox.command("shard merge job.toml 2 0 1 --state state -q").status().unwrap().code()
        };
        assert_eq!(
            std::iter::repeat_with(round).take(20).find(|&code| code != Some(3)),
            Some(Some(0)),
            "{keys}"
        );
        assert_alike(
            &(sandbox.read("out.csv") + &sandbox.read("loads.csv")),
            &sandbox.read("whole"),
        );
    }
}

#[test]
fn a_killed_question_goes_on_from_its_checkpoint() {
    let mut sandbox = Sandbox::new();
    sandbox.environment.push(("LINCHPIN_CHECKPOINT_INTERVAL".into(), "20ms".into()));
    sandbox.run("generate barabasi-albert --nodes 4000 --output graph.txt");
    for task in ["rank graph.txt --radius 2,6", "what-if graph.txt --attack betweenness --steps 6"]
    {
        let line = format!("{task} --checkpoint saved --output out.csv");
        let mut first = sandbox.start(&format!("{line} --threads 1"), "log");
        until("a checkpoint", || sandbox.has_checkpoint("saved"));
        first.signal("KILL");
        assert_eq!(first.code(), None);
        let (_, other) = sandbox.expect(0, &format!("{task} --checkpoint saved --origin 1"));
        assert!(!other.contains("checkpoint"), "{other}");
        sandbox.refuses(0, &line, "goes on from a checkpoint");
        assert_eq!(sandbox.read("out.csv"), sandbox.run(&format!("{task} --format csv")));
        assert!(!sandbox.has_checkpoint("saved"));
    }
}
