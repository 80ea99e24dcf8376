use std::io::{Read, Write};
use std::process::Stdio;

use crate::common::{HARBOUR, Sandbox, assert_same, parse_rows};

#[test]
fn each_format_has_its_columns_and_order() {
    let sandbox = Sandbox::new();
    let (table, notices) = sandbox.expect(0, "rank harbour.csv");
    assert_eq!(table.lines().count(), 12);
    assert!(table.lines().nth(2).unwrap().starts_with("Swing Bridge"), "{table}");
    assert!(
        notices.contains("undirected, 19 nodes, 28 edges")
            && notices.contains("--weight minutes")
            && !notices.contains('\u{1b}'),
        "{notices}"
    );
    assert_eq!(sandbox.expect(0, "rank harbour.csv --quiet").1, "");
    for (flags, header) in [
        ("rank --metric harmonic,betweenness", "node,harmonic,betweenness"),
        ("rank --method clustered", "node,cluster,betweenness,closeness"),
        (
            "rank --method sampled --samples 5",
            "node,betweenness,closeness,betweenness_error,closeness_error",
        ),
        ("cluster", "node,cluster"),
    ] {
        let csv = sandbox.run(&format!("{flags} harbour.csv --format csv"));
        assert_eq!((csv.lines().next(), csv.lines().count()), (Some(header), 20));
    }
    let json = sandbox.json("rank harbour.csv --method clustered --top 3");
    assert_eq!(
        (
            json["run"]["scope"].as_str(),
            json["run"]["engine"].as_str(),
            json["nodes"].as_array().unwrap().len()
        ),
        (Some("within-cluster"), Some("memory"), 3)
    );
    sandbox.write("ring.txt", "b 10\n10 9\n9 a\na b\n");
    assert_eq!(
        sandbox.run("rank ring.txt --metric betweenness --format csv"),
        "node,betweenness\n9,0.5\n10,0.5\na,0.5\nb,0.5\n"
    );
}

#[test]
fn saved_clusters_and_graphml_give_the_same_scores() {
    let sandbox = Sandbox::new();
    let expected = sandbox.rows("rank harbour.csv --method clustered");
    for file in ["clusters.json", "clusters.csv"] {
        sandbox.run(&format!("cluster harbour.csv --output {file}"));
        assert_same(
            &sandbox.rows(&format!("rank harbour.csv --method clustered --clusters {file}")),
            &expected,
        );
    }
    sandbox.run("rank harbour.csv --method clustered --output scores.graphml");
    assert!(sandbox.read("scores.graphml").contains("betweenness_in_cluster"));
    assert_same(
        &sandbox.rows("rank scores.graphml --method clustered --cluster-property cluster"),
        &expected,
    );

    sandbox.write("path.txt", "1 2\n2 3\n3 4\n");
    let with = |clusters: &str| sandbox.write("given.json", clusters);
    let line = "rank path.txt --method clustered --clusters given.json";
    with(r#"{"7": [1, 2, 3], "9": ["4"]}"#);
    assert_eq!(sandbox.rows(line)["2"], [7.0, 1.0, 1.0]);
    for (clusters, reason) in [
        (r#"{"0": [1, 2]}"#, "no cluster"),
        (r#"{"0": [1, 2, 3, 4], "1": [4]}"#, "twice"),
        (r#"{"0": [1, 2, 3, 4, 5]}"#, "not in the graph"),
    ] {
        with(clusters);
        sandbox.refuses(1, line, reason);
    }
}

#[test]
fn names_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.write("odd.csv", "from,to\n=1+1,-7\n-7,\u{1b}[2Jx\n");
    assert!(sandbox.rows("rank odd.csv").keys().eq(["\u{1b}[2Jx", "'=1+1", "-7"]));
    assert!(sandbox.rows("rank odd.csv --raw-names").contains_key("=1+1"));
    assert!(sandbox.run("rank odd.csv").contains("\\u001b[2Jx"));
    sandbox.write("bad.csv", "from,to\n\u{1b}[2Jx,\n");
    assert!(!sandbox.expect(1, "rank bad.csv").1.contains('\u{1b}'));
}

#[test]
fn wrong_usage_is_2_and_failure_is_1_and_neither_touches_the_output() {
    let sandbox = Sandbox::new();
    sandbox.write("old.csv", "old");
    for (code, flags, reason) in [
        (2, "", "give one graph"),
        (2, "harbour.csv --samples 5", "--method sampled"),
        (2, "harbour.csv --write", "Neo4j"),
        (2, "harbour.csv --method clustered --count 3", "paris"),
        (2, "old.csv", "overwrite"),
        (1, "missing.csv", "missing.csv"),
        (1, "harbour.csv --weight hours", "minutes"),
        (1, "harbour.csv --report nowhere/page.html", "nowhere"),
    ] {
        sandbox.refuses(code, &format!("rank {flags} --output old.csv"), reason);
        assert_eq!(sandbox.read("old.csv"), "old");
    }
    sandbox.write("linchpin.toml", "password = \"hunter2\nthreads = 1");
    let (_, errors) = sandbox.expect(1, "rank harbour.csv");
    assert!(errors.contains("linchpin.toml, line 1") && !errors.contains("hunter2"), "{errors}");
}

#[test]
fn reads_standard_input_and_survives_a_closed_pipe() {
    let sandbox = Sandbox::new();
    let mut child = sandbox
        .command("rank - --format csv -q")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(HARBOUR.as_bytes()).unwrap();
    assert_same(
        &parse_rows(&String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap()),
        &sandbox.rows("rank harbour.csv"),
    );

    sandbox.run("generate grid --nodes 30000 --width 1 --output path.txt");
    for format in ["csv", "json", "graphml"] {
        let mut child = sandbox
            .command(&format!("rank path.txt --format {format} -q"))
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 4]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}

#[test]
fn compare_ends_with_advice_and_says_when_exact_is_out_of_reach() {
    let sandbox = Sandbox::new();
    assert!(
        sandbox
            .run("compare harbour.csv --clusterers louvain,paris")
            .lines()
            .last()
            .unwrap()
            .starts_with("Use exact")
    );
    assert_eq!(sandbox.run("compare harbour.csv --format csv").lines().count(), 7);
    let comparison = &sandbox.json("compare harbour.csv --exact-limit 1ns")["comparison"];
    assert!(comparison["reference"].as_str().unwrap().contains("out of reach"));
    assert_eq!(comparison["variants"][0]["name"], "sampled");
}

#[test]
fn short_help_fits_a_screen_and_ends_with_examples() {
    let sandbox = Sandbox::new();
    let overview = sandbox.run("-h");
    let listed = overview.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let commands = listed.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    for command in commands.filter(|&command| command != "help") {
        let help = sandbox.run(&format!("{command} -h"));
        assert!(help.lines().count() <= 60, "{help}");
        let last = help.rsplit("\n\n").next().unwrap();
        assert!(last.starts_with("Examples:\n  linchpin "), "{help}");
    }
}

#[test]
fn no_command_replaces_a_file_of_its_own_run() {
    let sandbox = Sandbox::new();
    sandbox.write("job.toml", "file = 'harbour.csv'");
    sandbox.write("job.json", r#"{"file": "harbour.csv"}"#);
    std::fs::hard_link(sandbox.path("harbour.csv"), sandbox.path("twin.csv")).unwrap();
    for line in [
        "shard run job.toml --index 0 --of 1 --output ./harbour.csv",
        "shard run job.toml --index 0 --of 1 --output job.toml",
        "shard pack job.json .",
        "rank harbour.csv -o twin.csv",
        "rank harbour.csv -o new.csv --record ./new.csv",
        "generate planted-partition --nodes 100 --truth s.csv --output s.csv",
    ] {
        sandbox.refuses(2, line, "would overwrite");
    }
    sandbox.shell("! linchpin rank - -o harbour.csv < harbour.csv");
    assert_eq!(sandbox.read("harbour.csv"), crate::common::HARBOUR);
}

#[test]
fn an_output_has_the_form_of_its_ending() {
    let sandbox = Sandbox::new();
    let csv = sandbox.run("cluster harbour.csv -o -");
    assert!(csv.starts_with("node,cluster\n") && !sandbox.path("-").exists());
    for (name, start) in
        [("a.tsv", "node\tcluster"), ("a.csv.gz", "\x1f"), ("a.xlsx", "PK"), ("a.parquet", "PAR1")]
    {
        sandbox.run(&format!("cluster harbour.csv -o {name}"));
        assert!(std::fs::read(sandbox.path(name)).unwrap().starts_with(start.as_bytes()), "{name}");
        assert_eq!(
            sandbox.record(&format!("cluster harbour.csv --truth {name}"))["clusters"]["nmi"],
            1.0
        );
    }
    sandbox.refuses(0, "rank harbour.csv -o a.xls", "holds CSV");
    sandbox.refuses(0, "rank harbour.csv", "shows 10 of 19 nodes");
}

#[test]
fn a_cluster_file_with_other_columns_says_which_to_name() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", "from,to\na,b\nc,d\n");
    for (table, said, column) in [
        ("id,name,team\na,Ash,x\nb,Box,x\nc,Cob,y\nd,Dun,y\n", "--cluster-column team", "team"),
        ("0,a\n0,b\n1,c\n1,d\n", "swapped; give --cluster-column 1", "1"),
    ] {
        sandbox.write("t.csv", table);
        sandbox.refuses(1, "cluster g.csv --truth t.csv", said);
        let record =
            sandbox.record(&format!("cluster g.csv --truth t.csv --cluster-column {column}"));
        assert_eq!(record["clusters"]["nmi"], 1.0);
    }
    sandbox.write("t.csv", "");
    sandbox.refuses(1, "cluster g.csv --truth t.csv", "is empty");
    sandbox.write("g.csv", "1 2\n3 4\n4 5\n5 6\n");
    sandbox.refuses(0, "rank g.csv", "component of only 2 nodes; --wasserman-faust");
}

#[test]
fn one_file_that_fails_costs_none_of_the_others() {
    let sandbox = Sandbox::new();
    let job = "rank harbour.csv --report /dev/full --record record.json";
    sandbox.refuses(1, &format!("{job} --output out.csv"), "the results are in out.csv");
    assert_eq!(sandbox.read("out.csv"), sandbox.run("rank harbour.csv --format csv"));
    assert!(
        sandbox.path("record.json").exists() && sandbox.expect(1, job).0.contains("Swing Bridge")
    );
}

#[test]
fn a_workbook_that_would_be_too_long_is_refused_before_computing() {
    let sandbox = Sandbox::new();
    sandbox.run("generate grid --nodes 530000 --output grid.txt");
    let (_, errors) = sandbox.expect(1, "rank grid.txt --edges --output out.xlsx");
    assert!(errors.contains("a workbook holds 1048575") && errors.contains(".csv"), "{errors}");
}

#[test]
fn bounded_scores_hold_the_truth_and_every_format_says_who_is_in_the_top() {
    let sandbox = Sandbox::new();
    sandbox.run("generate barabasi-albert --nodes 9000 --output graph.txt");
    let job = "rank graph.txt --method bounded --error 0.03";
    let exact = sandbox.rows("rank graph.txt --metric betweenness --normalize");
    for (node, row) in sandbox.rows(job) {
        let truth = exact[&node][0];
        assert!(
            (row[1]..=row[2]).contains(&truth) && (row[0] - truth).abs() <= 0.03,
            "{node}: {row:?}"
        );
    }
    let json = sandbox.json(&format!("{job} --top 5"));
    assert!(json["run"]["pairs"].as_u64() > Some(0));
    let verdicts = Vec::from_iter(
        json["nodes"].as_array().unwrap().iter().map(|row| row["in_top"].as_str().unwrap()),
    );
    for (format, delimiter) in [("csv", ','), ("tsv", '\t'), ("table", ' ')] {
        let text = sandbox.run(&format!("{job} --top 5 --format {format}"));
        let last_cells = Vec::from_iter(
            text.lines().map(|line| line.trim_end().rsplit(delimiter).next().unwrap()),
        );
        assert!(last_cells.ends_with(&[&["in_top"], &verdicts[..]].concat()), "{text}");
    }
}

#[test]
fn a_date_in_an_outputs_name_is_todays_and_a_folder_takes_none() {
    let mut sandbox = Sandbox::new();
    sandbox.environment.push(("TZ".into(), "UTC".into()));
    let today = || format!("{}.csv", jiff::Timestamp::now().strftime("%F"));
    let before = today();
    sandbox.run("rank harbour.csv --output {date}.csv");
    assert!([before, today()].iter().any(|name| sandbox.path(name).exists()));
    sandbox.refuses(2, "rank harbour.csv --output {date}/a.csv", "not in a directory's");
    sandbox.refuses(
        2,
        "cluster harbour.csv -o {date}.csv --previous {date}.csv",
        "--previous takes no",
    );
}
