//! One test's turn with the server. Tests share a queue and kill the server, so they go one by one.

use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::de::DeserializeOwned;

use crate::common::{Rows, Sandbox, until};
use crate::proxy::{Moment, Proxy, Release};

static TURN: Mutex<()> = Mutex::new(());

pub struct Server {
    pub sandbox: Sandbox,
    pub folder: String,
    graph: neo4rs::Graph,
    runtime: tokio::runtime::Runtime,
    _turn: Option<MutexGuard<'static, ()>>,
}

impl std::ops::Deref for Server {
    type Target = Sandbox;

    fn deref(&self) -> &Sandbox {
        &self.sandbox
    }
}

impl Server {
    /// With no data, and no record of migrations.
    pub fn empty() -> Self {
        let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let server = Self::at(std::env::var("LINCHPIN_TEST_NEO4J").unwrap(), Some(turn));
        while server.count("MATCH (n) WITH n LIMIT 20000 DETACH DELETE n RETURN count(*) AS row")
            > 0
        {}
        server
    }

    /// Runs `test` with a second, empty server that has the same password.
    pub fn with_second(&self, test: impl FnOnce(&Server)) {
        let folder = self.path("second").display().to_string();
        script(&["start", "--no-gds", "--heap", "512m", "--dir", &folder]);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            let second = Self::at(folder.clone(), None);
            let [old, new] = [&second, self].map(|server| &server.environment[2].1);
            second.execute(&format!("ALTER CURRENT USER SET PASSWORD FROM '{old}' TO '{new}'"));
            test(&second);
        }));
        script(&["stop", "--dir", &folder]);
        outcome.unwrap();
    }

    pub fn address(&self) -> String {
        self.environment[0].1.trim_start_matches("bolt://").to_owned()
    }

    fn at(folder: String, _turn: Option<MutexGuard<'static, ()>>) -> Self {
        let mut sandbox = Sandbox::new();
        let credentials = std::fs::read_to_string(format!("{folder}/credentials")).unwrap();
        sandbox.environment = credentials
            .lines()
            .filter_map(|line| line.split_once('='))
            .map(|(key, value)| (key.into(), value.into()))
            .collect();
        let runtime = tokio::runtime::Runtime::new().unwrap();
        let [uri, user, password] = [0, 1, 2].map(|at| sandbox.environment[at].1.clone());
        let graph = runtime.block_on(async { neo4rs::Graph::new(uri, user, password).unwrap() });
        Self { sandbox, folder, graph, runtime, _turn }
    }

    /// The `row` column.
    #[track_caller]
    pub fn query<T: DeserializeOwned>(&self, text: &str) -> Vec<T> {
        self.runtime.block_on(async {
            let mut transaction = self.graph.start_txn().await.unwrap();
            let mut stream = transaction.execute(text).await.unwrap();
            let mut rows = Vec::new();
            while let Some(row) = stream.next(transaction.handle()).await.unwrap() {
                rows.push(row.get("row").unwrap());
            }
            transaction.commit().await.unwrap();
            rows
        })
    }

    pub fn execute(&self, text: &str) {
        self.query::<()>(text);
    }

    /// Runs a query whose parameter `$rows` is `rows`.
    pub fn execute_with(&self, text: &str, rows: &serde_json::Value) {
        let rows = neo4rs::BoltType::try_from(rows.clone()).unwrap();
        let query = neo4rs::query(text).param("rows", rows);
        self.runtime.block_on(self.graph.run(query)).unwrap();
    }

    /// Commits this write only when `meanwhile` has run.
    pub fn commit_after<T>(&self, write: &str, meanwhile: impl FnOnce() -> T) -> T {
        let mut transaction = self.runtime.block_on(self.graph.start_txn()).unwrap();
        self.runtime.block_on(transaction.run(write)).unwrap();
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(meanwhile));
        self.runtime.block_on(transaction.commit()).unwrap();
        outcome.unwrap()
    }

    /// Runs `test` while an open transaction holds the locks of this write, and rolls it back.
    pub fn with_locks_of(&self, write: &str, test: impl FnOnce()) {
        let mut transaction = self.runtime.block_on(self.graph.start_txn()).unwrap();
        self.runtime.block_on(transaction.run(write)).unwrap();
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(test));
        self.runtime.block_on(transaction.rollback()).unwrap();
        outcome.unwrap();
    }

    /// The exit code and the messages of a run that waits at a moment for `meanwhile`.
    pub fn interleave(
        &self,
        line: &str,
        moment: Moment,
        meanwhile: impl FnOnce(),
    ) -> (Option<i32>, String) {
        let proxy = Proxy::to(self);
        let gate = proxy.gate(moment);
        let mut run = self.start(&format!("{line} --uri bolt://{}", proxy.address), "interleaved");
        gate.wait();
        // An open transaction would keep ids from being reused, so the run must begin its own again.
        run.signal("STOP");
        gate.open(Release::LoseMessage);
        meanwhile();
        run.signal("CONT");
        (run.code(), self.read("interleaved"))
    }

    /// Deletes the nodes `n` that match, waits until new nodes have inherited their ids, and applies
    /// `set` to each heir `n`, which knows its predecessor's properties as `old`.
    pub fn replace_by_heirs(&self, matching: &str, set: &str) {
        let old: Vec<serde_json::Value> = self.query(&format!(
            "MATCH {matching} WITH n, {{id: id(n), old: properties(n)}} AS row DETACH DELETE n RETURN row"
        ));
        let ids = Vec::from_iter(old.iter().map(|row| row["id"].as_i64().unwrap()));
        assert!(!ids.is_empty());
        // The server frees ids in the background, and hands out those of earlier tests first.
        let mut batch = 100;
        until("the ids to be inherited", || {
            self.execute(&format!("UNWIND range(1, {batch}) AS _ CREATE (:Filler)"));
            batch = (batch + batch / 8).min(10_000);
            self.count(&format!("MATCH (n:Filler) WHERE id(n) IN {ids:?} RETURN count(n) AS row"))
                == ids.len() as i64
        });
        let heirs = "UNWIND $rows AS row MATCH (n:Filler) WHERE id(n) = row.id WITH n, row.old AS old REMOVE n:Filler";
        self.execute_with(&format!("{heirs} SET {set}"), &old.into());
        while self.count("MATCH (n:Filler) WITH n LIMIT 20000 DELETE n RETURN count(*) AS row") > 0
        {
        }
    }

    /// Every node of the user's, with its properties.
    pub fn contents(&self) -> Vec<serde_json::Value> {
        self.query("MATCH (n) WHERE none(label IN labels(n) WHERE label STARTS WITH 'Linchpin') RETURN properties(n) AS row ORDER BY id(n)")
    }

    /// How many nodes have the property.
    pub fn holders(&self, property: &str) -> i64 {
        self.count(&format!("MATCH (n) RETURN count(n.`{property}`) AS row"))
    }

    pub fn count(&self, text: &str) -> i64 {
        self.query(text)[0]
    }

    #[track_caller]
    pub fn await_log(&self, log: &str, text: &str) {
        until(&format!("{text:?} in {log}"), || self.read(log).contains(text));
    }

    /// A page of the worker that logs JSON to this file.
    pub fn get(&self, log: &str, route: &str) -> String {
        let first: serde_json::Value =
            serde_json::from_str(self.read(log).lines().next().unwrap()).unwrap();
        let request = ureq::get(format!("http://{}{route}", first["address"].as_str().unwrap()));
        request.config().proxy(None).build().call().unwrap().body_mut().read_to_string().unwrap()
    }

    pub fn is_running(&self, query: &str) -> bool {
        self.count(&format!(
            "SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery CONTAINS \
            '{query}' AND NOT currentQuery STARTS WITH 'SHOW' RETURN count(*) AS row"
        )) > 0
    }

    /// Whether results are being written, beyond the rehearsal on one node.
    pub fn is_writing(&self) -> bool {
        !self.writers().is_empty()
    }

    pub fn writers(&self) -> Vec<String> {
        self.query(
            "SHOW TRANSACTIONS YIELD transactionId, parameters WHERE size(parameters.column0) > 1
            RETURN transactionId AS row",
        )
    }

    /// The stored properties of the nodes that have the first of them.
    pub fn stored(&self, key: &str, properties: &[&str]) -> Rows {
        let values: Vec<String> =
            properties.iter().map(|property| format!("toString(n.`{property}`)")).collect();
        let rows: Vec<Vec<String>> = self.query(&format!(
            "MATCH (n) WHERE n.`{}` IS NOT NULL RETURN [toString(n.`{key}`), {}] AS row",
            properties[0],
            values.join(", ")
        ));
        rows.into_iter()
            .map(|row| {
                (row[0].clone(), row[1..].iter().map(|value| value.parse().unwrap()).collect())
            })
            .collect()
    }

    pub fn scores(&self) -> Rows {
        self.stored("linchpinKey", &["betweenness", "closeness"])
    }

    /// Imports a generated graph, which is also left in the file of that name.
    pub fn import_generated(&self, name: &str, model: &str) {
        self.run(&format!("generate {model} --output {name}"));
        self.run(&format!("import {name} --dataset {name}"));
    }

    /// Nodes `P` with ids from 0 on a ring, each also related to a few others.
    pub fn create_ring(&self, size: usize) {
        self.execute("CREATE INDEX ring IF NOT EXISTS FOR (n:P) ON (n.id)");
        self.execute("CALL db.awaitIndexes()");
        let slices = || {
            (0..size)
                .step_by(20_000)
                .map(|first| format!("range({first}, {})", size.min(first + 20_000) - 1))
        };
        slices().for_each(|ids| self.execute(&format!("UNWIND {ids} AS i CREATE (:P {{id: i}})")));
        for ids in slices() {
            self.execute(&format!(
                "UNWIND {ids} AS i UNWIND [i + 1, i * 7 + 3] AS j MATCH (a:P {{id: i}})
                MATCH (b:P {{id: j % {size}}}) CREATE (a)-[:R]->(b)"
            ));
        }
    }

    /// Runs `test` against the server restarted with more settings.
    pub fn with_setting(&self, setting: &str, test: impl FnOnce()) {
        let path = format!("{}/conf/neo4j.conf", self.folder);
        let settings = std::fs::read_to_string(&path).unwrap();
        std::fs::write(&path, format!("{settings}{setting}\n")).unwrap();
        self.crash_and_restart();
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(test));
        std::fs::write(&path, settings).unwrap();
        self.crash_and_restart();
        outcome.unwrap();
    }

    pub fn crash_and_restart(&self) {
        ["kill", "resume"].iter().for_each(|action| script(&[action, "--dir", &self.folder]));
    }

    /// Every node and relationship, and the schema.
    pub fn snapshot(&self) -> [Vec<serde_json::Value>; 4] {
        [
            "MATCH (n) RETURN [id(n), labels(n), properties(n)] AS row ORDER BY id(n)",
            "MATCH (a)-[r]->(b) RETURN [id(r), id(a), id(b), type(r), properties(r)] AS row ORDER BY id(r)",
            "SHOW CONSTRAINTS YIELD name ORDER BY name RETURN name AS row",
            "SHOW INDEXES YIELD name ORDER BY name RETURN name AS row",
        ]
        .map(|text| self.query(text))
    }

    /// The first row of a statement that a user's own driver sends.
    pub fn as_a_client(&self, text: &str, parameter: (&str, &str)) -> Option<serde_json::Value> {
        self.runtime.block_on(async {
            let query = neo4rs::query(text).param(parameter.0, parameter.1);
            let mut stream = self.graph.execute(query).await.unwrap();
            stream.next().await.unwrap().map(|row| row.to_strict().unwrap())
        })
    }
}

fn script(arguments: &[&str]) {
    let mut script =
        std::process::Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/neo4j"));
    assert!(script.args(arguments).stdout(std::process::Stdio::null()).status().unwrap().success());
}
