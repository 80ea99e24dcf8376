//! Published graphs with known answers, from the folder that `LINCHPIN_TEST_DATA` names.

use crate::common::{Sandbox, assert_same, parse_rows};

#[test_with::env(LINCHPIN_TEST_DATA)]
#[test]
fn every_node_matches_igraph() {
    let sandbox = Sandbox::new();
    let cases = [
        ("celegansneural.gml --weight value", "celegansneural.directed.weighted"),
        ("lesmis.gml --weight value", "lesmis.weighted"),
        ("road-euroroad.edges", "road-euroroad"),
        ("wiki-Vote.txt", "wiki-Vote.directed"),
        ("facebook_combined.txt", "facebook_combined"),
        ("deezer_europe_edges.csv", "deezer_europe"),
        ("HU_edges.csv", "gemsec_HU"),
    ];
    assert_eq!(std::fs::read_dir(sandbox.path("expected")).unwrap().count(), cases.len());
    for (source, expected) in cases {
        assert_same(
            &sandbox.rows(&format!("rank data/{source}")),
            &parse_rows(&sandbox.read(&format!("expected/{expected}.csv"))),
        );
    }
}

#[test_with::env(LINCHPIN_TEST_DATA)]
#[test]
fn the_papers_rankings_reproduce() {
    let sandbox = Sandbox::new();
    for (source, top) in [
        ("facebook_combined.txt --metric betweenness", "107 1684 3437 1912 1085 0 698 567 58 428"),
        ("facebook_combined.txt --metric closeness", "107 58 428 563 1684 171 348 483 414 376"),
        (
            "deezer_europe_edges.csv --metric closeness",
            "14771 2518 23143 24904 867 5989 20162 10971 21079 6832",
        ),
        (
            "HU_edges.csv --metric closeness",
            "14900 40491 24218 38301 15724 14597 19081 42899 7471 18877",
        ),
        ("road-euroroad.edges --top 5", "402 284 277 453 452"),
    ] {
        let table = sandbox.run(&format!("rank data/{source}"));
        assert_eq!(
            table
                .lines()
                .skip(2)
                .filter_map(|line| line.split(' ').next())
                .collect::<Vec<_>>()
                .join(" "),
            top
        );
    }
}

#[test_with::env(LINCHPIN_TEST_DATA)]
#[test]
fn the_papers_clusterings_reproduce() {
    let sandbox = Sandbox::new();
    for (method, count, modularity, tolerance) in [
        ("markov --inflation 1.5", 10..=10, 0.7306778, 1e-7),
        ("markov --inflation 2", 10..=10, 0.7302601, 1e-7),
        ("louvain", 14..=18, 0.835, 0.001),
        ("paris --count 6", 6..=6, 0.7045, 0.01),
        ("paris --count 10", 10..=10, 0.8110, 0.01),
        ("markov --inflation 1.8", 10..=10, 0.7302979, 1e-7),
    ] {
        sandbox.run(&format!(
            "cluster data/facebook_combined.txt --clusterer {method} --record run.json --output \
             clusters.json"
        ));
        let found = &serde_json::from_str::<serde_json::Value>(&sandbox.read("run.json")).unwrap()
            ["clusters"];
        assert!(
            count.contains(&found["count"].as_u64().unwrap())
                && (found["modularity"].as_f64().unwrap() - modularity).abs() < tolerance,
            "{method}: {found}"
        );
    }
    let clusters: std::collections::BTreeMap<u32, Vec<String>> =
        serde_json::from_str(&sandbox.read("clusters.json")).unwrap();
    assert!(clusters.values().map(Vec::len).eq([1023, 783, 753, 544, 343, 224, 163, 100, 60, 46]));
}

#[test_with::env(LINCHPIN_TEST_DATA)]
#[test]
fn every_file_opens_with_its_published_counts() {
    let sandbox = Sandbox::new();
    let sources = sandbox.read("data/SOURCES.tsv");
    for row in sources
        .lines()
        .skip(1)
        .map(|line| line.split('\t').collect::<Vec<_>>())
        .filter(|row| !row[2].is_empty())
    {
        // These files do not say that they are directed.
        let directed = if row[3].starts_with("directed") { "--directed" } else { "" };
        let columns =
            if row[0] == "routes.dat" { "--source-column 3 --target-column 5" } else { "" };
        let found = sandbox.json(&format!("inspect data/{} {directed} {columns}", row[0]));
        assert_eq!(
            ["nodes", "edges", "loops"].map(|key| found[key].to_string()),
            [row[1], row[8], row[9]],
            "{}",
            row[0]
        );
    }
    for (source, table, count) in [
        ("quakers_edgelist.csv", "quakers_nodelist.csv", 119),
        ("out.petster-hamster", "ent.petster-hamster", 2421),
        ("routes.dat --source-column 3 --target-column 5", "airports.dat", 7698 - 1626),
        ("email-Eu-core.txt", "email-Eu-core-department-labels.txt", 1005),
        ("forms/gephi_edges_asoiaf_CR_endings.csv", "forms/gephi_nodes_asoiaf.csv", 796),
        ("forms/neo4j_admin_rels_stock_concept.csv", "forms/neo4j_admin_nodes_stock.csv", 3188),
        ("forms/neo4j_admin_rels_stock_concept.csv", "forms/neo4j_admin_nodes_concept.csv", 163),
    ] {
        sandbox.refuses(
            0,
            &format!("inspect data/{source} --nodes data/{table}"),
            &format!("{table}: {count} nodes"),
        );
    }
}

#[test_with::env(LINCHPIN_TEST_DATA)]
#[test]
fn hybrid_and_gn_ppn_find_communities_in_their_papers_graphs() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "otc",
        &sandbox
            .read("data/soc-sign-bitcoinotc.csv")
            .split_inclusive('\n')
            .take(1000)
            .collect::<String>(),
    );
    sandbox.refuses(
        1,
        "cluster data/soc-sign-bitcoinotc.csv --weight 3 --weight-as length --clusterer gn-ppn",
        "--weight-as strength",
    );
    for (source, least) in [
        ("data/quakers_edgelist.csv --nodes data/quakers_nodelist.csv --clusterer hybrid", 0.35),
        ("data/out.petster-hamster --nodes data/ent.petster-hamster --clusterer hybrid", 0.35),
        (
            "data/routes.dat --source-column 3 --target-column 5 --nodes data/airports.dat \
             --attributes column4,column7,column8 --clusterer hybrid",
            0.35,
        ),
        ("data/jazz.net --weight weight --clusterer gn-ppn", 0.42),
        ("data/netscience.gml --weight weight --clusterer gn-ppn", 0.94),
        ("otc --weight 3 --clusterer gn-ppn", 0.35),
    ] {
        sandbox.run(&format!("cluster {source} --record run.json"));
        let record: serde_json::Value = serde_json::from_str(&sandbox.read("run.json")).unwrap();
        assert!(
            record["clusters"]["modularity"].as_f64().unwrap() > least,
            "{source}: {}",
            record["clusters"]
        );
    }
}
