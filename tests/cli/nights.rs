//! From one run to the next, on files.

use crate::common::{Rows, Sandbox, parse_rows};

fn planted() -> (Sandbox, Rows) {
    let sandbox = Sandbox::new();
    sandbox.run(
        "generate planted-partition --nodes 1200 --groups 6 --degree 20 --output g.txt \
         --truth truth.csv",
    );
    let truth = parse_rows(&sandbox.read("truth.csv"));
    (sandbox, truth)
}

#[test]
fn merged_and_split_clusters_are_put_right_and_the_others_keep_their_ids() {
    let (sandbox, truth) = planted();
    let mut previous = "node,cluster\ngone,99\n".to_owned();
    for (node, group) in truth.iter().filter(|(node, _)| !node.ends_with("77")) {
        let id = match group[0] as u32 {
            1 => 10,
            2 if node.ends_with(['1', '3', '5']) => 20,
            group => 10 + group,
        };
        previous += &format!("{node},{id}\n");
    }
    sandbox.write("previous.csv", &previous);
    for clusterer in ["louvain", "leiden", "btd-kmeans --count 6"] {
        let job = format!(
            "cluster g.txt --clusterer {clusterer} --previous previous.csv --truth truth.csv"
        );
        let record = sandbox.record(&format!("{job} --output now.csv"));
        assert!(record["clusters"]["nmi"].as_f64() > Some(0.98), "{record}");
        let events =
            ["split", "merged", "gone"].map(|event| record["movement"][event]["ids"].to_string());
        assert_eq!(events, [r#"["10"]"#, r#"["12"]"#, r#"["99"]"#], "{clusterer}");
        let now = parse_rows(&sandbox.read("now.csv"));
        let is_right = |(node, group): &(&String, &Vec<f64>)| match group[0] {
            0.0 | 1.0 => [10.0, 100.0].contains(&now[*node][0]),
            group => now[*node][0] == 10.0 + group,
        };
        assert!(truth.iter().filter(is_right).count() > 1190, "{clusterer}");
    }
}

#[test]
fn useless_previous_clusters_cost_no_quality() {
    let (sandbox, truth) = planted();
    for count in [1, 7, 1200] {
        let rows = (0..truth.len()).map(|node| format!("{node},{}\n", node % count));
        sandbox.write("previous.csv", &rows.collect::<String>());
        let record = sandbox.record("cluster g.txt --previous previous.csv --truth truth.csv");
        assert!(record["clusters"]["nmi"].as_f64() > Some(0.98), "{count}: {record}");
    }
    sandbox.refuses(1, "cluster harbour.csv --previous previous.csv", "no node of this graph");
}

#[test]
fn an_unchanged_job_is_skipped_while_its_output_is_in_place() {
    let sandbox = Sandbox::new();
    let is_skipped = |flags: &str| {
        let job = "cluster harbour.csv --if-changed --previous out.csv --output out.csv";
        sandbox.record(&format!("{job} {flags}"))["skipped"] == true
    };
    assert_eq!(
        [is_skipped(""), is_skipped(""), is_skipped("--resolution 2"), is_skipped("")],
        [false, true, false, false]
    );
    sandbox.write("out.csv", "node,cluster\nChapel,1\n");
    assert!(!is_skipped(""));
    sandbox.write("harbour.csv", &(sandbox.read("harbour.csv") + "Chapel,Island,3\n"));
    assert_eq!([is_skipped(""), is_skipped("")], [false, true]);
    sandbox.run("rank harbour.csv --dry-run --output never.csv");
    assert!(!sandbox.path("never.csv").exists());
}

fn triangles(sandbox: &Sandbox, groups: &str) {
    let triangle = |group| format!("{group}1 {group}2\n{group}2 {group}3\n{group}3 {group}1\n");
    sandbox.write("night.txt", &String::from_iter(groups.chars().map(triangle)));
}

#[test]
fn the_id_of_a_gone_cluster_is_never_handed_out_again() {
    for night in [
        "linchpin cluster night.txt --previous last.csv --output last.csv",
        "linchpin cluster night.txt --previous last.csv --output new.csv; /bin/mv new.csv last.csv",
        "linchpin cluster night.txt --previous last.csv --format csv >new; /bin/mv new last.csv",
    ] {
        let sandbox = Sandbox::new();
        triangles(&sandbox, "abc");
        sandbox.run("cluster night.txt --output last.csv");
        for groups in ["ab", "ab", "abz", "a", "ay"] {
            triangles(&sandbox, groups);
            sandbox.shell(night);
            let ids = parse_rows(&sandbox.read("last.csv"));
            for (node, id) in [("a1", 0.0), ("z1", 3.0), ("y1", 4.0)] {
                assert!(ids.get(node).is_none_or(|found| found[0] == id), "{night}: {ids:?}");
            }
        }
    }
}

#[test]
fn other_earlier_clusters_are_a_change() {
    let sandbox = Sandbox::new();
    triangles(&sandbox, "ab");
    let first_id = |flags: &str| {
        let record =
            sandbox.record(&format!("cluster night.txt --if-changed --output out.csv {flags}"));
        (parse_rows(&sandbox.read("out.csv"))["a1"][0], record["skipped"] == true)
    };
    assert_eq!(first_id(""), (0.0, false));
    for id in [7.0, 8.0] {
        sandbox.write("old.csv", &format!("node,cluster\na1,{id}\na2,{id}\n"));
        assert_eq!([(); 2].map(|()| first_id("--previous old.csv")), [(id, false), (id, true)]);
    }
    sandbox.write("nodes.csv", "id,team\na1,40\na2,40\na3,40\nb1,41\n");
    assert_eq!(first_id("--nodes nodes.csv --previous-property team"), (40.0, false));
    assert_eq!(first_id("--nodes nodes.csv --fresh"), (0.0, false));
}
