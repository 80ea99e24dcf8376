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
