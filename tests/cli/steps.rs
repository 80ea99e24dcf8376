//! Jobs of steps on files. Each step must give what a command of its own gives.

use serde_json::Value;

use crate::common::{Sandbox, assert_same, parse_rows};

/// A line `--` starts a step. Returns the job's record.
#[track_caller]
fn run(sandbox: &Sandbox, job: &str) -> Value {
    write_job(sandbox, job);
    sandbox.run("run job.toml");
    serde_json::from_str(&sandbox.read("record.json")).unwrap()
}

fn write_job(sandbox: &Sandbox, job: &str) {
    sandbox.write(
        "job.toml",
        &format!("record = 'record.json'\n{}", job.replace("--", "\n[[step]]\n")),
    );
}

/// With parallel and reciprocal edges.
fn weighted_edges() -> Vec<[usize; 3]> {
    let edge = |at: usize| [at % 40, at % 40 / 8 * 8 + (at * at + at / 40) % 9, 1 + at % 7];
    (0..160).map(edge).filter(|[from, to, _]| from != to).collect()
}

fn write_edges(sandbox: &Sandbox, name: &str, edges: &[[usize; 3]]) {
    let rows = edges.iter().map(|[from, to, weight]| format!("{from},{to},{weight}\n"));
    sandbox.write(name, &format!("source,target,w\n{}", String::from_iter(rows)));
}

#[track_caller]
fn assert_as_commands(sandbox: &Sandbox) {
    let commands = [
        "cluster",
        "rank --metric betweenness",
        "rank --metric closeness,pagerank",
        "rank --metric harmonic --weight-as strength",
    ];
    for (at, command) in commands.iter().enumerate() {
        let alone = sandbox.run(&format!("{command} edges.csv --weight w --format csv"));
        assert_eq!(sandbox.read(&format!("{at}.csv")), alone, "{command}");
    }
}

#[test]
fn steps_that_share_a_reading_each_get_their_own_meaning_of_the_weights() {
    let sandbox = Sandbox::new();
    write_edges(&sandbox, "edges.csv", &weighted_edges());
    let record = run(
        &sandbox,
        "file = 'edges.csv'\nweight = 'w'
        -- command = 'cluster'\noutput = '0.csv'
        -- metric = 'betweenness'\noutput = '1.csv'
        -- metric = 'closeness,pagerank'\noutput = '2.csv'
        -- metric = 'harmonic'\nweight-as = 'strength'\noutput = '3.csv'",
    );
    assert_as_commands(&sandbox);
    assert!(
        (0..4).all(|at| (record["steps"][at]["run"]["phases"][0]["name"] == "read") == (at == 0))
    );
}

#[test]
fn a_step_with_from_takes_the_weights_as_its_command_does() {
    let sandbox = Sandbox::new();
    write_edges(&sandbox, "edges.csv", &weighted_edges());
    run(
        &sandbox,
        "file = 'edges.csv'\nweight = 'w'
        -- name = 'a'\ncommand = 'cluster'\noutput = '0.csv'
        -- name = 'b'\nfrom = 'a'\nmetric = 'betweenness'\noutput = '1.csv'
        -- name = 'c'\nfrom = 'b'\nkeep = 'betweenness >= 0'\nmetric = 'closeness,pagerank'\noutput = '2.csv'
        -- from = 'c'\nmetric = 'harmonic'\nweight-as = 'strength'\noutput = '3.csv'",
    );
    assert_as_commands(&sandbox);
}

#[test]
fn keep_narrows_by_any_earlier_result_or_by_an_attribute() {
    let sandbox = Sandbox::new();
    let edges = weighted_edges();
    write_edges(&sandbox, "edges.csv", &edges);
    // The stored `degree` is not the result of that name, and the last node has no age.
    let nodes = String::from_iter((0..40).map(|node| format!("{node},{},99\n", node % 5)));
    sandbox.write("nodes.csv", &format!("id,age,degree\n{nodes}40,,99\n"));
    run(
        &sandbox,
        "file = 'edges.csv'\nnodes = 'nodes.csv'\nweight = 'w'\ndirected = true
        -- name = 'scores'\nmetric = 'closeness,degree'\noutput = 'scores.csv'
        -- name = 'old'\nfrom = 'scores'\nkeep = 'age != 0'\ncommand = 'cluster'
        -- from = 'old'\nkeep = 'degree < 30'\nundirected = true\nmetric = 'harmonic,degree'\noutput = 'kept.csv'",
    );
    let scores = parse_rows(&sandbox.read("scores.csv"));
    let is_kept = |node: &usize| !node.is_multiple_of(5) && scores[&node.to_string()][1] < 30.0;
    let kept = Vec::from_iter((0..40).filter(is_kept));
    assert!((5..30).contains(&kept.len()), "{kept:?}");
    write_edges(
        &sandbox,
        "part.csv",
        &Vec::from_iter(edges.into_iter().filter(|edge| edge[..2].iter().all(is_kept))),
    );
    sandbox.write(
        "part-nodes.csv",
        &format!("id\n{}", String::from_iter(kept.iter().map(|node| format!("{node}\n")))),
    );
    let alone =
        sandbox.rows("rank part.csv --nodes part-nodes.csv --weight w --metric harmonic,degree");
    assert_same(&parse_rows(&sandbox.read("kept.csv")), &alone);
}

#[test]
fn pairs_and_embeddings_are_handed_on_as_their_files_would_be() {
    let sandbox = Sandbox::new();
    run(
        &sandbox,
        "file = 'harbour.csv'
        -- name = 'vectors'\ncommand = 'embed'\noutput = 'vectors.parquet'
        -- name = 'pairs'\nfrom = 'vectors'\ncommand = 'similar'\nvector = 'embedding'\ntop-per-node = 3\noutput = 'pairs.csv'
        -- from = 'pairs'\nmetric = 'pagerank'\noutput = 'both.csv'
        -- from = 'pairs'\nmetric = 'pagerank'\ndirected = true\noutput = 'arcs.csv'
        -- from = 'pairs'\nkeep = 'similarity >= 0.95'\nmetric = 'core'\noutput = 'close.json'",
    );
    let ends = |text: String| {
        Vec::from_iter(text.lines().map(|line| line.rsplit_once(',').unwrap().0.to_owned()))
    };
    let alone =
        sandbox.run("similar vectors.parquet --vector embedding --top-per-node 3 --format csv");
    assert_eq!(ends(sandbox.read("pairs.csv")), ends(alone));
    let of_pairs = "rank pairs.csv --weight similarity --metric pagerank";
    assert_same(&parse_rows(&sandbox.read("both.csv")), &sandbox.rows(of_pairs));
    assert_same(
        &parse_rows(&sandbox.read("arcs.csv")),
        &sandbox.rows(&format!("{of_pairs} --directed")),
    );
    let pairs = sandbox.read("pairs.csv");
    let close = pairs
        .lines()
        .skip(1)
        .map(|line| Vec::from_iter(line.split(',')))
        .filter(|row| row[2].parse::<f64>().unwrap() >= 0.95);
    let close = std::collections::BTreeSet::from_iter(
        close.map(|row| (row[0].min(row[1]), row[0].max(row[1]))),
    );
    let kept: Value = serde_json::from_str(&sandbox.read("close.json")).unwrap();
    assert!(!close.is_empty() && kept["run"]["edges"] == close.len());
}

#[test]
fn every_command_takes_a_graph_that_keep_has_emptied() {
    let sandbox = Sandbox::new();
    let commands = [
        "command = 'cluster'\nhierarchy = true",
        "command = 'similar'",
        "command = 'embed'",
        "edges = true",
        "method = 'sampled'",
        "method = 'bounded'",
        "metric = 'betweenness,closeness,harmonic,pagerank,eigenvector,degree,core,stranded'",
        "method = 'clustered'\ncluster-property = 'cluster'\ntop-per-cluster = 1",
    ];
    let heirs = commands
        .map(|command| format!("-- from = 'a'\nkeep = 'cluster_size > 1000'\n{command}\n"))
        .concat();
    let record = run(
        &sandbox,
        &format!("-- name = 'a'\nfile = 'harbour.csv'\ncommand = 'cluster'\n{heirs}"),
    );
    assert!((1..=commands.len()).all(|at| record["steps"][at]["run"]["nodes"] == 0));
}

#[test]
fn a_fault_in_a_later_step_stops_the_job_before_it_writes() {
    let sandbox = Sandbox::new();
    for (step, reason) in [
        ("file = 'missing.csv'", "step 2: there is no file missing.csv"),
        ("output = 'no/folder.csv'", "step 2: cannot write"),
        (
            "from = 'a'\nkeep = 'cluster_sise > 1'",
            "the key \"keep\" of step 2: \"cluster_sise\" is no result",
        ),
        ("resolution = nan", "step 2: the key \"resolution\""),
    ] {
        write_job(
            &sandbox,
            &format!(
                "file = 'harbour.csv'\n-- name = 'a'\ncommand = 'cluster'\noutput = 'a.csv'\n-- {step}"
            ),
        );
        sandbox.refuses(1, "run job.toml", reason);
        assert!(!sandbox.path("a.csv").exists());
    }
}

#[test]
fn run_takes_a_job_without_steps_and_a_dry_run_leaves_no_file() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "flat.toml",
        "file = 'harbour.csv'\nformat = 'csv'\ncron = '0 0 * * *'\ntimeout = '1h'",
    );
    assert_eq!(sandbox.run("run flat.toml"), sandbox.run("rank harbour.csv --format csv"));
    sandbox.refuses(2, "run flat.toml --param day=1", "no Cypher of this job uses $day");
    write_job(
        &sandbox,
        "-- name = 'a'\nfile = 'harbour.csv'\noutput = 'a.csv'\n-- from = 'a'\nkeep = 'betweenness > 0'\ncommand = 'cluster'",
    );
    let told = sandbox.run("run job.toml --dry-run");
    assert!(
        told.contains("would write the file a.csv")
            && told.contains("# step 2\nwould compute louvain"),
        "{told}"
    );
    assert!(!sandbox.path("a.csv").exists() && !sandbox.path("record.json").exists());
    sandbox.refuses(2, "shard pack job.toml folder", "cannot be sharded");
}
