//! The two promises, held against what each release printed and stored.

use serde_json::Value;

use crate::common::released::{assert_holds, releases};
use crate::common::{assert_same, parse_rows};

#[test]
fn every_released_flag_and_setting_is_still_there() {
    for release in releases() {
        for (command, flags) in release.recorded("flags").as_object().unwrap() {
            let help = release.sandbox.run(&format!("{command} --help"));
            let words: Vec<&str> = help.split([' ', '\n', ',']).collect();
            for flag in flags.as_array().unwrap() {
                assert!(words.contains(&flag.as_str().unwrap()), "{command} has lost {flag}");
            }
        }
        release.sandbox.write("settings.toml", "unknown = 1");
        let (_, refusal) = release.sandbox.expect(2, "man --config settings.toml");
        let known: Vec<&str> = refusal.split([' ', '\n', ',']).collect();
        for setting in release.recorded("settings").as_array().unwrap() {
            assert!(known.contains(&setting.as_str().unwrap()), "{setting} is lost");
        }
    }
}

#[test]
fn every_released_call_gives_its_columns_and_values() {
    for release in releases() {
        for (call, printed) in release.recorded("calls").as_object().unwrap() {
            let printed = printed.as_str().unwrap();
            let now = release.sandbox.run(call);
            if let Ok(then) = serde_json::from_str::<Value>(printed) {
                assert_holds(&serde_json::from_str(&now).unwrap(), &then, call);
            } else {
                assert_eq!(now.lines().next(), printed.lines().next(), "{call}");
                assert_same(&parse_rows(&now), &parse_rows(printed));
            }
        }
    }
}

#[test]
fn a_released_job_file_runs_on_its_cluster_file() {
    for release in releases() {
        let sandbox = &release.sandbox;
        sandbox.run("shard run job.toml --index 0 --of 1 --output part");
        sandbox.run("shard merge job.toml part");
        let flags = "--clusters clusters.json --metric closeness,betweenness --wasserman-faust";
        let expected = sandbox.rows(&format!("rank harbour.csv --method clustered {flags}"));
        assert_same(&parse_rows(&sandbox.read("scores.csv")), &expected);
    }
}

#[test]
fn what_another_release_computed_is_not_skipped() {
    let mut memos = 0;
    for release in
        releases().iter().filter(|release| release.sandbox.path(".kept.csv.linchpin").exists())
    {
        let job = "rank harbour.csv --if-changed --output kept.csv";
        let runs = [(); 2].map(|()| release.sandbox.record(job)["skipped"] == true);
        let is_this_release = release.recorded("version") == env!("CARGO_PKG_VERSION");
        assert_eq!(runs, [is_this_release, true]);
        memos += 1;
    }
    assert!(memos > 0);
}

#[test]
fn a_released_checkpoint_is_resumed() {
    for release in releases() {
        let sandbox = &release.sandbox;
        for case in release.recorded("checkpoints").as_array().unwrap() {
            let [model, call, folder] = ["model", "call", "folder"].map(|key| &case[key]);
            let call = call.as_str().unwrap();
            sandbox.run(&format!("generate {} --output graph.txt", model.as_str().unwrap()));
            let resumed = format!("{call} --format csv --checkpoint {}", folder.as_str().unwrap());
            let (rows, notices) = sandbox.expect(0, &resumed);
            assert!(notices.contains("goes on from a checkpoint"), "{call}: {notices}");
            assert_same(&parse_rows(&rows), &sandbox.rows(call));
        }
    }
}
