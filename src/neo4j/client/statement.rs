//! Queries from `cypher/`, and the one way in which a user's names get into them.

use std::borrow::Cow;

use serde_json::{Map, Value};

use crate::Result;
use crate::error::{ensure, error};

/// How to tell a slow statement from one that has lost its connection.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Activity {
    /// It touches pages all the time, unless it waits for a lock.
    Steady,
    /// The same, and it gives way rather than wait for a lock.
    Yielding,
    /// It may compute for any time.
    Computing,
    /// Not even cancellation cuts it short.
    Committing,
}

#[derive(Clone)]
pub(crate) struct Statement {
    pub(crate) name: &'static str,
    pub(crate) text: Cow<'static, str>,
    pub(crate) parameters: Value,
    pub(crate) activity: Activity,
    /// Asks the server not to apply its time-out. Only for reads that cannot be cut into slices.
    pub(crate) outlasts_time_out: bool,
}

/// The query in `cypher/NAME.cypher`, with parameters written as a JSON object.
macro_rules! cypher {
    ($name:literal) => {
        $crate::neo4j::cypher!($name, {})
    };
    ($name:literal, $parameters:tt) => {
        $crate::neo4j::Statement::new(
            $name,
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/cypher/", $name, ".cypher")),
            serde_json::json!($parameters),
        )
    };
}
pub(crate) use cypher;

impl Statement {
    pub fn new(name: &'static str, text: &'static str, parameters: Value) -> Self {
        Self {
            name,
            text: text.into(),
            parameters,
            activity: Activity::Steady,
            outlasts_time_out: false,
        }
    }

    pub(crate) fn watched_as(self, activity: Activity) -> Self {
        Self { activity, ..self }
    }

    pub(crate) fn outlasting_time_out(self) -> Self {
        Self { outlasts_time_out: true, ..self }
    }

    pub(crate) fn with(mut self, parameter: &str, value: impl serde::Serialize) -> Self {
        self.parameters[parameter] = serde_json::json!(value);
        self
    }

    /// Like [`Self::with`], without the copy.
    pub(crate) fn with_list(mut self, parameter: &str, items: Vec<Value>) -> Self {
        self.parameters[parameter] = Value::Array(items);
        self
    }

    pub(crate) fn with_all(self, parameters: &Map<String, Value>) -> Self {
        parameters.iter().fold(self, |statement, (name, value)| statement.with(name, value))
    }

    /// Ends a query that has no `RETURN` yet.
    pub(crate) fn returning(mut self, expression: &str) -> Self {
        self.text = format!("{}RETURN {expression} AS row", self.text).into();
        self
    }

    pub(crate) fn step(&self) -> String {
        format!("query {}", self.name)
    }

    pub(crate) fn into_query(self) -> Result<neo4rs::Query> {
        let query = neo4rs::query(&self.text);
        match self.parameters.try_into() {
            Ok(neo4rs::BoltType::Map(parameters)) => Ok(query.with_params(parameters)),
            _ => Err(error!(Input, "a parameter of the query {} is out of range", self.name)),
        }
    }

    /// Fills each `<<slot>>` in one pass, so that a name which looks like a slot stays a name.
    pub fn fill(mut self, slots: &[(&str, &str)]) -> Self {
        let fill = |part: &str| match part
            .split_once(">>")
            .and_then(|(slot, rest)| Some((slots.iter().find(|(name, _)| *name == slot)?.1, rest)))
        {
            Some((value, rest)) => format!("{value}{rest}"),
            None => part.to_owned(),
        };
        self.text = self.text.split("<<").map(fill).collect::<String>().into();
        self
    }
}

/// A label, type or property name as Cypher text.
pub(crate) fn quoted(name: &str) -> Result<String> {
    // The server decodes \u0060 inside backticks, which would end the name.
    ensure!(
        !name.is_empty() && !name.contains(['\\', '\0']),
        Usage,
        "the Neo4j name {name:?} must not be empty or hold a backslash or NUL"
    );
    Ok(format!("`{}`", name.replace('`', "``")))
}

/// Labels or types of which any may match.
pub(crate) fn any_of(names: &[String]) -> Result<String> {
    Ok(names.iter().map(|name| quoted(name)).collect::<Result<Vec<_>>>()?.join("|"))
}
