//! Checkpoints and shards: both must give what one undisturbed run gives.

use crate::common::{Sandbox, assert_same, parse_rows, until};

#[test]
fn an_interrupted_run_leaves_no_output_and_goes_on_from_its_checkpoint() {
    let mut sandbox = Sandbox::new();
    sandbox.environment.push(("LINCHPIN_CHECKPOINT_INTERVAL".into(), "20ms".into()));
    sandbox.run("generate barabasi-albert --nodes 12000 --output large.txt");
    sandbox.run("generate barabasi-albert --nodes 330 --output small.txt");
    for (signal, code, task) in [
        ("INT", Some(130), "rank large.txt"),
        ("KILL", None, "cluster large.txt --clusterer markov --inflation 1.4"),
        ("KILL", None, "cluster small.txt --clusterer girvan-newman"),
    ] {
        let line = format!("{task} --checkpoint saved --output out.csv");
        let mut first = sandbox.start(&format!("{line} --threads 1"), "log");
        until("a checkpoint", || sandbox.has_checkpoint("saved"));
        first.signal(signal);
        assert_eq!(first.code(), code);
        assert!(!sandbox.path("out.csv").exists());

        let (_, other_options) = sandbox.expect(0, &format!("{task} --checkpoint saved --seed 1"));
        assert!(!other_options.contains("checkpoint"), "{other_options}");
        sandbox.refuses(0, &line, "goes on from a checkpoint");
        assert_eq!(sandbox.read("out.csv"), sandbox.run(&format!("{task} --format csv")));
        assert!(!sandbox.has_checkpoint("saved"));
        std::fs::remove_file(sandbox.path("out.csv")).unwrap();
    }
}

#[test]
fn shards_add_up_to_the_whole() {
    let sandbox = Sandbox::new();
    sandbox.run("generate planted-partition --nodes 1500 --output graph.txt");
    for (keys, flags) in [
        ("", "rank"),
        ("clusterers = 'hybrid'", "rank --clusterers hybrid"),
        ("method = 'bounded'\nerror = 0.05", "rank --method bounded --error 0.05"),
        (
            "method = 'bounded'\nrelative-error = 0.5\ntop = 3",
            "rank --method bounded --relative-error 0.5 --top 3",
        ),
        ("method = 'clustered'", "rank --method clustered"),
        ("method = 'sampled'\nsamples = 700", "rank --method sampled --samples 700"),
        (
            "command = 'cluster'\nclusterer = 'hybrid'\nsimilarity-threshold = 0.1",
            "cluster --clusterer hybrid --similarity-threshold 0.1",
        ),
    ] {
        sandbox.write("job.toml", &format!("file = 'graph.txt'\noutput = 'out.csv'\n{keys}"));
        drop(std::fs::remove_file(sandbox.path("state")));
        let round = || {
            (0..3).for_each(|index| {
                drop(sandbox.run(&format!(
                    "shard run job.toml --index {index} --of 3 --output {index} --state state"
                )))
            });
            sandbox.command("shard merge job.toml 2 0 1 --state state -q").status().unwrap().code()
        };
        assert_eq!(
            std::iter::repeat_with(round).take(50).find(|&code| code != Some(3)),
            Some(Some(0))
        );
        assert_same(
            &parse_rows(&sandbox.read("out.csv")),
            &sandbox.rows(&format!("{flags} graph.txt")),
        );
    }
}

#[test]
fn a_merge_refuses_what_does_not_belong() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "changed.csv",
        &sandbox.read("harbour.csv").replace("Chapel,Orchard", "Library,Orchard"),
    );
    for (name, keys) in [
        ("job", "file = 'harbour.csv'"),
        ("graph", "file = 'changed.csv'"),
        ("options", "file = 'harbour.csv'\nnormalize = true"),
    ] {
        sandbox.write(name, keys);
        (0..2).for_each(|index| {
            drop(
                sandbox.run(&format!(
                    "shard run {name} --index {index} --of 2 --output {name}{index}"
                )),
            )
        });
    }
    std::fs::write(sandbox.path("cut"), &std::fs::read(sandbox.path("job1")).unwrap()[..200])
        .unwrap();
    for (shards, reason) in [
        ("job0", "shard 1 of 2 is missing"),
        ("job0 job1 job0", "repeated"),
        ("job0 graph1", "another graph"),
        ("options0 options1", "other options"),
        ("job0 cut", "damaged"),
    ] {
        sandbox.refuses(1, &format!("shard merge job {shards}"), reason);
    }
}

#[test]
fn shards_of_a_packed_job_merge_with_the_original() {
    let sandbox = Sandbox::new();
    sandbox.write("odd.csv", &sandbox.read("harbour.csv").replace("Chapel", "Cha\u{7}pel"));
    sandbox
        .write("job", "file = 'odd.csv'\nweight = 'minutes'\ndirected = true\noutput = 'out.csv'");
    sandbox.run("shard pack job packed");
    for index in 0..2 {
        let mut run = sandbox
            .command(&format!("shard run job.json --index {index} --of 2 --output ../{index} -q"));
        assert!(run.current_dir(sandbox.path("packed")).status().unwrap().success());
    }
    sandbox.run("shard merge job 0 1");
    assert_same(
        &parse_rows(&sandbox.read("out.csv")),
        &sandbox.rows("rank odd.csv --weight minutes --directed"),
    );
}

#[test]
fn each_of_several_clusterers_has_checkpoints_of_its_own() {
    let mut sandbox = Sandbox::new();
    sandbox.environment.push(("LINCHPIN_CHECKPOINT_INTERVAL".into(), "1ms".into()));
    sandbox.run("generate barabasi-albert --nodes 120 --output graph.txt");
    let job = "rank graph.txt --metric degree --clusterers girvan-newman,gn-ppn --format csv";
    let (rows, notices) = sandbox.expect(0, &format!("{job} --checkpoint saved"));
    assert!(!notices.contains("checkpoint"), "{notices}");
    assert_eq!(rows, sandbox.run(job));
}

/// Edits the header of a shard or a checkpoint, and seals it again.
fn tamper(path: &std::path::Path, edit: impl Fn(&mut serde_json::Value)) {
    use sha2::Digest;
    let bytes = std::fs::read(path).unwrap();
    let (header, body) =
        bytes[..bytes.len() - 32].split_at(bytes.iter().position(|&byte| byte == b'\n').unwrap());
    let mut header: serde_json::Value = serde_json::from_slice(header).unwrap();
    edit(&mut header["stages"][0]);
    let length = 1 + 8 * header["stages"][0]["width"].as_u64().unwrap() as usize;
    let content = [header.to_string().as_bytes(), &body[..length]].concat();
    std::fs::write(path, [&content[..], &sha2::Sha256::digest(&content)].concat()).unwrap();
}

#[test]
fn sums_that_were_cut_in_another_way_are_never_used() {
    let sandbox = Sandbox::new();
    sandbox.write("job", "file = 'harbour.csv'\nmetric = 'betweenness'");
    let job = "rank harbour.csv --metric betweenness";
    for (field, value) in [("width", 3), ("units_done", 99), ("layout", 1)] {
        let edit = |stage: &mut serde_json::Value| stage[field] = value.into();
        sandbox.run("shard run job --index 0 --of 1 --output part");
        tamper(&sandbox.path("part"), edit);
        sandbox.refuses(1, "shard merge job part", "with one release");

        sandbox.expect(1, &format!("{job} --checkpoint saved --output /dev/full"));
        std::fs::read_dir(sandbox.path("saved"))
            .unwrap()
            .for_each(|file| tamper(&file.unwrap().path(), edit));
        let (rows, notices) = sandbox.expect(0, &format!("{job} --checkpoint saved --format csv"));
        assert!(notices.contains("set aside") && !notices.contains("goes on"), "{notices}");
        assert_same(&parse_rows(&rows), &sandbox.rows(job));
    }
}

#[test]
fn a_checkpoint_that_cannot_be_written_costs_no_score() {
    let sandbox = Sandbox::new();
    // A failed output leaves the checkpoints, whose places are then made unwritable.
    sandbox.expect(1, "rank harbour.csv --checkpoint saved --output /dev/full");
    for file in std::fs::read_dir(sandbox.path("saved")).unwrap() {
        let path = file.unwrap().path();
        std::fs::remove_file(&path).unwrap();
        std::fs::create_dir(&path).unwrap();
    }
    let (rows, notices) = sandbox.expect(0, "rank harbour.csv --checkpoint saved --format csv");
    assert_eq!(notices.matches("the run goes on without").count(), 1, "{notices}");
    assert_same(&parse_rows(&rows), &sandbox.rows("rank harbour.csv"));
}
