//! What each release left in `tests/released`.

use std::process::Command;

use serde_json::Value;

use super::Sandbox;

/// Keys whose values depend on the machine, or are prose.
const UNSTABLE: [&str; 6] =
    ["seconds", "peak_memory_bytes", "notices", "recommendation", "progress", "stage"];

pub struct Release {
    /// Holds a copy of the release's files.
    pub sandbox: Sandbox,
}

impl Release {
    pub fn recorded(&self, name: &str) -> Value {
        serde_json::from_str(&self.sandbox.read(&format!("{name}.json"))).unwrap()
    }
}

pub fn releases() -> Vec<Release> {
    let entries = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released"));
    let folders = entries.unwrap().map(|entry| entry.unwrap().path());
    let copy = |folder: std::path::PathBuf| {
        let sandbox = Sandbox::new();
        let copied =
            Command::new("cp").arg("-R").arg(folder.join(".")).arg(sandbox.path("")).status();
        assert!(copied.unwrap().success());
        Release { sandbox }
    };
    let found: Vec<_> = folders.filter(|path| path.join("calls.json").exists()).map(copy).collect();
    assert!(!found.is_empty());
    found
}

/// Checks that `now` has every key and value of `then`. It may have more keys.
#[track_caller]
pub fn assert_holds(now: &Value, then: &Value, place: &str) {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            for (key, value) in then {
                assert!(now.contains_key(key), "{place} has lost the key {key}");
                if !UNSTABLE.contains(&key.as_str()) {
                    assert_holds(&now[key], value, &format!("{place}, {key}"));
                }
            }
        }
        (Value::Array(now), Value::Array(then)) => {
            assert_eq!(now.len(), then.len(), "{place}");
            now.iter().zip(then).for_each(|(now, then)| assert_holds(now, then, place));
        }
        (Value::Number(now), Value::Number(then)) => {
            let [now, then] = [now, then].map(|number| number.as_f64().unwrap());
            assert!((now - then).abs() <= 1e-9 * then.abs(), "{place}: {now} instead of {then}");
        }
        _ => assert_eq!(now, then, "{place}"),
    }
}
