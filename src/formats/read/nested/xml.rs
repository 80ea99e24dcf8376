//! GraphML, GEXF and XGMML, which differ in little but their words.
//!
//! Only the five built-in entities and character references are expanded, so a file can make the
//! reader neither fetch anything nor grow without bound.

use foldhash::HashMap;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::record::{Declarations, Record};
use crate::error::{ensure, error};
use crate::formats::container::limits::check_nesting;
use crate::formats::container::text::Text;
use crate::formats::read::collector::{Collector, excerpt};
use crate::graph::LABEL;
use crate::{Error, Result};

fn malformed(cause: impl std::fmt::Display) -> Error {
    error!(Input, "the XML is malformed or cut short: {}", excerpt(&cause.to_string()))
}

fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>> {
    let found = tag.try_get_attribute(name).map_err(malformed)?;
    found
        .map(|found| {
            Ok(found.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?.into_owned())
        })
        .transpose()
}

#[derive(Default)]
struct Document {
    is_gexf: bool,
    is_xgmml: bool,
    /// The name of each declared attribute, by class (`node` or `edge`) and id.
    names: HashMap<(String, String), String>,
    defaults: Vec<(String, String, String)>,
    /// The class and name of the attribute being declared.
    declaring: (String, String),
    /// The nodes and edges that are open, with their class; nodes may nest.
    open: Vec<(&'static str, Record)>,
    /// The attribute whose value is the text being read.
    reading: Option<String>,
    text: String,
    graphs: usize,
    nodes: Declarations,
}

pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<()> {
    let mut reader = Reader::from_str(&text.content);
    reader.config_mut().expand_empty_elements = true;
    parse(&mut reader, out)
        .map_err(|cause| text.at_offset(reader.buffer_position() as usize, cause))
}

fn parse(reader: &mut Reader<&[u8]>, out: &mut Collector) -> Result<()> {
    let mut document = Document::default();
    let mut depth = 0;
    loop {
        match reader.read_event().map_err(malformed)? {
            Event::Start(tag) => {
                depth += 1;
                check_nesting(depth)?;
                document.start(tag.local_name().into_inner(), &tag, out)?;
            }
            Event::End(tag) => {
                depth -= 1;
                document.end(tag.local_name().into_inner(), out)?;
            }
            Event::Text(text) => document.text.push_str(&text.into_inner()),
            Event::CData(text) => document.text.push_str(&text.into_inner()),
            Event::GeneralRef(entity) => {
                let reference = format!("&{};", entity.into_inner());
                let refused = |_| {
                    error!(
                        Input,
                        "the entity {} is not expanded; only XML's built-in ones are",
                        excerpt(&reference)
                    )
                };
                document.text.push_str(&quick_xml::escape::unescape(&reference).map_err(refused)?);
            }
            Event::Eof => break,
            _ => {}
        }
    }
    ensure!(depth == 0, Input, "the file ends inside an element; it seems to be cut short");
    ensure!(
        document.graphs > 0,
        Input,
        "there is no <graph> element; this XML is not GraphML, GEXF or XGMML"
    );
    document.nodes.finish(out);
    Ok(())
}

impl Document {
    fn start(&mut self, name: &str, tag: &BytesStart, out: &mut Collector) -> Result<()> {
        let get = |name| attribute(tag, name);
        let first_of = |a, b| Ok::<_, Error>(get(a)?.or(get(b)?));
        if self.reading.is_none() {
            self.text.clear();
        }
        match name {
            "gexf" => self.is_gexf = true,
            "att" => {
                let pair = get("name")?.zip(get("value")?);
                self.open
                    .last_mut()
                    .into_iter()
                    .zip(pair)
                    .for_each(|((_, record), pair)| record.values.push(pair));
                self.is_xgmml = true;
            }
            // XGMML nests the graphs of groups in attributes.
            "graph" if self.open.is_empty() && !(self.is_xgmml && self.graphs > 0) => {
                self.graphs += 1;
                ensure!(
                    self.graphs == 1,
                    Input,
                    "a second graph starts here; put each in its own file"
                );
                // GEXF's schema says undirected, but Gephi, which writes and reads it, takes
                // directed.
                out.directed = first_of("edgedefault", "defaultedgetype")?
                    .or(get("directed")?)
                    .map_or(self.is_gexf, |kind| {
                        ["directed", "1", "true"].contains(&kind.as_str())
                    });
            }
            "attributes" => self.declaring.0 = get("class")?.unwrap_or_default(),
            "key" | "attribute" => {
                if name == "key" {
                    self.declaring.0 = get("for")?.unwrap_or_else(|| "all".into());
                }
                let id = get("id")?.unwrap_or_default();
                // yEd keeps a node's label in its graphics, whose only text it is.
                let graphics = get("yfiles.type")?
                    .filter(|kind| kind == "nodegraphics")
                    .map(|_| LABEL.to_owned());
                self.declaring.1 =
                    first_of("attr.name", "title")?.or(graphics).unwrap_or_else(|| id.clone());
                self.names.insert((self.declaring.0.clone(), id), self.declaring.1.clone());
            }
            "node" | "edge" => {
                let class = if name == "node" { "node" } else { "edge" };
                let directed = first_of("directed", "type")?
                    .or(get("cy:directed")?)
                    .map(|kind| matches!(kind.as_str(), "true" | "1" | "directed"));
                let mut record = Record {
                    id: get("id")?,
                    source: get("source")?,
                    target: get("target")?,
                    directed,
                    values: Vec::new(),
                };
                let defaults = self
                    .defaults
                    .iter()
                    .filter(|(of_class, ..)| of_class == class || of_class == "all");
                record
                    .values
                    .extend(defaults.map(|(_, name, value)| (name.clone(), value.clone())));
                if self.is_gexf && class == "edge" && out.is_weight("weight") {
                    record.put("weight", "1".into());
                }
                for key in [LABEL, "weight"] {
                    record.values.extend(get(key)?.map(|value| (key.to_owned(), value)));
                }
                self.open.push((class, record));
            }
            "data" => self.reading = get("key")?.map(|id| self.name_of(id)),
            "attvalue" => {
                let pair = first_of("for", "id")?.map(|id| self.name_of(id)).zip(get("value")?);
                self.open
                    .last_mut()
                    .into_iter()
                    .zip(pair)
                    .for_each(|((_, record), pair)| record.values.push(pair));
            }
            "hyperedge" => {
                return Err(error!(
                    Input,
                    "hyperedges are not supported; replace each by a node or by edges"
                ));
            }
            _ => {}
        }
        Ok(())
    }

    fn name_of(&self, id: String) -> String {
        let class = self.open.last().map_or("", |(class, _)| class);
        [class, "all"]
            .iter()
            .find_map(|&class| self.names.get(&(class.to_owned(), id.clone())))
            .cloned()
            .unwrap_or(id)
    }

    fn end(&mut self, name: &str, out: &mut Collector) -> Result<()> {
        match name {
            "default" => {
                ensure!(
                    self.defaults.len() < 1000,
                    Input,
                    "there are more attribute defaults than the limit of 1000"
                );
                self.defaults.push((
                    self.declaring.0.clone(),
                    self.declaring.1.clone(),
                    self.text.trim().to_owned(),
                ));
            }
            "data" => {
                if let (Some(name), Some((_, record))) = (self.reading.take(), self.open.last_mut())
                {
                    record.values.push((name, self.text.trim().to_owned()));
                }
            }
            "node" | "edge" => match self.open.pop() {
                Some(("node", record)) => self.nodes.node(record, out)?,
                Some((_, record)) => self.nodes.edge(record, out)?,
                None => {}
            },
            _ => {}
        }
        Ok(())
    }
}
