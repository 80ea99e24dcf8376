//! Similar nodes and embeddings of files.

use crate::common::Sandbox;

const BOUGHT: &str = "customer,product,stars\nAda,tea,4\nAda,jam,2\nBen,tea,1\nBen,jam,2\nBen,oil,2\n\
                      =Cy,oil,2\nDee,rice,1\n";

fn shop() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("bought.csv", BOUGHT);
    sandbox
}

#[test]
fn each_measure_gives_the_value_of_its_definition() {
    let sandbox = shop();
    for (flags, expected) in [
        ("", 2.0 / 3.0),
        ("--by overlap", 1.0),
        ("--by cosine", 2.0 / 6_f64.sqrt()),
        ("--weight stars", 3.0 / 8.0),
        ("--weight stars --by overlap", 3.0 / 5.0),
        ("--weight stars --by cosine", 8.0 / 180_f64.sqrt()),
    ] {
        let text = sandbox.run(&format!("similar bought.csv --via product {flags} --format csv"));
        let found: f64 =
            text.lines().find_map(|line| line.strip_prefix("Ada,Ben,")).unwrap().parse().unwrap();
        assert!((found - expected).abs() < 1e-12 && text.lines().count() == 5, "{flags}\n{text}");
    }
}

#[test]
fn each_node_lists_its_best_above_the_threshold() {
    let sandbox = shop();
    let pairs = |flags: &str| {
        sandbox
            .run(&format!("similar bought.csv --via product --weight stars {flags} --format csv"))
    };
    let header = "source,target,similarity\n";
    let best = "'=Cy,Ben,0.4\nBen,'=Cy,0.4\n";
    assert_eq!(pairs("--top-per-node 1"), format!("{header}{best}Ada,Ben,0.375\n"));
    assert_eq!(pairs("--min-similarity 0.4"), format!("{header}{best}"));
    assert_eq!(pairs("--min-similarity 0.5"), header);
}

#[test]
fn a_hub_that_dominates_is_named_and_can_be_left_out() {
    let sandbox = Sandbox::new();
    let rows = (0..600).map(|member| format!("{member},bag\n{member},x{}\n", member / 2));
    sandbox.write("hub.csv", &format!("member,hub\n{}", String::from_iter(rows)));
    sandbox.refuses(0, "similar hub.csv --via hub", "the hub \"bag\", with 600 members");
    sandbox.refuses(0, "similar hub.csv --via hub --dry-run", "--max-hub 599");
    assert_eq!(
        sandbox.record("similar hub.csv --via hub --max-hub 599")["similarity"]["pairs"],
        600
    );
}

#[test]
fn saved_pairs_are_a_graph_and_saved_embeddings_are_vectors_in_every_table_format() {
    let sandbox = Sandbox::new();
    let outcomes = ["csv", "tsv", "xlsx", "parquet"].map(|ending| {
        sandbox.run(&format!("similar harbour.csv --top-per-node 2 --output pairs.{ending}"));
        sandbox.run(&format!("embed harbour.csv --dimensions 16 --output vectors.{ending}"));
        let nearest = sandbox.run(&format!(
            "similar vectors.{ending} --vector embedding --top-per-node 1 --format csv"
        ));
        let mut ends =
            Vec::from_iter(nearest.lines().map(|line| line.rsplit_once(',').unwrap().0.to_owned()));
        ends.sort();
        (sandbox.rows(&format!("rank pairs.{ending} --directed --metric degree")), ends)
    });
    assert_eq!(outcomes[0].1.len(), sandbox.rows("rank harbour.csv").len() + 1);
    assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]));
}

#[test]
fn flags_that_do_not_fit_are_refused() {
    let sandbox = shop();
    for (line, reason) in [
        ("similar bought.csv --top-per-node 0", "--top-per-node must be at least 1"),
        ("similar bought.csv --min-similarity -0.5", "from 0 to 1"),
        ("similar bought.csv --vector stars --by jaccard", "cosine"),
        ("similar bought.csv --vector stars --via product", "leave out --via"),
        ("embed bought.csv --dimensions 0", "from 1 to 4096"),
        ("similar --label A --relationship SIMILAR_TO --write", "choose another --write-type"),
        ("similar --label A --write --write-type LINCHPIN_EDGE", "Linchpin's own"),
    ] {
        sandbox.refuses(2, line, reason);
    }
    sandbox.write("cheap.csv", "customer,product,stars\nAda,tea,-1\nBen,tea,1\n");
    sandbox.refuses(1, "similar cheap.csv --via product --weight stars", "line 2");
    sandbox.write("gap.csv", "stars,product,customer\n,tea,Ada\n1,tea,Ben\n");
    sandbox.refuses(1, "similar gap.csv --via product --weight stars", "from \"Ada\" to \"tea\"");
    sandbox.write("unrated.csv", "customer,product,stars\nAda,tea,\nAda,jam,1\nBen,jam,1\n");
    let skipping = "similar unrated.csv --via product --weight stars --missing-weight skip";
    assert_eq!(sandbox.record(skipping)["nodes"], 2);
}
