//! A comparison as a table, CSV or JSON, and the advice that follows from it.

use std::io::Write;

use serde_json::{Value, json};

use super::rows::ScoreRow;
use super::statistics::Difference;
use super::{Comparison, Variant};
use crate::formats::plain_text;
use crate::formats::write::aligned;
use crate::job::plan::Table;
use crate::job::{Method, OutputFormat, Record, seconds};

/// Below this many seconds, nobody gains by an estimate.
const NO_WAIT: f64 = 5.0;
const GOOD_OVERLAP: f64 = 0.9;

impl Variant {
    fn worst_overlap(&self) -> f64 {
        self.accuracy.iter().map(|accuracy| accuracy.overlap).fold(1.0, f64::min)
    }

    fn flags(&self) -> String {
        self.samples.map_or_else(
            || self.name.clone(),
            |samples| format!("{} with --samples {samples}", self.name),
        )
    }
}

impl Comparison {
    pub(super) fn recommend(&self) -> String {
        let fastest = |keep: &dyn Fn(&Variant) -> bool| {
            self.variants
                .iter()
                .filter(|variant| keep(variant))
                .min_by(|a, b| a.seconds.mean.total_cmp(&b.seconds.mean))
        };
        let exact = fastest(&|variant| variant.method == Method::Exact);
        let short_cut = fastest(&|variant| {
            variant.method != Method::Exact && variant.worst_overlap() >= GOOD_OVERLAP
        });
        let finds = |variant: &Variant| {
            format!(
                "finds {:.0}% of the top {} in {}",
                100.0 * variant.worst_overlap(),
                self.top,
                seconds(variant.seconds.mean)
            )
        };
        match (exact, short_cut) {
            (Some(exact), _) if exact.seconds.mean < NO_WAIT => format!(
                "Use {}: it takes {}, so no short cut is worth its error.",
                exact.name,
                seconds(exact.seconds.mean)
            ),
            (Some(exact), Some(cut)) if 2.0 * cut.seconds.mean < exact.seconds.mean => {
                format!(
                    "Use {} if {} is affordable. Otherwise use {}: it {}.",
                    exact.name,
                    seconds(exact.seconds.mean),
                    cut.flags(),
                    finds(cut)
                )
            }
            (Some(exact), _) => format!(
                "Use {} ({}): no short cut halves the time and keeps 90% of the top {}.",
                exact.name,
                seconds(exact.seconds.mean),
                self.top
            ),
            (None, Some(cut)) => format!("Use {}: it {}.", cut.flags(), finds(cut)),
            (None, None) => format!(
                "Use sampled with more --samples or a --time-limit: nothing tried keeps 90% of \
                 the top {}.",
                self.top
            ),
        }
    }

    /// The header and the rows of the summary, for people.
    pub fn summary(&self) -> (Vec<String>, Vec<Vec<String>>) {
        let metrics = self.variants.iter().take(1).flat_map(|variant| &variant.accuracy);
        let measures = metrics.flat_map(|accuracy| {
            [
                format!("{} top {}", accuracy.metric.name(), self.top),
                "sum ratio".into(),
                "tau".into(),
            ]
        });
        let header = ["method", "mean", "min", "max", "clustering", "memory"]
            .map(String::from)
            .into_iter()
            .chain(measures);
        let row = |variant: &Variant| {
            let figure =
                |value: Option<f64>| value.map_or_else(String::new, |value| format!("{value:.2}"));
            let clustering = variant
                .phases
                .iter()
                .find(|phase| phase.name == "cluster")
                .map(|phase| seconds(phase.seconds));
            let memory = variant.peak_memory_bytes.map(|bytes| format!("{} MB", bytes / 1_000_000));
            let times =
                [variant.seconds.mean, variant.seconds.min, variant.seconds.max].map(seconds);
            let measures = variant.accuracy.iter().flat_map(|accuracy| {
                [
                    format!("{:.0}%", 100.0 * accuracy.overlap),
                    figure(accuracy.sum_ratio),
                    figure(accuracy.kendall_tau),
                ]
            });
            [variant.name.clone()]
                .into_iter()
                .chain(times)
                .chain([clustering, memory].map(Option::unwrap_or_default))
                .chain(measures)
                .collect()
        };
        (header.collect(), self.variants.iter().map(row).collect())
    }

    /// A sentence for each variant that ran on GDS.
    pub fn engine_differences(&self) -> Vec<String> {
        let sentence = |variant: &Variant| {
            let parts = variant.accuracy.iter().map(|accuracy| {
                let metric = accuracy.metric.name();
                Some(match accuracy.engine_difference? {
                    Difference { absolute: 0.0, .. } => format!("{metric} is the same"),
                    Difference { absolute, relative } => {
                        format!(
                            "{metric} differs by at most {absolute:.1e} ({relative:.1e} of a score)"
                        )
                    }
                })
            });
            let parts = parts.collect::<Option<Vec<_>>>()?.join(", ");
            Some(format!("Values of {} against those in memory: {parts}.", variant.name))
        };
        self.variants.iter().filter_map(sentence).collect()
    }

    /// One row for each variant and metric.
    pub(super) fn rows(&self) -> Vec<Value> {
        let rows = self
            .variants
            .iter()
            .flat_map(|variant| variant.accuracy.iter().map(move |accuracy| (variant, accuracy)));
        let row = |(variant, accuracy): (&Variant, &super::Accuracy)| {
            let phase = |name: &str| {
                variant.phases.iter().find(|phase| phase.name == name).map(|phase| phase.seconds)
            };
            json!(ScoreRow {
                variant: &variant.name,
                method: variant.method,
                engine: variant.engine,
                metric: accuracy.metric,
                min_seconds: variant.seconds.min,
                mean_seconds: variant.seconds.mean,
                max_seconds: variant.seconds.max,
                cluster_seconds: phase("cluster"),
                score_seconds: phase("score"),
                peak_memory_bytes: variant.peak_memory_bytes,
                samples: variant.samples,
                clusters: variant.clusters,
                modularity: variant.modularity,
                top: self.top,
                overlap: accuracy.overlap,
                sum_ratio: accuracy.sum_ratio,
                kendall_tau: accuracy.kendall_tau,
                engine_difference: accuracy.engine_difference.map(|apart| apart.absolute),
                engine_relative_difference: accuracy.engine_difference.map(|apart| apart.relative),
            })
        };
        rows.map(row).collect()
    }

    pub fn write(&self, out: &mut dyn Write, table: Table, record: &Record) -> std::io::Result<()> {
        match table.format {
            OutputFormat::Json => {
                writeln!(out, "{:#}", json!({ "run": record, "comparison": self }))
            }
            OutputFormat::Csv | OutputFormat::Tsv => delimited(out, &self.rows(), table.format),
            OutputFormat::Table
            | OutputFormat::Graphml
            | OutputFormat::Xlsx
            | OutputFormat::Parquet => {
                let measured = self.variants.iter().take(1).flat_map(|variant| &variant.accuracy);
                for (at, metric) in measured.map(|accuracy| accuracy.metric).enumerate() {
                    let header = [format!("top {}", metric.name())]
                        .into_iter()
                        .chain(self.variants.iter().map(|variant| variant.name.clone()));
                    let place = |place: usize| {
                        [(place + 1).to_string()]
                            .into_iter()
                            .chain(
                                self.variants
                                    .iter()
                                    .map(|variant| variant.accuracy[at].top_nodes[place].clone()),
                            )
                            .collect()
                    };
                    writeln!(
                        out,
                        "{}",
                        aligned::table(
                            header.collect(),
                            (0..self.top.min(10).min(table.rows.unwrap_or(10)))
                                .map(place)
                                .collect()
                        )
                    )?;
                }
                let (header, rows) = self.summary();
                writeln!(
                    out,
                    "Times over {} run{}, clustering included; accuracy against {}\n{}",
                    self.runs,
                    if self.runs > 1 { "s" } else { "" },
                    self.reference,
                    aligned::table(header, rows)
                )?;
                self.engine_differences().iter().try_for_each(|line| writeln!(out, "{line}"))?;
                self.skipped.iter().try_for_each(|reason| {
                    writeln!(out, "Skipped {}", crate::formats::write::output::printable(reason))
                })?;
                writeln!(out, "{}", self.recommendation)
            }
        }
    }
}

/// No cell holds a comma or a node's name, so none needs quoting.
pub(super) fn delimited(
    out: &mut dyn Write,
    rows: &[Value],
    format: OutputFormat,
) -> std::io::Result<()> {
    let delimiter = if format == OutputFormat::Csv { "," } else { "\t" };
    let rows = || rows.iter().filter_map(Value::as_object);
    let header = rows().take(1).map(|row| Vec::from_iter(row.keys().cloned()));
    let lines = rows().map(|row| row.values().cloned().map(plain_text).collect());
    header.chain(lines).try_for_each(|cells| writeln!(out, "{}", cells.join(delimiter)))
}
