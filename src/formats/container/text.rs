//! From bytes to text: containers, encodings and line ends. Every reader starts here.

use std::io::Read;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::limits::MAX_LINE_BYTES;
use super::typed::Table;
use super::{HOLD_FILE, Kind, Part, Role, Unpacked};
use crate::error::{ensure, error};
use crate::formats::allowance::{Allowance, UNLIMITED};
use crate::formats::container;
use crate::{Error, Result};

const DECODE: &str = "decode the text";

/// A file's content, with `\n` as its only line end.
pub(crate) struct Text {
    pub name: String,
    pub content: String,
    /// What was guessed or put together in opening it.
    pub notices: Vec<String>,
    /// Whether it is a plain file, or a table that was turned into text with tabs.
    pub(crate) kind: Kind,
    /// The extension of the innermost file's name, in lower case.
    pub(crate) extension: String,
    /// A typed table's further rows, which follow those of `content`.
    pub(crate) rest: Option<Table>,
    /// For all that is made of the text.
    pub(crate) allowance: Allowance,
}

/// How to open a file.
#[derive(Clone, Copy)]
pub(crate) struct Opening<'a> {
    pub encoding: Option<&'a str>,
    pub part: Part<'a>,
    /// How many rows of a typed table become text.
    pub rows: usize,
    /// The one column of lists that is read of it.
    pub lists: Option<&'a str>,
    pub allowance: &'a Allowance,
}

impl Default for Opening<'_> {
    fn default() -> Self {
        Self {
            encoding: None,
            part: Part { name: None, role: Role::Graph },
            rows: usize::MAX,
            lists: None,
            allowance: &UNLIMITED,
        }
    }
}

fn extension(name: &str) -> String {
    let is_wrapping = |own: &&str| ["gz", "bz2", "zst"].contains(own);
    name.to_lowercase().rsplit('.').find(|own| !is_wrapping(own)).unwrap_or_default().to_owned()
}

/// A file's text as it was decoded.
#[derive(Default)]
struct Content {
    text: String,
    /// The sheet or the archive's member.
    part: Option<String>,
    guessed_encoding: Option<&'static str>,
    /// The rows that are not in the text.
    rest: Option<Table>,
    notices: Vec<String>,
}

impl Content {
    fn of(unpacked: Unpacked, opening: Opening) -> Result<Self> {
        let part = unpacked.member.clone();
        match unpacked.kind {
            Kind::Text => {
                let (text, guessed_encoding) =
                    decode(unpacked.bytes, opening.encoding, opening.allowance)?;
                Ok(Self { text, part, guessed_encoding, ..Self::default() })
            }
            #[cfg(feature = "excel")]
            Kind::Workbook => {
                let read = || super::workbook::read(&unpacked, opening.part);
                let (sheet, text) = container::contained("workbook", read)?;
                Ok(Self { text, part: Some(sheet), ..Self::default() })
            }
            #[cfg(feature = "parquet")]
            Kind::Parquet => {
                let Opening { lists, allowance, .. } = opening;
                let read = super::parquet::read(unpacked.bytes, unpacked.limit, lists, allowance)?;
                Ok(Self { part, ..Self::of_parquet(read, opening)? })
            }
            #[cfg(not(all(feature = "excel", feature = "parquet")))]
            _ => {
                Err(error!(Input, "this build lacks the feature excel or parquet; save it as CSV"))
            }
        }
    }

    #[cfg(feature = "parquet")]
    fn of_parquet(reading: super::parquet::Reading, opening: Opening) -> Result<Self> {
        let super::parquet::Reading { mut table, notices } = reading;
        let text = table.take_text(opening.rows, opening.allowance)?;
        Ok(Self { text, rest: Some(table), notices, ..Self::default() })
    }

    #[cfg(feature = "parquet")]
    fn of_directory(path: &Path, opening: Opening) -> Result<Self> {
        ensure!(
            opening.part.name.is_none(),
            Usage,
            "`{}` applies only to a workbook or an archive; in a directory, name the file itself",
            opening.part.option()
        );
        let reading = super::parquet::parts::read(path, opening.lists, opening.allowance)?;
        Self::of_parquet(reading, opening)
    }

    #[cfg(not(feature = "parquet"))]
    fn of_directory(_: &Path, _: Opening) -> Result<Self> {
        Err(error!(Input, "this build lacks the feature parquet, so it reads no directory"))
    }
}

impl Text {
    /// Reads a file, or standard input for `-`.
    pub fn read(path: &Path) -> Result<Self> {
        ensure!(!path.is_dir(), Input, "{} is a directory; name a file", path.display());
        Self::open(path, Opening::default())
    }

    pub fn open(path: &Path, opening: Opening) -> Result<Self> {
        if path == Path::new("-") {
            return Self::from_reader("standard input", std::io::stdin().lock(), opening);
        }
        let name = path.display().to_string();
        if path.is_dir() {
            let content = Content::of_directory(path, opening).map_err(|cause| cause.at(&name))?;
            return Self::new(&name, Kind::Parquet, String::new(), content, opening);
        }
        let file = std::fs::File::open(path)
            .map_err(|cause| error!(Input, "cannot open {name}: {cause}"))?;
        let size = file.metadata().map_or(0, |data| data.len() as usize);
        opening.allowance.take(size, HOLD_FILE).map_err(|cause| cause.at(&name))?;
        Self::from_reader(&name, file, opening)
    }

    pub fn from_reader(name: &str, reader: impl Read, opening: Opening) -> Result<Self> {
        let unpacked = container::unpack(reader, opening.part, opening.allowance)
            .map_err(|cause| cause.at(name))?;
        let kind = unpacked.kind;
        let extension = extension(unpacked.member.as_deref().unwrap_or(name));
        let content = Content::of(unpacked, opening).map_err(|cause| cause.at(name))?;
        Self::new(name, kind, extension, content, opening)
    }

    fn new(
        name: &str,
        kind: Kind,
        extension: String,
        content: Content,
        opening: Opening,
    ) -> Result<Self> {
        let Content { text: mut content, part, guessed_encoding, rest, mut notices } = content;
        let name = part.map_or_else(|| name.to_owned(), |part| format!("{name} ({part})"));
        notices.iter_mut().for_each(|notice| *notice = format!("{name}: {notice}"));
        if content.contains('\r') {
            content = with_plain_line_ends(content);
        }
        // Joined files carry marks in the middle, and DOS ended files with Ctrl-Z.
        if !content.is_ascii() && content.contains('\u{feff}') {
            content.retain(|letter| letter != '\u{feff}');
        }
        // macOS writes é as two characters, and the same name must be the same node.
        if !content.is_ascii() && !is_nfc(&content) {
            opening.allowance.take(content.len(), DECODE).map_err(|cause| cause.at(&name))?;
            content = content.nfc().collect();
        }
        content.truncate(content.trim_end_matches('\u{1a}').len());
        notices.extend(guessed_encoding.map(|guess| {
            format!(
                "{name} is not plain UTF-8 and was read as {guess}; if names look wrong, \
                give `encoding`"
            )
        }));
        let text = Self {
            name,
            content,
            notices,
            kind,
            extension,
            rest,
            allowance: opening.allowance.clone(),
        };
        match memchr::memchr(0, text.content.as_bytes()) {
            Some(at) => {
                Err(text.at_offset(at, error!(Input, "a zero byte: this is not a text file")))
            }
            None => Ok(text),
        }
    }

    pub fn at_line(&self, line: usize, cause: Error) -> Error {
        cause.at(format_args!("{}, line {line}", self.name))
    }

    pub fn at_offset(&self, offset: usize, cause: Error) -> Error {
        let before = &self.content.as_bytes()[..offset.min(self.content.len())];
        self.at_line(memchr::memchr_iter(b'\n', before).count() + 1, cause)
    }

    pub fn check_line_lengths(&self) -> Result<()> {
        // Parquet has no lines, and a column that is not used may hold whole documents.
        if self.kind == Kind::Parquet {
            return Ok(());
        }
        let bytes = self.content.as_bytes();
        let mut start = 0;
        while let Some(window) = bytes.get(start..=start + MAX_LINE_BYTES) {
            let too_long = || {
                self.at_offset(
                    start,
                    error!(
                        Input,
                        "the line is longer than the limit of {} MiB",
                        MAX_LINE_BYTES >> 20
                    ),
                )
            };
            start += memchr::memrchr(b'\n', window).ok_or_else(too_long)? + 1;
        }
        Ok(())
    }

    /// The first lines that are not blank, trimmed.
    pub(crate) fn first_lines(&self) -> impl Iterator<Item = &str> + Clone {
        self.content.lines().map(str::trim).filter(|line| !line.is_empty()).take(200)
    }

    /// Calls `read` with each trimmed line that is not a `%` comment, and places its errors.
    pub fn each_line(&self, mut read: impl FnMut(&str) -> Result<()>) -> Result<()> {
        let mut lines =
            self.content.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.starts_with('%'));
        lines.try_for_each(|(line, number)| {
            let taken = self.allowance.take(128 + line.len(), "hold the graph");
            taken.and_then(|()| read(line)).map_err(|cause| self.at_line(number, cause))
        })
    }
}

/// In place, since the text may be most of what the job holds.
fn with_plain_line_ends(text: String) -> String {
    let mut bytes = text.into_bytes();
    let (mut kept, mut start) = (0, 0);
    while let Some(length) = memchr::memchr(b'\r', &bytes[start..]) {
        bytes.copy_within(start..start + length, kept);
        start += length;
        start += match bytes[start..] {
            // What Python's csv module writes on Windows.
            [_, b'\r', b'\n', ..] => 3,
            [_, b'\n', ..] => 2,
            _ => 1,
        };
        bytes[kept + length] = b'\n';
        kept += length + 1;
    }
    bytes.drain(kept..start);
    String::from_utf8(bytes).expect("only ASCII was replaced")
}

/// The text, and the encoding if it had to be guessed.
fn decode(
    bytes: Vec<u8>,
    asked: Option<&str>,
    allowance: &Allowance,
) -> Result<(String, Option<&'static str>)> {
    let named = |label: &str| {
        Encoding::for_label(label.as_bytes())
            .ok_or_else(|| error!(Usage, "`encoding = {label}` is not a known encoding"))
    };
    let asked = asked.map(named).transpose()?;
    if let Some(utf32) = decode_utf32(&bytes, allowance)? {
        return Ok((utf32, None));
    }
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let known =
        marked.or(asked).or_else(|| unmarked_utf16(&bytes)).or_else(|| declared_in_xml(&bytes));
    let bytes = match known {
        Some(encoding) if encoding != UTF_8 => bytes,
        _ => match String::from_utf8(bytes) {
            Ok(text) => return Ok((text, None)),
            Err(invalid) if known.is_none() => invalid.into_bytes(),
            Err(invalid) => {
                let line = memchr::memchr_iter(
                    b'\n',
                    &invalid.as_bytes()[..invalid.utf8_error().valid_up_to()],
                )
                .count()
                    + 1;
                return Err(error!(
                    Input,
                    "line {line} is not valid UTF-8; save the file again, or give `encoding`"
                ));
            }
        },
    };
    // The decoders make room for the longest that the text could become.
    allowance.take(3 * bytes.len(), DECODE)?;
    if let Some(text) = known.is_none().then(|| decode_mostly_utf8(&bytes)).flatten() {
        return Ok((text, Some("UTF-8 with stray windows-1252 bytes")));
    }
    let encoding = known.unwrap_or_else(|| guess_code_page(&bytes));
    let (text, malformed) = encoding.decode_with_bom_removal(&bytes);
    ensure!(
        !malformed,
        Input,
        "the text is not valid {}; it may be cut short, or need another `encoding`",
        encoding.name()
    );
    Ok((text.into_owned(), known.is_none().then(|| encoding.name())))
}

/// For files joined from two sources, where a guess of one code page would garble all the rest.
fn decode_mostly_utf8(bytes: &[u8]) -> Option<String> {
    let balance = |chunk: std::str::Utf8Chunk| {
        chunk.valid().chars().filter(|c| !c.is_ascii()).count() as i64
            - 2 * chunk.invalid().len() as i64
    };
    let decode = |chunk: std::str::Utf8Chunk| {
        chunk.valid().to_owned() + &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0
    };
    (bytes.utf8_chunks().map(balance).sum::<i64>() >= 0)
        .then(|| bytes.utf8_chunks().map(decode).collect())
}

fn decode_utf32(bytes: &[u8], allowance: &Allowance) -> Result<Option<String>> {
    let (units, []) = bytes.as_chunks::<4>() else { return Ok(None) };
    let order = [u32::from_le_bytes, u32::from_be_bytes]
        .into_iter()
        .find(|order| units.first().is_some_and(|&mark| order(mark) == 0xfeff));
    let Some(order) = order else { return Ok(None) };
    allowance.take(bytes.len(), DECODE)?;
    Ok(units.iter().map(|&unit| char::from_u32(order(unit))).collect())
}

/// Digits, delimiters and line ends all have a zero high byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes[..bytes.len().min(4096)].as_chunks::<2>().0;
    let zeros = |side: usize| units.iter().filter(|unit| unit[side] == 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(side, _)| zeros(side) > units.len() / 8 + 4 * zeros(1 - side))
        .map(|(_, encoding)| encoding)
}

fn declared_in_xml(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let after = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    // Editors change a file's encoding and leave its declaration, so a claim of Unicode is not
    // trusted.
    Encoding::for_label(after.split(|byte| b"\"'".contains(byte)).nth(1)?)
        .filter(|encoding| encoding.output_encoding() != UTF_8)
}

fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for line in
        bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii()).take(20_000)
    {
        detector.feed(line, false);
    }
    let guess = detector.guess(None, Utf8Detection::Deny);
    if guess.decode_without_bom_handling(bytes).1 { WINDOWS_1252 } else { guess }
}
