//! The statement of a `cypher` step, the only Cypher of the user's that may write.

use serde_json::{Map, Value};

use super::read::tokens::{Token, tokens};
use super::read::user_cypher::{Role, UserCypher};
use super::{Activity, Database, Outcome, Statement, Transaction};
use crate::Result;

pub(crate) struct UserStatement {
    text: String,
    parameters: Map<String, Value>,
}

/// What a statement returns.
#[derive(Default)]
pub(crate) struct Rows {
    pub count: usize,
    /// As many as were asked for.
    pub first: Vec<Map<String, Value>>,
}

impl UserStatement {
    pub fn new(text: &str, parameters: Map<String, Value>) -> Self {
        Self { text: text.trim_end().trim_end_matches(';').to_owned(), parameters }
    }

    /// Has the server plan it.
    pub fn vet(&self, database: &Database) -> Result<()> {
        UserCypher { role: Role::Statement, text: &self.text }.check(database, &self.parameters)
    }

    /// Whether it cannot share a transaction: it commits in batches, is a command such as one that makes an
    /// index, or calls a procedure, which may do either. A wrong yes does no harm.
    pub fn commits_by_itself(&self) -> bool {
        let word = |token: Token| match token {
            Token::Name(name) => name.to_uppercase(),
            Token::Symbol(symbol) => symbol.into(),
        };
        let words = Vec::from_iter(tokens(&self.text).into_iter().map(word));
        let has = |words: &[String], wanted: &[&str]| {
            words.iter().any(|word| wanted.contains(&word.as_str()))
        };
        let has_batches =
            words.windows(2).any(|pair| pair == ["}", "IN"]) && has(&words, &["TRANSACTIONS"]);
        // Any other statement has a bracket, a dot or an operator before long.
        let opening = words
            .split(|word| ["(", "[", "{", "."].contains(&word.as_str()))
            .next()
            .unwrap_or_default();
        let calls_a_procedure = words.windows(3).any(|words| words[0] == "CALL" && words[2] == ".");
        has_batches
            || calls_a_procedure
            || has(
                opening,
                &[
                    "INDEX",
                    "CONSTRAINT",
                    "SHOW",
                    "TERMINATE",
                    "ALTER",
                    "GRANT",
                    "DENY",
                    "REVOKE",
                    "DROP",
                ],
            )
    }

    /// Whether this name stands after a word that writes.
    pub fn may_set(&self, name: &str) -> bool {
        let names = tokens(&self.text)
            .into_iter()
            .filter_map(|token| if let Token::Name(name) = token { Some(name) } else { None });
        let writes =
            |word: &String| ["SET", "REMOVE", "CREATE", "MERGE"].contains(&&*word.to_uppercase());
        names.skip_while(|word| !writes(word)).any(|word| word == name)
    }

    fn statement(&self) -> Statement {
        let statement = Statement::new("of the step", "", self.parameters.clone().into());
        Statement { text: self.text.clone().into(), ..statement }.watched_as(Activity::Computing)
    }

    /// Keeps the `most` first rows.
    pub fn run_in(&self, transaction: &mut Transaction, most: usize) -> Outcome<Rows> {
        let mut rows = Rows::default();
        transaction.stream(self.statement(), |row| self.add(&row, &mut rows, most))?;
        Ok(rows)
    }

    /// The same outside any transaction of ours.
    pub fn run_by_itself(&self, database: &Database, most: usize) -> Outcome<Rows> {
        let mut rows = Rows::default();
        database.auto_commit(self.statement(), |row| {
            rows.count += 1;
            rows.first.extend((rows.count <= most).then_some(row));
        })?;
        Ok(rows)
    }

    fn add(&self, row: &neo4rs::Row, rows: &mut Rows, most: usize) {
        rows.count += 1;
        if rows.first.len() == most {
            return;
        }
        let columns = match rows.first.first() {
            Some(first) => Vec::from_iter(first.keys().cloned()),
            None => self.in_order(row.keys().into_iter().map(|key| key.value.clone()).collect()),
        };
        let cell = |column: String| {
            let value =
                row.get(&column).unwrap_or_else(|_| Value::from("(a value with no form in JSON)"));
            (column, value)
        };
        rows.first.push(columns.into_iter().map(cell).collect());
    }

    /// The driver forgets the order of the columns, so it is taken from the last `RETURN`.
    fn in_order(&self, mut columns: Vec<String>) -> Vec<String> {
        let returned = &self.text[self.text.to_ascii_uppercase().rfind("RETURN").unwrap_or(0)..];
        let upper = returned.to_ascii_uppercase();
        let place = |column: &String| {
            upper.find(&format!("AS {}", column.to_ascii_uppercase())).or(returned.find(column))
        };
        columns.sort_by_cached_key(|column| (place(column), column.clone()));
        columns
    }
}

#[test]
fn batches_and_commands_commit_by_themselves() {
    let is_alone = |text: &str| UserStatement::new(text, Map::new()).commits_by_itself();
    assert!(is_alone("MATCH (n) CALL (n) { DELETE n } in 2 concurrent transactions"));
    assert!(is_alone("CYPHER 5 CREATE RANGE INDEX by_id IF NOT EXISTS FOR (n:A) ON (n.id)"));
    assert!(!is_alone(
        "MATCH (n) WITH collect(n) AS transactions FOREACH (t IN transactions | SET t.index = 1)"
    ));
    assert!(
        is_alone("CALL apoc.periodic.iterate('', '', {})")
            && !is_alone("MATCH (n) CALL (n) { DELETE n }")
    );
    assert!(!is_alone("MATCH (n) SET n.note = '} IN TRANSACTIONS'"));
}
