//! The files of other tools that an `INDEX.tsv` in the test data lists with their true edges.

use std::collections::BTreeSet;

use crate::common::Sandbox;

/// Sorted, with the ends of an undirected edge in order.
fn edges<'a>(
    pairs: impl Iterator<Item = (&'a str, &'a str)>,
    is_directed: bool,
) -> BTreeSet<[&'a str; 2]> {
    pairs.map(|(a, b)| if is_directed || a < b { [a, b] } else { [b, a] }).collect()
}

#[test_with::env(LINCHPIN_TEST_DATA)]
#[test]
fn each_is_read_right_or_refused_with_a_flag_that_reads_it() {
    check_index("inputs");
}

#[test_with::env(LINCHPIN_TEST_DATA)]
#[test]
fn each_file_of_a_data_pipeline_is_too() {
    check_index("more-inputs");
}

fn check_index(name: &str) {
    let folder = format!("{}/{name}", std::env::var("LINCHPIN_TEST_DATA").unwrap());
    let sandbox = Sandbox::new();
    let index = std::fs::read_to_string(format!("{folder}/INDEX.tsv")).unwrap();
    for row in index.lines().skip(1) {
        let [file, _, flags, expected, truth, ..] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let mut line = format!("rank {folder}/{file} {flags} --edges --format json");
        let first = sandbox.command(&line).output().unwrap();
        let said = String::from_utf8(first.stderr).unwrap();
        if !first.status.success() {
            assert_eq!(expected, "read-or-refuse", "{said}");
            let advice = said[said.find(" --").unwrap()..].split(" or").next().unwrap();
            line += advice.trim_end_matches(',');
        }
        let has_doubt = said
            .lines()
            .skip(1)
            .any(|notice| notice.contains("--") && !notice.contains("--weight"));
        assert!(!first.status.success() || has_doubt == (expected == "notice"), "{file}: {said}");
        let read: serde_json::Value = serde_json::from_str(&sandbox.run(&line)).unwrap();
        let is_directed = truth.contains('>');
        let rows = read["edges"].as_array().unwrap().iter();
        let found =
            rows.map(|edge| (edge["source"].as_str().unwrap(), edge["target"].as_str().unwrap()));
        let truth = truth.split(';').map(|edge| edge.split_once(['>', '|']).unwrap());
        assert_eq!(read["run"]["directed"], is_directed, "{file}");
        assert_eq!(edges(found, is_directed), edges(truth, is_directed), "{file}");
    }
}
