//! Runs the real binary in a folder of its own, with none of the user's settings.

pub mod nights;
pub mod released;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

/// Naming the variables here makes cargo rebuild the tests, and so their skips, when one changes.
const _: [Option<&str>; 4] = [
    option_env!("LINCHPIN_TEST_DATA"),
    option_env!("LINCHPIN_TEST_NEO4J"),
    option_env!("LINCHPIN_TEST_GDS"),
    option_env!("LINCHPIN_TEST_NO_GDS"),
];

pub const HARBOUR: &str = include_str!("../../examples/harbour.csv");

/// Each node's numbers, in the order of the columns.
pub type Rows = BTreeMap<String, Vec<f64>>;

pub struct Sandbox {
    folder: tempfile::TempDir,
    pub environment: Vec<(String, String)>,
}

impl Sandbox {
    /// The folder holds `harbour.csv`, and `data` and `expected` when the public graphs are at
    /// hand.
    pub fn new() -> Self {
        let sandbox = Self { folder: tempfile::tempdir().unwrap(), environment: Vec::new() };
        sandbox.write("harbour.csv", HARBOUR);
        for (shared, name) in std::env::var_os("LINCHPIN_TEST_DATA")
            .iter()
            .flat_map(|shared| [(shared, "data"), (shared, "expected")])
        {
            std::os::unix::fs::symlink(
                PathBuf::from(shared).join(name).canonicalize().unwrap(),
                sandbox.path(name),
            )
            .unwrap();
        }
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: &str) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Words are split at spaces; `~` stands for a space within one.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_linchpin"));
        command
            .args(line.split_whitespace().map(|word| word.replace('~', " ")))
            .current_dir(self.folder.path());
        command
            .env_clear()
            .env("HOME", self.folder.path())
            .envs(self.environment.clone())
            .stdin(Stdio::null());
        command
    }

    /// Standard output and standard error of a run that must end with this code.
    #[track_caller]
    pub fn expect(&self, code: i32, line: &str) -> (String, String) {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        let [out, errors] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(status.code(), Some(code), "{line}\n{errors}");
        (out, errors)
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        self.expect(0, line).0
    }

    #[track_caller]
    pub fn refuses(&self, code: i32, line: &str, reason: &str) {
        let (_, errors) = self.expect(code, line);
        assert!(errors.contains(reason), "{line}\n{errors}");
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --format json"))).unwrap()
    }

    #[track_caller]
    pub fn rows(&self, line: &str) -> Rows {
        parse_rows(&self.run(&format!("{line} --format csv")))
    }

    /// Standard output of a shell's command line, which must succeed.
    #[track_caller]
    pub fn shell(&self, line: &str) -> String {
        let script =
            format!("linchpin() {{ '{}' \"$@\"; }}; {line}", env!("CARGO_BIN_EXE_linchpin"));
        let mut command = Command::new("sh");
        command.args(["-ec", &script]).current_dir(self.folder.path()).env_clear();
        let output = command
            .env("HOME", self.folder.path())
            .envs(self.environment.clone())
            .output()
            .unwrap();
        assert!(output.status.success(), "{line}\n{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// The record of a run that must succeed.
    #[track_caller]
    pub fn record(&self, line: &str) -> Value {
        self.run(&format!("{line} --record record.json"));
        serde_json::from_str(&self.read("record.json")).unwrap()
    }

    /// Starts a run whose standard error goes to the file `log`.
    pub fn start(&self, line: &str, log: &str) -> Process {
        Process(
            self.command(line)
                .stdout(Stdio::null())
                .stderr(std::fs::File::create(self.path(log)).unwrap())
                .spawn()
                .unwrap(),
        )
    }

    pub fn has_checkpoint(&self, folder: &str) -> bool {
        std::fs::read_dir(self.path(folder)).into_iter().flatten().any(|entry| {
            entry.unwrap().path().extension().is_some_and(|ending| ending == "checkpoint")
        })
    }
}

/// Killed when dropped.
pub struct Process(Child);

impl Process {
    pub fn signal(&self, name: &str) {
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{name} {}", self.0.id())])
                .status()
                .unwrap()
                .success()
        );
    }

    #[track_caller]
    pub fn code(&mut self) -> Option<i32> {
        until("the process to end", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Polls for something that another process does. The limit only keeps a failure from hanging.
#[track_caller]
pub fn until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(420), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub fn parse_rows(text: &str) -> Rows {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let header = reader.headers().unwrap().clone();
    let row = |record: csv::StringRecord| {
        let numbers = record.iter().zip(&header).skip(1).filter(|&(_, column)| column != "in_top");
        (record[0].to_owned(), numbers.map(|(cell, _)| cell.parse().unwrap()).collect())
    };
    reader.into_records().map(|record| row(record.unwrap())).collect()
}

#[track_caller]
pub fn assert_same(actual: &Rows, expected: &Rows) {
    assert!(
        actual.keys().eq(expected.keys()),
        "{} nodes instead of {}, or other ones",
        actual.len(),
        expected.len()
    );
    for (node, values) in actual {
        let close = values.len() == expected[node].len()
            && values.iter().zip(&expected[node]).all(|(a, b)| (a - b).abs() <= 1e-9 * b.abs());
        assert!(close, "node {node}: {values:?} instead of {:?}", expected[node]);
    }
}
