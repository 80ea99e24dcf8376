//! Queries from `cypher/`, and the one way in which a user's names get into them.

use std::borrow::Cow;

use serde_json::Value;

use crate::Result;
use crate::error::ensure;

/// What a cancelled run does about the step that is on the server.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum OnCancel {
    /// Terminate it and go on; it cannot commit any more.
    Abandon,
    /// Terminate it and wait, since it takes effect without a commit.
    AwaitEnd,
    /// Let it finish.
    Finish,
}

#[derive(Clone)]
pub(crate) struct Statement {
    pub name: &'static str,
    pub text: Cow<'static, str>,
    pub parameters: Value,
    pub on_cancel: OnCancel,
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
        Self { name, text: text.into(), parameters, on_cancel: OnCancel::Abandon }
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
