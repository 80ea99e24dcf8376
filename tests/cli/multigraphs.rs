//! Parallel edges and loops that count, GDS's scale, and label propagation.

use crate::common::{Sandbox, assert_same};

const BOTH: &str = "--parallel-edges count --loops keep";

/// Each word is an edge between two letters, and may go on with its weight.
fn with_edges(edges: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let row = |edge: &str| {
        format!(
            "{},{},{}\n",
            &edge[..1],
            &edge[1..2],
            if edge.len() > 2 { &edge[2..] } else { "1" }
        )
    };
    sandbox.write(
        "g.csv",
        &format!("source,target,w\n{}", String::from_iter(edges.split(' ').map(row))),
    );
    sandbox
}

#[track_caller]
fn assert_scores(sandbox: &Sandbox, line: &str, expected: &[f64]) {
    let found = Vec::from_iter(sandbox.rows(line).values().map(|row| row[0]));
    let is_near = found.len() == expected.len()
        && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6);
    assert!(is_near, "{line}: {found:?}");
}

#[test]
fn known_cases() {
    let pagerank = "rank g.csv --directed --metric pagerank";
    let repeats = with_edges("ab ab ab ab ac ba ca cd da");
    assert_scores(
        &repeats,
        &format!("{pagerank} --parallel-edges count"),
        &[0.453407, 0.345817, 0.114579, 0.086196],
    );
    let looped = with_edges("ab bc ca cd dd");
    assert_scores(
        &looped,
        &format!("{pagerank} --loops keep"),
        &[0.096667, 0.119667, 0.139217, 0.644448],
    );

    let path = with_edges("ab bc");
    assert_scores(&path, &format!("{pagerank} --pagerank-scale gds"), &[0.15, 0.2775, 0.385875]);
    assert_scores(
        &path,
        &format!("{pagerank} --pagerank-scale gds --iterations 2"),
        &[0.15, 0.2775, 0.2775],
    );
    assert_scores(
        &path,
        &format!("{pagerank} --iterations 1 --damping 0.5"),
        &[4.0 / 18.0, 7.0 / 18.0, 7.0 / 18.0],
    );
    assert_same(&path.rows(&format!("{pagerank} --iterations 99999999999")), &path.rows(pagerank));

    let edges = with_edges("ab bc ca cd cd de")
        .run("rank g.csv --edges --parallel-edges count --format csv");
    assert_eq!(Vec::from_iter(edges.lines().filter(|line| line.ends_with("true"))), ["d,e,4,true"]);

    let apart = with_edges("aa20 bb20 cc20 dd20 ab3 cd3 bc1");
    for clusterer in
        ["louvain", "leiden", "paris", "greedy-modularity", "girvan-newman", "label-propagation"]
    {
        let record =
            apart.record(&format!("cluster g.csv --weight w --loops keep --clusterer {clusterer}"));
        assert_eq!(record["clusters"]["count"], 4, "{clusterer}");
        assert!((record["clusters"]["modularity"].as_f64().unwrap() - 0.6695).abs() < 1e-4);
    }
}

#[test]
fn no_path_measure_changes_and_the_notice_names_the_flag() {
    let sandbox = with_edges("ab2 ab1 ba3 bc cd4 da cc ce");
    for flags in ["", "--directed", "--weight w", "--weight w --weight-as strength"] {
        let line = format!(
            "rank g.csv --metric betweenness,closeness,harmonic,reach,stranded,triangles,clustering {flags}"
        );
        assert_eq!(sandbox.rows(&format!("{line} {BOTH}")), sandbox.rows(&line));
        assert!(!sandbox.expect(0, &line).1.contains("counts them"));
    }
    let notices = |line: &str| sandbox.expect(0, line).1;
    let of_degree = notices("rank g.csv --metric betweenness,degree");
    assert!(
        of_degree.contains(
            "2 parallel edges were merged; --parallel-edges count counts them in degree\n"
        )
    );
    assert!(of_degree.contains("1 loops were dropped; --loops keep counts them in degree\n"));
    assert!(!notices("rank g.csv --metric degree --weight w").contains("--parallel-edges"));
    assert!(
        with_edges("ab ba bc")
            .expect(0, "cluster g.csv --directed")
            .1
            .contains("1 pairs of nodes have an arc each way")
    );
    let facts = sandbox.json(&format!("inspect g.csv {BOTH}"));
    assert_eq!([&facts["loops"], &facts["merged"], &facts["counted"]], [1, 0, 2]);
    assert!(notices("rank g.csv --edges").contains("counts them in bridge"));
    assert!(notices("cluster g.csv").contains("counts them in louvain"));
    assert!(!notices("cluster g.csv --clusterer components").contains("counts them"));
    assert!(
        notices(&format!("cluster g.csv {BOTH}"))
            .contains("1 loops kept, 2 parallel edges counted")
    );
    assert!(
        notices("cluster g.csv --clusterer markov --loops keep").contains("no use of the loops")
    );
}

#[test]
fn counted_repeats_are_strengths_for_every_method() {
    let sandbox = with_edges("ab ab ba bc bc ca cd de de ef fd fd fd gd ga ga ag");
    for command in ["rank --metric degree,pagerank,eigenvector", "embed --dimensions 4", "similar"]
        .map(String::from)
        .into_iter()
        .chain(
            [
                "louvain",
                "leiden",
                "markov",
                "paris",
                "girvan-newman",
                "gn-ppn",
                "btd-kmeans",
                "label-propagation",
            ]
            .map(|name| format!("cluster --clusterer {name}")),
        )
    {
        for direction in ["--directed", "--undirected"] {
            let run = |flags: &str| {
                sandbox.run(&format!("{command} g.csv {direction} --format csv {flags}"))
            };
            assert_eq!(run("--parallel-edges count"), run("--weight w"), "{command} {direction}");
        }
    }
    let bought = with_edges("aX aX aY bX bY bY");
    let similar =
        |flags: &str| bought.run(&format!("similar g.csv --via target --format csv {flags}"));
    assert_eq!(similar("--parallel-edges count"), similar("--weight w"));
    bought.refuses(2, "rank g.csv --via target --parallel-edges count", "--weight shared");
}

#[test]
fn formats_that_list_each_edge_from_both_ends_have_no_repeats() {
    let sandbox = Sandbox::new();
    for (name, text) in [
        ("g.graph", "3 2\n2\n1 3\n2\n"),
        ("g.csv", ",1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n"),
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n"),
        ("g.dot", "strict graph { 1 -- 2; 2 -- 1; 2 -- 3; 1 -- 2 }"),
        ("g.adjlist", "1 2\n2 1 3\n3 2\n"),
    ] {
        sandbox.write(name, text);
        assert_scores(&sandbox, &format!("rank {name} --metric degree {BOTH}"), &[1.0, 2.0, 1.0]);
    }
}

#[test]
fn steps_shards_and_merged_names_keep_repeats_and_loops() {
    let sandbox = with_edges("ab ab ba bc cc cc ca cd dd de");
    let job = "file = 'g.csv'\ndirected = true\nparallel-edges = 'count'\nloops = 'keep'\niterations = 3\nformat = 'csv'\n\
        [[step]]\nname = 'all'\nmetric = 'triangles'\n\
        [[step]]\nfrom = 'all'\nkeep = 'triangles > 0'\nundirected = true\nmetric = 'degree,pagerank,core'\n";
    sandbox.write("job.toml", job);
    let kept = with_edges("ab ab ba bc cc cc ca").run(&format!(
        "rank g.csv --metric degree,pagerank,core --iterations 3 {BOTH} --format csv"
    ));
    assert_eq!(sandbox.run("run job.toml"), kept);

    let line =
        format!("rank g.csv --metric betweenness,pagerank,core --weight w {BOTH} --format csv");
    sandbox.write("one.toml", "file = 'g.csv'\nmetric = 'betweenness,pagerank,core'\nweight = 'w'\nparallel-edges = 'count'\nloops = 'keep'\nformat = 'csv'");
    sandbox.run("shard pack one.toml packed");
    sandbox.shell("cd packed; linchpin shard run job.json --index 0 --of 1 --output ../part");
    assert_eq!(sandbox.run("shard merge one.toml part"), sandbox.run(&line));

    let plain = |source: &str| sandbox.run(&format!("rank {source} --metric core --format csv"));
    assert_eq!(plain("packed/graph.linchpin-graph"), plain("g.csv"));

    let spelled = with_edges("ab Ab aA bb");
    assert_scores(
        &spelled,
        &format!("rank g.csv --metric degree --merge-names case {BOTH}"),
        &[4.0, 4.0],
    );
}

#[test]
fn flags_that_would_be_ignored_are_refused() {
    let sandbox = with_edges("ab bc");
    for (line, words) in [
        (
            "rank g.csv --iterations 3",
            "--iterations applies only to --metric pagerank and --clusterer label-propagation",
        ),
        ("cluster g.csv --iterations 3", "--iterations applies only to"),
        ("rank g.csv --metric pagerank --iterations 0", "--iterations must be at least 1"),
        ("rank g.csv --pagerank-scale gds", "--pagerank-scale applies only to --metric pagerank"),
    ] {
        sandbox.refuses(2, line, words);
    }
    sandbox.run("rank g.csv --metric pagerank --iterations 3 --method clustered");
}

#[test]
fn a_label_that_takes_most_nodes_gets_a_notice() {
    let sandbox = Sandbox::new();
    sandbox.write("star.txt", &String::from_iter((1..200).map(|leaf| format!("0 {leaf}\n"))));
    sandbox.refuses(
        0,
        "cluster star.txt --clusterer label-propagation",
        "spread to 200 of 200 nodes; --clusterer louvain",
    );
}

#[test]
fn label_propagation_keeps_its_ids_and_members_from_night_to_night() {
    let sandbox = Sandbox::new();
    sandbox.run("generate planted-partition --nodes 9000 --groups 150 --output g.txt");
    let line = "cluster g.txt --clusterer label-propagation";
    for flags in ["", "--iterations 5"] {
        assert_eq!(
            sandbox.rows(&format!("{line} {flags} --threads 1")),
            sandbox.rows(&format!("{line} {flags} --threads 4"))
        );
    }
    let night = format!("{line} --previous c.csv --output c.csv");
    sandbox.run(&night);
    assert_eq!(sandbox.record(&format!("{night} --seed 2"))["movement"]["moved_nodes"], 0);
    let edges = sandbox.read("g.txt");
    let fewer = edges.lines().rev().enumerate().filter(|(at, _)| at % 100 != 0);
    sandbox.write("g.txt", &String::from_iter(fewer.map(|(_, edge)| format!("{edge}\n"))));
    let record = sandbox.record(&night);
    assert!(record["movement"]["moved_nodes"].as_u64().unwrap() < 90, "{record}");
    assert!(record["clusters"]["modularity"].as_f64().unwrap() > 0.6);
}
