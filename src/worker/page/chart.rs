//! Bars of a schedule's runs, from the oldest to the newest.

use serde_json::{Value, json};

use crate::worker::queue::State;

pub(super) struct Bar {
    /// A run that ended early has no graph size.
    pub value: Option<f64>,
    pub state: State,
    pub tooltip: String,
}

/// Each bar's height, in hundredths of the highest. Takes the newest first.
pub(super) fn placed(bars: impl Iterator<Item = Bar>, label: impl Fn(f64) -> String) -> Value {
    let bars = Vec::from_iter(bars);
    let highest = bars.iter().filter_map(|bar| bar.value).fold(0.0, f64::max);
    let place = |bar: &Bar| {
        let height = bar.value.map(|value| (100.0 * value / highest.max(1e-9)).round());
        json!({ "height": height, "state": bar.state, "tooltip": bar.tooltip })
    };
    json!({ "highest": label(highest), "bars": Vec::from_iter(bars.iter().rev().map(place)) })
}
