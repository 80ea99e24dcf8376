//! Which column of an edge table holds what, and how a row becomes an edge.

use std::borrow::Cow;

use super::dialect::{Decimals, SAMPLE_ROWS, is_number, usual_width};
use super::ends::{Ends, Order, Sample};
use super::rows::{BLANKS, Row, Rows};
use super::{columns, kinds, shape};
use crate::Result;
use crate::error::ensure;
use crate::formats::container::Kind;
use crate::formats::container::typed::Values;
use crate::formats::read::collector::{Collector, excerpt, is_gap};
use crate::formats::read::two_mode::HUB_PREFIX;
use crate::formats::read::zeros::is_zero;

pub(super) struct Layout<'a> {
    header: Option<Row<'a>>,
    width: usize,
    pub ends: [usize; 2],
    /// Keep the names of the two columns apart.
    pub prefixes: Option<[String; 2]>,
    weight: Option<(usize, Decimals)>,
    /// The key of the weight in NetworkX's dictionaries.
    weight_key: String,
    /// Numbers that were not asked for as weights, and of which 0 may mean no edge.
    zeros: Option<usize>,
    /// Gephi's column of `Directed` and `Undirected`, or arrows.
    direction: Option<usize>,
    delimiter: u8,
    kind: Kind,
}

impl<'a> Layout<'a> {
    pub fn new(
        header: Option<Row<'a>>,
        sample: &[Row],
        rows: &Rows,
        order: Order,
        out: &mut Collector,
    ) -> Result<Self> {
        let options = out.options;
        let widest = sample.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let width = header.as_ref().map_or(
            if rows.delimiter == BLANKS { usual_width(sample).0 } else { widest },
            |header| header.cells.len(),
        );
        let typed = rows.text.rest.as_ref();
        let displaced = typed.and_then(|table| table.displaced_ends);
        let order = displaced.map_or(order, Order::Displaced);
        let appended_keys = typed.map_or(0, |table| table.appended_keys);
        let scattered = &if width > 2 { rows.scattered(SAMPLE_ROWS) } else { Vec::new() };
        let top = Sample {
            header: header.as_ref(),
            rows: sample,
            scattered,
            width,
            appended_keys,
            order,
        };
        let Ends { columns: ends, hubs, notice } = top.ends(options)?;
        out.notices.extend(notice);
        for column in ends.iter().filter_map(|&end| typed?.columns.get(end)) {
            ensure!(
                !matches!(column.values, Values::Other),
                Input,
                "the column {:?} holds lists or maps, not an edge's end; give each item a row of \
                 its own with explode or UNNEST, or name the ends with `source_column` and \
                 `target_column`",
                column.name
            );
        }
        let usual = header.as_ref().map_or([None; 2], columns::usual_source_and_target);
        let has_arrows = shape::has_arrows(sample);
        let first_column = usize::from(top.starts_with_row_numbers());

        let name = |column: usize| {
            header.as_ref().map_or_else(
                || (column + 1).to_string(),
                |header| columns::property_name(header.cell(column)).to_owned(),
            )
        };
        let weight = match &options.weight {
            Some(name)
                if header.is_none()
                    && sample.iter().any(|row| row.cell(2).contains(&format!("'{name}':"))) =>
            {
                Some(2)
            }
            Some(_) if header.is_none() && out.is_weight("weight") && width.max(widest) > 2 => {
                Some(ends[0].max(ends[1]) + 1)
            }
            asked => top.resolve("weight", asked)?,
        };
        ensure!(
            weight.is_none_or(|weight| !ends.contains(&weight)),
            Usage,
            "`weight` names a column that holds an edge's end"
        );
        let others = || (first_column..width.max(widest)).filter(|column| !ends.contains(column));
        let is_direction = |&column: &usize| match name(column).to_lowercase().as_str() {
            "type" => sample.iter().any(|row| direction(row.cell(column)).is_some()),
            name => ["direction", "directed"].contains(&name),
        };
        let direction = others().find(is_direction).or(has_arrows.then_some(1));
        let values = |column: usize| {
            sample.iter().map(move |row| dictionary_weight(row.cell(column), "'weight':"))
        };
        let is_figure = |&column: &usize| {
            values(column).any(is_number)
                && values(column).all(|cell| is_number(cell) || is_gap(cell))
                && !kinds::is_name_of_row_ids(&name(column))
        };
        let figures: Vec<usize> = others().filter(is_figure).filter(|_| weight.is_none()).collect();
        let rank = |&column: &usize| {
            let name = name(column);
            (kinds::rank_as_value(&name).unwrap_or(usize::MAX), kinds::is_name_of_times(&name))
        };
        let skips_zeros = options.skip_zeros == Some(true);
        let has_zero = |&column: &usize| skips_zeros || values(column).any(is_zero);
        let zeros = figures.iter().copied().min_by_key(rank).filter(has_zero);
        out.has_values = zeros.is_some();
        if let Some(column) = zeros.filter(|at| skips_zeros && figures.len() > 1 && rank(at).0 > 0)
        {
            out.notices.push(format!(
                "zeros were looked for in column {}; `weight` names another",
                name(column)
            ));
        }
        if weight.is_none() {
            let is_numeric = |&column: &usize| {
                sample
                    .iter()
                    .any(|row| is_number(row.cell(column)) || row.cell(column).starts_with('{'))
                    && !name(column).eq_ignore_ascii_case("id")
            };
            out.weight_names =
                others().filter(is_numeric).map(name).filter(|name| !name.is_empty()).collect();
            if out.weight_names.is_empty() && others().any(|column| Some(column) != direction) {
                out.notices.push(format!(
                    "edges were read from columns {} and {}; the other columns are not used",
                    name(ends[0]),
                    name(ends[1])
                ));
            }
        }

        let mut prefixes = None;
        if let Some(header) =
            header.as_ref().filter(|header| header.cell(ends[0]).contains(":START_ID"))
        {
            out.directed = true;
            match ends.map(|end| columns::id_space(header.cell(end))) {
                [from, to] if from == to => out.id_space = from.map(str::to_owned),
                spaces => {
                    prefixes =
                        Some(spaces.map(|space| {
                            space.map_or_else(String::new, |space| format!("{space}:"))
                        }))
                }
            }
        }
        if options.two_mode {
            let unnamed = ["left:", "right:"].map(String::from);
            prefixes = Some(if header.is_some() {
                ends.map(|end| format!("{}:", name(end)))
            } else {
                unnamed
            });
        }
        if prefixes.is_none() && hubs.is_none() && usual == [None; 2] {
            out.end_names = Some(ends.map(name));
        }
        out.hub_end = ends.iter().position(|&end| Some(end) == hubs);
        if let Some(hub_end) = out.hub_end {
            prefixes = Some([0, 1].map(|end| if end == hub_end { HUB_PREFIX } else { "" }.into()));
        }
        let weight = weight
            .map(|column| Decimals::of(rows, column, options).map(|decimals| (column, decimals)))
            .transpose()?;
        // Without a header, rows wider than most are more likely split wrongly than rich in data.
        let is_even = sample.iter().all(|row| row.width == sample[0].width);
        let width = if header.is_none() && ends == [0, 1] && options.target_column.is_none() {
            if is_even { widest } else { usual_width(sample).0 }
        } else if header.is_none() {
            usize::MAX
        } else {
            width
        };
        let key = options.weight.as_deref().filter(|name| !is_number(name));
        let weight_key = format!("'{}':", key.unwrap_or("weight"));
        Ok(Self {
            header,
            width,
            ends,
            prefixes,
            weight,
            weight_key,
            zeros,
            direction,
            delimiter: rows.delimiter,
            kind: rows.text.kind,
        })
    }

    /// Whether a row is no more than its two ends.
    pub fn is_plain(&self, out: &Collector) -> bool {
        let Self { prefixes, weight, direction, zeros, .. } = self;
        prefixes.is_none()
            && weight.is_none()
            && direction.or(*zeros).is_none()
            && !out.options.keeps_edge_attributes
    }

    pub fn uses(&self, column: usize, out: &Collector) -> bool {
        let others = [self.weight.map(|weight| weight.0), self.zeros, self.direction];
        self.ends.contains(&column)
            || others.contains(&Some(column))
            || out.options.keeps_edge_attributes
    }

    /// Joined files repeat their header, and a heading may be merged over two rows.
    fn is_header_again(&self, row: &Row) -> bool {
        self.header.as_ref().is_some_and(|header| match self.kind {
            Kind::Text => header.cells == row.cells,
            Kind::Workbook => self.ends.iter().all(|&end| header.cell(end) == row.cell(end)),
            Kind::Parquet => false,
        })
    }

    pub fn add(&self, row: &Row, out: &mut Collector) -> Result<()> {
        if self.is_header_again(row) {
            return Ok(());
        }
        let names = self.ends.map(|end| row.cell(end));
        if out.options.skip_missing_ends && names.iter().any(|name| is_gap(name)) {
            out.missing_ends.add(|| excerpt(&row.cells.join(" | ")));
            names.iter().enumerate().filter(|pair| !is_gap(pair.1)).for_each(|(end, name)| {
                self.node(end, name, out);
            });
            return Ok(());
        }
        ensure!(
            !names.contains(&""),
            Input,
            "an edge needs two ends, in columns {} and {}, but the row is {:?}; if an empty \
             cell stands for the one above, fill it in; if such rows are no edges, \
             `skip_missing_ends` leaves them out",
            self.ends[0] + 1,
            self.ends[1] + 1,
            excerpt(&row.cells.join(" | "))
        );
        let surplus = row.cells.get(self.width..).unwrap_or_default();
        let harmless = (self.header.is_none() || self.kind == Kind::Workbook)
            && surplus.iter().all(|cell| is_number(cell) || cell.starts_with('{'));
        ensure!(
            surplus.is_empty() || harmless,
            Input,
            "the row has {} columns where the table has {}; quote names and numbers that hold \
             the delimiter, or give `delimiter`; for a node and its neighbours on each row, give \
             `input_format = adjacency-list`",
            row.cells.len(),
            self.width
        );
        if !surplus.is_empty() {
            out.offer_weight(&(self.width + 1).to_string(), &surplus[0]);
        }
        let mut ends = [0, 1].map(|end| self.node(end, names[end], out));
        let value = self.zeros.map(|column| dictionary_weight(row.cell(column), &self.weight_key));
        if value.is_some_and(is_zero) && out.drops_zero(ends) {
            return Ok(());
        }
        let stated = self.direction.map_or("", |column| row.cell(column));
        let directed = direction(stated).or(shape::arrow(stated).map(|arrow| arrow.0));
        if shape::arrow(stated).is_some_and(|arrow| arrow.1) {
            ends.reverse();
        } else if directed.is_none() && !stated.is_empty() {
            out.unclear_directions.add(|| excerpt(stated));
        }
        if let Some(header) = self.header.as_ref().filter(|_| out.options.keeps_edge_attributes) {
            for at in (0..row.cells.len()).filter(|at| !self.ends.contains(at)) {
                out.edge_value(ends, columns::property_name(header.cell(at)), row.cell(at));
            }
        }
        let weight: Option<Cow<str>> = self
            .weight
            .map(|(column, decimals)| {
                let cell = dictionary_weight(row.cell(column), &self.weight_key);
                match (self.kind == Kind::Workbook).then(|| kinds::days_of_clock(cell)).flatten() {
                    Some(days) => Ok(days.to_string().into()),
                    None => decimals.plain(cell, self.delimiter),
                }
            })
            .transpose()?;
        if weight.as_deref().is_some_and(is_gap) {
            out.first_gap.get_or_insert(row.offset);
        }
        out.edge(ends, weight.as_deref(), directed)
    }

    #[inline]
    fn node(&self, end: usize, name: &str, out: &mut Collector) -> u32 {
        let name = match self.prefixes.as_ref().map_or("", |prefixes| &prefixes[end]) {
            "" => name,
            prefix => {
                out.prefixed.clear();
                out.prefixed.extend([prefix, name]);
                &out.prefixed
            }
        };
        // Most tables are sorted by one end.
        let last = out.last_ends[end].filter(|&last| out.builder.index.names.get(last) == name);
        *out.last_ends[end].insert(last.unwrap_or_else(|| out.builder.add_node(name)))
    }
}

fn direction(cell: &str) -> Option<bool> {
    [true, false].into_iter().find(|&directed| {
        cell.eq_ignore_ascii_case(if directed { "directed" } else { "undirected" })
    })
}

/// The 2 of NetworkX's `{'weight': 2}`; any other cell as it is.
fn dictionary_weight<'a>(cell: &'a str, key: &str) -> &'a str {
    let Some(entries) = cell.strip_prefix('{') else { return cell };
    let value = entries.split_once(key).and_then(|parts| parts.1.split([',', '}']).next());
    // NumPy's numbers print as np.float64(2.5).
    value.unwrap_or_default().rsplit('(').next().unwrap_or_default().trim_matches([' ', ')'])
}
