//! Curves, scatter plots and box plots on axes that fit their data.

use serde_json::{Value, json};

use super::PALETTE;
use super::charts::{BOTTOM, DASHES, HEIGHT, LEFT, WIDTH};
use super::layout::Point;

#[derive(Clone, Copy, PartialEq)]
enum Marks {
    Lines,
    Dots,
    Boxes,
}

pub(crate) struct Plot {
    title: String,
    axes: [String; 2],
    marks: Marks,
    is_logarithmic: bool,
    is_of_counts: bool,
    series: Vec<(String, Vec<Point>)>,
}

impl Plot {
    pub fn lines(title: String, across: &str, up: &str) -> Self {
        let axes = [across, up].map(String::from);
        Self {
            title,
            axes,
            marks: Marks::Lines,
            is_logarithmic: false,
            is_of_counts: false,
            series: Vec::new(),
        }
    }

    pub fn dots(title: String, across: &str, up: &str) -> Self {
        Self { marks: Marks::Dots, ..Self::lines(title, across, up) }
    }

    pub fn boxes(title: String, up: &str) -> Self {
        Self { marks: Marks::Boxes, ..Self::lines(title, "", up) }
    }

    /// With a logarithmic axis across.
    pub fn logarithmic(self) -> Self {
        Self { is_logarithmic: true, ..self }
    }

    /// With whole numbers on both axes.
    pub fn of_counts(self) -> Self {
        Self { is_of_counts: true, ..self }
    }

    pub fn add(&mut self, name: &str, points: impl Iterator<Item = Point>) {
        let placed = |[x, y]: Point| [if self.is_logarithmic { x.log10() } else { x }, y];
        self.series.push((name.into(), points.map(placed).collect()));
    }

    /// The quartiles, with whiskers to the least and the greatest value, as one line.
    pub fn add_box(&mut self, name: &str, mut values: Vec<f64>) {
        values.sort_by(f64::total_cmp);
        let x = self.series.len() as f64;
        // Each stroke's end: left, middle or right, and the quartile.
        let sides = [0, 0, -1, -1, 1, -1, -1, 0, 0, 0, 1, 1, 0];
        let quartiles = [0, 1, 1, 2, 2, 2, 3, 3, 4, 3, 3, 1, 1];
        let corner = |(side, quartile): (i32, usize)| {
            let value = values.get(quartile * values.len().saturating_sub(1) / 4)?;
            Some([x + 0.3 * f64::from(side), *value])
        };
        self.add(name, sides.into_iter().zip(quartiles).filter_map(corner));
    }

    /// What the template draws.
    pub(super) fn placed(&self) -> Value {
        let points = || self.series.iter().flat_map(|series| &series.1);
        let [across, up] = [0, 1].map(|axis| {
            let low = points().map(|point| point[axis]).fold(f64::INFINITY, f64::min);
            let low = if self.is_of_counts { low.floor() } else { low };
            let span = points().map(|point| point[axis] - low).fold(1e-9, f64::max);
            (low, if self.is_of_counts { 4.0 * (span / 4.0).ceil() } else { span })
        });
        let place = |&[x, y]: &Point| {
            let x = LEFT + WIDTH * (x - across.0) / across.1;
            [x, BOTTOM - HEIGHT * (y - up.0) / up.1].map(|place| (10.0 * place).round() / 10.0)
        };
        let ticks = |(low, span): (f64, f64), is_logarithmic: bool| -> Vec<String> {
            let value = |quarter| low + span * f64::from(quarter) / 4.0;
            let shown = |value: f64| match is_logarithmic {
                true => 10f64.powf(value).round(),
                false => (1000.0 * value).round() / 1000.0 + 0.0,
            };
            (0..5).map(|quarter| shown(value(quarter)).to_string()).collect()
        };
        let series = |(at, (name, points)): (usize, &(String, Vec<Point>))| {
            json!({
                "name": name,
                "colour": PALETTE[at % PALETTE.len()],
                "dash": DASHES[if self.marks == Marks::Lines { at % DASHES.len() } else { 0 }],
                "dots": self.marks == Marks::Dots || points.len() == 1,
                "points": points.iter().map(place).collect::<Vec<_>>(),
            })
        };
        json!({
            "title": self.title,
            "axes": self.axes,
            "across": (self.marks != Marks::Boxes).then(|| ticks(across, self.is_logarithmic)),
            "up": ticks(up, false),
            "series": self.series.iter().enumerate().map(series).collect::<Vec<_>>(),
        })
    }
}
