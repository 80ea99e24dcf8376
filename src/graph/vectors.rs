//! A list of numbers for each node, as its source has it: of any length, or none.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Vectors {
    numbers: Vec<f64>,
    /// By node. The last nodes may lack theirs.
    entries: Vec<Entry>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
enum Entry {
    #[default]
    Missing,
    NoList,
    Numbers(Range<usize>),
}

/// What a node has where its vector belongs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Given<'a> {
    Missing,
    /// A value that is no list of numbers.
    NoList,
    Numbers(&'a [f64]),
}

impl Vectors {
    pub fn set(&mut self, node: u32, given: Given) {
        self.entries.resize(self.entries.len().max(node as usize + 1), Entry::Missing);
        self.entries[node as usize] = match given {
            Given::Missing | Given::Numbers([]) => Entry::Missing,
            Given::NoList => Entry::NoList,
            Given::Numbers(numbers) => {
                self.numbers.extend(numbers);
                Entry::Numbers(self.numbers.len() - numbers.len()..self.numbers.len())
            }
        };
    }

    /// From a list that is written as text.
    pub fn set_text(&mut self, node: u32, text: &str) {
        self.set(node, parse_list(text).as_deref().map_or(Given::NoList, Given::Numbers));
    }

    pub fn get(&self, node: u32) -> Given<'_> {
        match self.entries.get(node as usize) {
            None | Some(Entry::Missing) => Given::Missing,
            Some(Entry::NoList) => Given::NoList,
            Some(Entry::Numbers(span)) => Given::Numbers(&self.numbers[span.clone()]),
        }
    }

    /// Those of these nodes, numbered by their places.
    pub fn narrowed(&self, nodes: &[u32]) -> Self {
        let mut narrowed = Self::default();
        (0..).zip(nodes).for_each(|(place, &node)| narrowed.set(place, self.get(node)));
        narrowed
    }

    /// How many nodes have a list of numbers.
    pub fn holder_count(&self) -> usize {
        self.entries.iter().filter(|entry| matches!(entry, Entry::Numbers(_))).count()
    }

    /// The numbers of all nodes together.
    pub fn number_count(&self) -> usize {
        self.numbers.len()
    }

    pub fn add_to(&self, digest: &mut Sha256) {
        for node in 0..self.entries.len() as u32 {
            let numbers = if let Given::Numbers(numbers) = self.get(node) { numbers } else { &[] };
            digest.update(numbers.len().to_le_bytes());
            digest.update(Vec::from_iter(numbers.iter().flat_map(|number| number.to_le_bytes())));
        }
    }
}

/// As JSON, NumPy, PostgreSQL, R and neo4j-admin write one. A null in it becomes NaN.
pub(crate) fn parse_list(text: &str) -> Option<Vec<f64>> {
    let text = text.trim();
    let wrappings = [("[", "]"), ("{", "}"), ("(", ")"), ("c(", ")"), ("array([", "])")];
    let inner =
        wrappings.iter().find_map(|(open, close)| text.strip_prefix(open)?.strip_suffix(close));
    let list = inner.unwrap_or(text).trim();
    let number = |item: &str| {
        let item = item.trim();
        // NumPy's numbers print as np.float32(2.5).
        let bare =
            item.strip_prefix("np.").and_then(|call| call.split_once('(')?.1.strip_suffix(')'));
        let is_null = || ["null", "NULL", "None", "NA"].contains(&item);
        bare.unwrap_or(item).parse().ok().or_else(|| is_null().then_some(f64::NAN))
    };
    // Only one mark separates, so that decimal commas are refused and never taken for more numbers.
    let numbers: Vec<f64> = match [';', '|', ','].into_iter().find(|&mark| list.contains(mark)) {
        Some(mark) => list.split(mark).map(number).collect::<Option<_>>()?,
        None => list.split_whitespace().map(number).collect::<Option<_>>()?,
    };
    let is_decimal = numbers.len() == 2 && list.contains(',') && !list.contains(['.', ' ']);
    (inner.is_some() || numbers.len() != 1 && !is_decimal).then_some(numbers)
}

#[test]
fn lists_are_read_in_the_forms_of_other_tools_and_never_misread() {
    let forms = [
        "[1, -0.5, 2e-1]",
        "[ 1.  -0.5\n  0.2]",
        "{1,-0.5,0.2}",
        "1;-0.5;0.2",
        "1|-0.5|0.2",
        "1 -0.5 0.2",
        "c(1, -0.5, 0.2)",
        "[np.float32(1.0), np.float32(-0.5), np.float64(0.2)]",
    ];
    forms
        .iter()
        .for_each(|text| assert_eq!(parse_list(text), Some(vec![1.0, -0.5, 0.2]), "{text}"));
    let others = [
        "7",
        "0,5",
        "red",
        "[1 2 ... 9]",
        "0,5;0,3",
        "0,5 0,3",
        "[[1, 2], [3, 4]]",
        "[1,,2]",
        "[1, 2",
    ];
    others.iter().for_each(|text| assert_eq!(parse_list(text), None, "{text}"));
    assert!(parse_list("[1, null]").unwrap()[1].is_nan());
    assert_eq!(parse_list("[]"), Some(Vec::new()));
}
