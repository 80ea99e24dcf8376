//! The numbers behind the report's charts. The template draws them.

use serde::Serialize;
use serde_json::{Value, json};

use super::PALETTE;
use crate::compare::{Comparison, Variant};
use crate::job::{Phase, seconds};

/// The plotting area inside a chart's view box.
pub(super) const LEFT: f64 = 48.0;
pub(super) const WIDTH: f64 = 336.0;
pub(super) const BOTTOM: f64 = 212.0;
pub(super) const HEIGHT: f64 = 200.0;
/// Lines differ by dash as well as by colour, for print.
pub(super) const DASHES: [&str; 5] = ["none", "7 3", "2 3", "9 3 2 3", "4 4"];

#[derive(Serialize)]
pub(super) struct Bars {
    title: String,
    rows: Vec<Bar>,
}

#[derive(Serialize)]
pub(super) struct Bar {
    pub name: String,
    pub text: String,
    /// Lengths with their colours, laid end to end.
    pub parts: Vec<(f64, &'static str)>,
}

impl Bars {
    /// Scales the lengths to percent of the longest bar.
    pub fn new(title: String, rows: impl Iterator<Item = Bar>) -> Self {
        let mut rows: Vec<Bar> = rows.collect();
        let longest = rows
            .iter()
            .map(|row| row.parts.iter().map(|part| part.0).sum())
            .fold(f64::MIN_POSITIVE, f64::max);
        rows.iter_mut()
            .flat_map(|row| &mut row.parts)
            .for_each(|part| part.0 = (1000.0 * part.0 / longest).round() / 10.0);
        Self { title, rows }
    }
}

pub(super) fn phase_times(phases: &[Phase], comparison: Option<&Comparison>) -> Bars {
    let Some(comparison) = comparison else {
        let bar = |phase: &Phase| Bar {
            name: phase.name.clone(),
            text: seconds(phase.seconds),
            parts: vec![(phase.seconds, PALETTE[0])],
        };
        return Bars::new("Time by phase".into(), phases.iter().map(bar));
    };
    let part = |phase: &Phase| (phase.seconds, PALETTE[usize::from(phase.name == "cluster")]);
    let bar = |variant: &Variant| Bar {
        name: variant.name.clone(),
        text: seconds(variant.seconds.mean),
        parts: variant.phases.iter().map(part).collect(),
    };
    Bars::new(
        "Time by phase: clustering in orange, then scoring".into(),
        comparison.variants.iter().map(bar),
    )
}

/// For each metric: time against accuracy, and the overlap curves.
pub(super) fn plots(comparison: &Comparison) -> Vec<Value> {
    let variants = &comparison.variants;
    let top = comparison.top;
    let place = |across: f64, overlap: f64| {
        [(LEFT + WIDTH * across).round(), (10.0 * (BOTTOM - HEIGHT * overlap)).round() / 10.0]
    };
    let log_time = |variant: &Variant| variant.seconds.mean.max(1e-5).log10();
    let low = variants.iter().map(log_time).fold(f64::INFINITY, f64::min).floor();
    let decades = (variants.iter().map(log_time).fold(low, f64::max).ceil() - low).max(1.0);
    let time_tick = |step: i32| {
        let text = seconds(10f64.powf(low + f64::from(step))).replace(".00", "").replace(".0", "");
        json!({ "x": place(f64::from(step) / decades, 0.0)[0], "text": text })
    };
    let count_tick = |count: usize| {
        json!({
            "x": place((count - 1) as f64 / (top - 1).max(1) as f64, 0.0)[0],
            "text": count,
        })
    };
    let series = |points: &dyn Fn(&Variant) -> Vec<[f64; 2]>| -> Vec<Value> {
        let one = |(at, variant): (usize, &Variant)| {
            json!({
                "name": variant.name,
                "number": at + 1,
                "colour": PALETTE[at % PALETTE.len()],
                "dash": DASHES[at % DASHES.len()],
                "points": points(variant),
            })
        };
        variants.iter().enumerate().map(one).collect()
    };
    let pair = |(at, accuracy): (usize, &crate::compare::Accuracy)| {
        let metric = accuracy.metric.name();
        let dot = |variant: &Variant| {
            vec![place((log_time(variant) - low) / decades, variant.accuracy[at].overlap)]
        };
        let curve = |variant: &Variant| {
            variant.accuracy[at]
                .overlap_curve
                .iter()
                .enumerate()
                .map(|(count, &overlap)| place(count as f64 / (top - 1).max(1) as f64, overlap))
                .collect()
        };
        [
            json!({
                "title": format!("Time against accuracy: {metric}"),
                "across": "mean time",
                "up": format!("top {top} found"),
                "dots": true,
                "ticks": (0..=decades as i32).map(time_tick).collect::<Vec<_>>(),
                "series": series(&dot),
            }),
            json!({
                "title": format!("Overlap of the top n: {metric}"),
                "across": "n",
                "up": "top n found",
                "dots": false,
                "ticks": Vec::from_iter((0..5).map(|part| count_tick((part * top / 4).max(1)))),
                "series": series(&curve),
            }),
        ]
    };
    variants
        .iter()
        .take(1)
        .flat_map(|variant| variant.accuracy.iter().enumerate())
        .flat_map(pair)
        .collect()
}
