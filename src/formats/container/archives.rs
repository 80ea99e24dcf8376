//! Zip, tar, Zstandard and bzip2.

use std::io::{Cursor, Read, Write};

use super::choice::Candidate;
use super::members::{self, MOST_HEADS};
use super::{Kind, Part, Unpacked, Wrapping, expand};
use crate::Result;
use crate::error::{ensure, error};

impl Wrapping {
    pub(crate) fn open(self, unpacked: &mut Unpacked, part: Part) -> Result<()> {
        let bytes = &unpacked.bytes;
        let (name, bytes) = match self {
            Self::Zstandard => {
                let decoder = zstd::Decoder::with_buffer(&bytes[..]);
                let decoder =
                    decoder.map_err(|cause| error!(Failed, "cannot start Zstandard: {cause}"))?;
                (None, expand(decoder, "Zstandard", unpacked)?)
            }
            Self::Bzip2 => {
                (None, expand(bzip2::bufread::MultiBzDecoder::new(&bytes[..]), "bzip2", unpacked)?)
            }
            Self::Tar => from_tar(unpacked, part)?,
            Self::Zip => match from_zip(unpacked, part)? {
                Some(member) => member,
                None => {
                    unpacked.kind = Kind::Workbook;
                    return Ok(());
                }
            },
        };
        unpacked.bytes = bytes;
        unpacked.member = name.or(unpacked.member.take());
        Ok(())
    }
}

type Member = (Option<String>, Vec<u8>);

fn from_tar(packed: &Unpacked, part: Part) -> Result<Member> {
    let bytes = &packed.bytes[..];
    let broken = |cause| error!(Input, "the tar data is damaged or cut short: {cause}");
    let mut archive = tar::Archive::new(bytes);
    let mut files = Vec::new();
    let mut contents = Vec::new();
    for entry in archive.entries().map_err(broken)? {
        let entry = entry.map_err(broken)?;
        if entry.header().entry_type().is_file() {
            let rest = bytes.get(entry.raw_file_position() as usize..);
            let content = rest.and_then(|rest| rest.get(..entry.size() as usize));
            let content = content.ok_or_else(|| error!(Input, "the tar data is cut short"))?;
            let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            let head = members::head(if files.len() < MOST_HEADS { content } else { &[] });
            files.push(Candidate { name, head });
            contents.push(content);
        }
    }
    let chosen = members::choose(&files, part)?;
    Ok((Some(files.swap_remove(chosen).name), expand(contents[chosen], "tar", packed)?))
}

/// `None` for a workbook, whose members are then known to keep within the limits.
fn from_zip(packed: &Unpacked, part: Part) -> Result<Option<Member>> {
    let broken = |cause| error!(Input, "the zip data is damaged, cut short or encrypted: {cause}");
    let mut archive = zip::ZipArchive::new(Cursor::new(&packed.bytes[..])).map_err(broken)?;
    let names = archive.file_names().map(|name| name.map(String::from));
    let names = names.collect::<std::result::Result<Vec<_>, _>>().map_err(broken)?;
    let holds = |name: &str| names.iter().any(|member| member == name);
    ensure!(
        !(holds("xl/workbook.bin") || holds("mimetype") && holds("content.xml")),
        Input,
        "this is an OpenDocument or binary workbook, which is not read; save it as .xlsx"
    );
    if !holds("xl/workbook.xml") {
        let places = Vec::from_iter((0..names.len()).filter(|&at| !names[at].ends_with('/')));
        let file = |&at: &usize| {
            let content = (at < MOST_HEADS).then(|| archive.by_index(at).ok()).flatten();
            Candidate {
                name: names[at].clone(),
                head: content.map(members::head).unwrap_or_default(),
            }
        };
        let chosen = places[members::choose(&Vec::from_iter(places.iter().map(file)), part)?];
        let content = expand(archive.by_index(chosen).map_err(broken)?, "zip", packed)?;
        return Ok(Some((Some(names[chosen].clone()), content)));
    }
    let mut size = 0;
    for (member, name) in names.iter().enumerate() {
        let content = archive.by_index(member).map_err(broken)?;
        let mut tags = TagCount(0);
        let length = std::io::copy(&mut content.take(packed.limit + 1), &mut tags)
            .map_err(|cause| error!(Input, "the workbook data is damaged or cut short: {cause}"))?;
        size += length;
        super::limits::check_expansion("workbook", size, packed.limit)?;
        // These are loaded whole on opening, each with four tags or more and as a string of its own.
        if name.to_lowercase().ends_with("sharedstrings.xml") {
            packed.allowance.take(length as usize + 10 * tags.0, "hold the workbook's texts")?;
        }
    }
    Ok(None)
}

/// Keeps nothing of the XML that is written to it.
struct TagCount(usize);

impl Write for TagCount {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0 += memchr::memchr_iter(b'<', bytes).count();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
