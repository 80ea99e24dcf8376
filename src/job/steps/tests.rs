use serde_json::{Value, json};

use super::keep::Keep;
use super::plan::JobPlan;
use super::workflow::Workflow;
use crate::Result;

const SHOP: &str = "label = 'C'\nkey = 'id'\n";

/// A line `--` starts a step.
fn parsed(text: &str) -> Result<Workflow> {
    let fields: Value = toml::from_str(&text.replace("--", "\n[[step]]\n")).unwrap();
    Workflow::from_json(&fields.to_string())
}

fn steps(text: &str) -> Value {
    let job = parsed(text).unwrap();
    assert_eq!(Workflow::from_json(&job.to_json().to_string()).unwrap(), job, "as it is stored");
    job.to_json()["step"].take()
}

/// For each step, the place of the one whose reading it takes.
fn readings(text: &str) -> Vec<Option<usize>> {
    let JobPlan::Steps(plan) = parsed(text).unwrap().plan().unwrap() else { panic!() };
    plan.steps.iter().map(|step| step.read().map(|read| read.shared_with)).collect()
}

#[test]
fn a_default_goes_to_the_steps_that_it_fits() {
    let text = "label = 'C'\nkey = 'id'\nvia = 'P'\nwrite = true\nclear-stale = true\nsizes = true\nresolution = 2
        metric = 'pagerank'\ndamping = 0.5\nwrite-as = { cluster = 'segment', pagerank = 'score' }\noutput = 'last.csv'
        -- name = 'a'\ncommand = 'similar'\nwrite = false
        -- name = 'b'\nfrom = 'a'\ncommand = 'cluster'\nwrite-as = { cluster_size = 'n' }
        -- file = 'x.csv'\ncommand = 'cluster'\nclusterer = 'components'\nvia = []
        -- from = 'b'
        -- cypher = 'RETURN 1'";
    let expected = json!([
        { "name": "a", "command": "similar", "label": ["C"], "via": ["P"], "key": "id" },
        {
            "name": "b", "from": "a", "command": "cluster", "resolution": 2.0, "sizes": true, "write": true,
            "write-as": ["cluster=segment", "cluster_size=n"], "clear-stale": true,
        },
        { "command": "cluster", "file": "x.csv", "clusterer": "components", "sizes": true },
        {
            "from": "b", "command": "rank", "metric": ["pagerank"], "damping": 0.5, "output": "last.csv", "write": true,
            "write-as": ["pagerank=score"], "clear-stale": true,
        },
        { "cypher": "RETURN 1" },
    ]);
    assert_eq!(steps(text), expected);
}

#[test]
fn an_error_names_its_step_and_its_key() {
    for (text, words) in [
        (
            "-- name = 'a'\n-- name = 'b'\nmetrik = 1",
            "step 2 (\"b\"): unknown key \"metrik\"; the nearest is \"metric\"",
        ),
        ("-- top = 'many'", "step 1: the key \"top\""),
        ("-- \n-- dimensions = 3", "step 2: --dimensions applies only"),
        ("-- from = 'b'\n-- name = 'b'", "step 1: the key \"from\": no earlier step"),
        ("-- name = 'a'\n-- name = 'a'", "step 2 (\"a\"): the key \"name\""),
        ("-- name = 'a'\ncypher = 'RETURN 1'\n-- from = 'a'", "hands on no graph"),
        ("-- name = 'a'\n-- from = 'a'\nkeep = 'size is 5'", "step 2: the key \"keep\""),
        ("-- keep = 'size > 5'", "needs `from`"),
        (
            "-- name = 'a'\n-- from = 'a'\nlabel = 'D'",
            "step 2: the key \"label\" does not go with `from`",
        ),
        ("-- name = 'a'\n-- from = 'a'\ndirected = true", "step 2: the key \"directed\""),
        (
            "-- name = 'a'\n-- from = 'a'\ncommand = 'similar'\nvector = 'embedding'",
            "step 2: the key \"vector\"",
        ),
        ("-- name = 'a'\n-- from = 'a'\nedges = true\nwrite = true", "step 2: the key \"write\""),
        (
            "-- \n-- cypher = 'RETURN 1'\nwrite = true",
            "step 2: the key \"write\" does not go with `cypher`",
        ),
        ("-- cron = '0 0 * * *'", "step 1: the key \"cron\" is the whole job's"),
        ("dimensions = 3\n-- ", "the key \"dimensions\" above the first step fits none"),
        (
            "write = true\nwrite-as = 'clutser=x'\n-- command = 'cluster'",
            "with clutser=x above the first step",
        ),
        ("param = { day = 1 }\n-- cypher = 'RETURN $days'\n-- ", "no Cypher uses $day"),
        ("-- output = 'a.csv'\n-- report = 'a.csv'", "step 2: a.csv would overwrite"),
        ("-- format = 'csv'\n-- format = 'json'", "step 2: the key \"format\""),
        (
            "write = true\n-- \n-- relationship = 'R'",
            "step 2: the key \"write\": step 1 writes \"betweenness\"",
        ),
        ("write = true\n-- \n-- label = 'D'", "both need a name"),
        (
            "-- name = 'a'\n-- from = 'a'\nmetric = 'core'\nwrite = true\n-- from = 'a'\nkeep = 'core > 1'",
            "step 3: the key \"keep\": step 2 may change",
        ),
        (
            "-- name = 'a'\n-- cypher = 'MATCH (n) SET n.x = 1'\n-- from = 'a'\nkeep = 'x > 1'",
            "step 2 may change \"x\"",
        ),
        ("step = []", "[[step]]"),
    ] {
        let refusal = parsed(&format!("{SHOP}{text}")).err().map(|cause| cause.to_string());
        assert!(
            refusal.as_ref().is_some_and(|refusal| refusal.contains(words)),
            "{text}: {refusal:?}"
        );
    }
}

#[test]
fn steps_share_a_reading_until_one_may_have_changed_it() {
    let shared = |text: &str| {
        readings(&format!("{SHOP}weight = 'w'\nwrite = true\n-- command = 'cluster'\n{text}"))
    };
    assert_eq!(shared("-- metric = 'closeness,pagerank'\n-- command = 'embed'"), [Some(0); 3]);
    assert_eq!(shared("-- relationship = 'R'\n-- command = 'embed'"), [Some(0), Some(1), Some(0)]);
    assert_eq!(
        shared("-- cypher = 'RETURN 1'\n-- \n-- command = 'embed'"),
        [Some(0), None, Some(2), Some(2)]
    );
    assert_eq!(shared("-- method = 'clustered'\ncluster-property = 'cluster'"), [Some(0), Some(1)]);
    assert_eq!(shared("where = 'n.cluster > 1'\n-- where = 'n.cluster > 1'"), [Some(0), Some(1)]);
}

#[test]
fn a_parameter_of_one_step_is_no_part_of_the_identity_of_another() {
    let identity = |day: u8| {
        let text = format!(
            "{SHOP}param = {{ t = 1, day = {day} }}\n-- where = 'n.t = $t'\n-- cypher = 'RETURN $day'"
        );
        parsed(&text).unwrap().plan().unwrap().plans()[0]
            .source
            .neo4j()
            .unwrap()
            .selection
            .identity()
            .unwrap()
    };
    let alone =
        parsed(&format!("{SHOP}param = {{ t = 1 }}\nwhere = 'n.t = $t'")).unwrap().plan().unwrap();
    assert_eq!(identity(1), identity(2));
    assert_eq!(identity(1), alone.plans()[0].source.neo4j().unwrap().selection.identity().unwrap());
}

#[test]
fn each_comparison_admits_its_side() {
    let admitted = |text: &str| {
        let keep: Keep = text.parse().unwrap();
        assert_eq!(keep.to_string().parse::<Keep>().unwrap(), keep);
        String::from_iter(
            [-1.0, 0.5, 2.0, f64::NAN].map(|value| if keep.admits(value) { 'y' } else { '-' }),
        )
    };
    let texts =
        ["a>=.5", "a > 5e-1", "`a b` <= 0.5", "a<0.5", "a = 0.5", "a == -1", "a != 0.5", "a <> 2"];
    assert_eq!(
        texts.map(admitted),
        ["-yy-", "--y-", "yy--", "y---", "-y--", "y---", "y-y-", "yy--"]
    );
    assert!(
        ["> 1", "a => 1", "a > b", "a > nan", "a > 1 AND b < 2"]
            .iter()
            .all(|text| text.parse::<Keep>().is_err())
    );
}
