//! Node attributes: named columns of text, with gaps.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// The attribute that holds a node's display name.
pub(crate) const LABEL: &str = "label";
/// The attributes of which the first that a node has is shown for it.
pub(crate) const DISPLAY_ATTRIBUTES: [&str; 3] = [LABEL, "name", "Name"];

/// Sparse, because one file may name thousands of attributes that a single node has.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Attributes {
    columns: BTreeMap<String, BTreeMap<u32, Box<str>>>,
}

impl Attributes {
    /// An empty value leaves a gap.
    pub fn set(&mut self, node: u32, column: &str, value: &str) {
        if value.is_empty() {
            return;
        }
        let column = if column.eq_ignore_ascii_case(LABEL) { LABEL } else { column };
        match self.columns.get_mut(column) {
            Some(values) => drop(values.insert(node, value.into())),
            None => {
                drop(self.columns.insert(column.to_owned(), BTreeMap::from([(node, value.into())])))
            }
        }
    }

    pub fn unset(&mut self, node: u32, column: &str) {
        let column = if column.eq_ignore_ascii_case(LABEL) { LABEL } else { column };
        let Some(values) = self.columns.get_mut(column) else { return };
        values.remove(&node);
        if values.is_empty() {
            self.columns.remove(column);
        }
    }

    pub fn get(&self, node: u32, column: &str) -> Option<&str> {
        self.columns.get(column)?.get(&node).map(AsRef::as_ref)
    }

    pub fn take(&mut self, column: &str) -> Option<BTreeMap<u32, Box<str>>> {
        self.columns.remove(column)
    }

    pub fn display_name(&self, node: u32) -> Option<&str> {
        DISPLAY_ATTRIBUTES.iter().find_map(|column| self.get(node, column))
    }

    /// A digest in hexadecimal. Blanks around a value do not count, since some formats drop them.
    pub fn fingerprint(&self) -> String {
        let mut digest = Sha256::new();
        for (name, values) in &self.columns {
            digest.update(format!("{name:?}"));
            values
                .iter()
                .for_each(|(node, value)| digest.update(format!("{node}{:?}", value.trim())));
        }
        hex::encode(digest.finalize())
    }

    pub fn values(&self, column: &str) -> impl Iterator<Item = &str> {
        self.columns.get(column).into_iter().flat_map(BTreeMap::values).map(AsRef::as_ref)
    }

    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.columns.keys().map(String::as_str)
    }

    /// The node's attributes, as column and value.
    pub fn of(&self, node: u32) -> impl Iterator<Item = (&str, &str)> {
        self.columns.iter().filter_map(move |(column, values)| {
            Some((column.as_str(), values.get(&node)?.as_ref()))
        })
    }
}
