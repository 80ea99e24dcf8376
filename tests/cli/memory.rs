//! What `--memory-limit` refuses and accepts. The peaks themselves are for `scripts/bench memory`.

use std::io::Write;

use crate::common::Sandbox;

/// Leaves a few megabytes beside the program itself.
const TIGHT: &str = "--memory-limit 20MB";

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|at| line(at) + "\n").collect()
}

/// Ten megabytes of text for a graph of a few edges.
fn repetitive_table() -> String {
    let name = "n".repeat(500);
    "source,target\n".to_owned() + &lines(10_000, |at| format!("{name}{},{name}", at % 7))
}

#[track_caller]
fn needs_more(sandbox: &Sandbox, job: &str, purpose: &str) {
    let job = format!("{job} --metric degree --output out.csv");
    sandbox.refuses(1, &format!("rank {job} {TIGHT}"), purpose);
    assert!(!sandbox.path("out.csv").exists());
    sandbox.run(&format!("rank {job} --memory-limit 200MB"));
    std::fs::remove_file(sandbox.path("out.csv")).unwrap();
}

#[test]
fn small_jobs_run_under_a_small_limit() {
    let sandbox = Sandbox::new();
    for output in ["a.csv", "a.xlsx", "a.parquet", "a.graphml"] {
        sandbox.run(&format!("rank harbour.csv --edges --output {output} {TIGHT}"));
        sandbox.run(&format!("rank {output} {TIGHT}"));
    }
    sandbox.run(&format!("compare harbour.csv --report page.html {TIGHT}"));
}

#[test]
fn a_tree_is_not_judged_by_the_costliest_shape() {
    let sandbox = Sandbox::new();
    sandbox.write("tree.txt", &lines(100_000, |at| format!("{} {}", at / 3, at + 1)));
    sandbox.run("rank tree.txt --memory-limit 200MB");
}

#[test]
fn text_counts_however_it_comes() {
    let sandbox = Sandbox::new();
    sandbox.write("long.csv", &repetitive_table());
    needs_more(&sandbox, "long.csv", "MB of memory to hold the file, and the limit is 20.0 MB");

    let file = std::fs::File::create(sandbox.path("long.gz")).unwrap();
    let mut packed = flate2::write::GzEncoder::new(file, flate2::Compression::fast());
    packed.write_all(repetitive_table().as_bytes()).unwrap();
    packed.finish().unwrap();
    needs_more(&sandbox, "long.gz", "to decompress the file");

    let piped = sandbox.shell(&format!("! linchpin rank - {TIGHT} <long.csv 2>&1"));
    assert!(piped.contains("standard input: the job needs at least"), "{piped}");
}

#[test]
fn small_files_that_make_large_graphs_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("declared.net", "*Vertices 500000\n*Edges\n1 2\n");
    needs_more(&sandbox, "declared.net", "to hold the declared nodes");

    let group = |name: &str| lines(1000, |at| format!("{name}{at}"));
    sandbox
        .write("pairs.dot", &format!("graph {{ {{ {} }} -- {{ {} }} }}", group("a"), group("b")));
    needs_more(&sandbox, "pairs.dot", "to hold the graph");

    let links = lines(30_000, |at| format!(r#"{{"source":{at},"target":0}},"#));
    sandbox.write("links.json", &format!(r#"{{"links":[{links}[1,2]]}}"#));
    needs_more(&sandbox, "links.json", "to parse the JSON");
}

#[test]
fn node_tables_and_cluster_files_count() {
    let sandbox = Sandbox::new();
    let rows = lines(100_000, |at| format!("n{at},a,b,c"));
    sandbox.write("nodes.csv", &format!("id,cluster,y,z\nChapel,a,b,c\n{rows}"));
    needs_more(&sandbox, "harbour.csv --nodes nodes.csv", "nodes.csv, line ");
    let job = format!("cluster harbour.csv --previous nodes.csv {TIGHT}");
    sandbox.refuses(1, &job, "to hold the rows");
}

#[test]
fn folding_is_judged_by_its_edges_and_not_by_its_pairs() {
    let sandbox = Sandbox::new();
    let memberships =
        |count, row: fn(usize) -> String| "who,club\n".to_owned() + &lines(count, row);
    sandbox.write("one.csv", &memberships(1500, |at| format!("p{at},chess")));
    needs_more(&sandbox, "one.csv --via club --header yes", "1124250 edges that --via makes");

    // Twenty circles of 50, each of which shares 20 clubs: 490,000 pairs.
    let row = |at| format!("p{},c{}", at % 1000, at / 50);
    sandbox.write("many.csv", &memberships(20_000, row));
    let facts = sandbox
        .json(&format!("rank many.csv --via club --header yes --metric degree --dry-run {TIGHT}"));
    assert_eq!(facts["edges"], 24_500);
}

#[test]
fn a_job_is_refused_for_its_output_before_anything_is_written() {
    let sandbox = Sandbox::new();
    sandbox.run("generate grid --nodes 90000 --output grid.txt");
    sandbox.refuses(1, &format!("rank grid.txt {TIGHT}"), "memory");
    let job = "rank grid.txt --metric degree --output out.csv --memory-limit 40MB";
    sandbox.refuses(1, &format!("{job} --report page.html"), "or leave out --report");
    assert!(!sandbox.path("out.csv").exists() && !sandbox.path("page.html").exists());
    sandbox.run(job);
}

#[test]
fn large_workbooks_and_parquet_files_hold_every_row() {
    let mut sandbox = Sandbox::new();
    sandbox.write("pairs.txt", &lines(70_000, |at| format!("a<{at} b_x0041_{at}")));
    let expected = sandbox.run("rank pairs.txt --edges --format csv");
    for output in ["out.xlsx", "out.parquet"] {
        sandbox.run(&format!("rank pairs.txt --edges --output {output}"));
        assert!(sandbox.run(&format!("rank {output} --edges --format csv")) == expected);
        sandbox.refuses(1, &format!("rank {output} {TIGHT}"), "of memory to hold the");
    }
    // A container may have no folder for temporary files.
    sandbox.environment.push(("TMPDIR".into(), "missing".into()));
    sandbox.run("rank pairs.txt --edges --output other.xlsx");
}
