//! What a file is wrapped in: compression and archives, opened in memory and within the limits.

#[cfg(feature = "archives")]
pub(super) mod archives;
#[cfg(any(feature = "excel", feature = "parquet"))]
mod calendar;
#[cfg_attr(not(feature = "archives"), allow(dead_code))]
mod choice;
#[cfg_attr(not(feature = "parquet"), allow(dead_code))]
pub(crate) mod directory;
pub(super) mod limits;
#[cfg(feature = "archives")]
mod members;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
pub(super) mod text;
pub(super) mod typed;
#[cfg(feature = "excel")]
pub(super) mod workbook;

use std::io::Read;

pub(crate) use self::choice::{Part, Role};
use self::limits::{MAX_WRAPPINGS, expansion_limit};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::allowance::Allowance;

/// Read between two announcements to the [`Allowance`].
const CHUNK_BYTES: usize = 1 << 18;

const HOLD_FILE: &str = "hold the file";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Text,
    Workbook,
    Parquet,
}

pub(super) struct Unpacked {
    pub bytes: Vec<u8>,
    pub kind: Kind,
    /// The innermost file's name, if an archive gave one.
    pub member: Option<String>,
    /// The most bytes that the file may expand to.
    pub limit: u64,
    pub allowance: Allowance,
}

/// Formats that are known by their first bytes and are not read, each with what to do instead.
const FOREIGN: [(&[u8], &str); 13] = [
    (b"\xfd7zXZ", "compressed with xz, which is not read; decompress it"),
    (b"7z\xbc\xaf", "a 7-Zip archive, which is not read; extract it"),
    (b"Rar!\x1a", "a RAR archive, which is not read; extract it"),
    (b"\xd0\xcf\x11\xe0", "an .xls or encrypted workbook, which is not read; save it as .xlsx"),
    (b"\x80\x04\x95", "a Python pickle, which is not read; save the graph as GraphML"),
    (b"\x80\x05\x95", "a Python pickle, which is not read; save the graph as GraphML"),
    (b"\xe2\x9b\xbe gt", "graph-tool's format, which is not read; save the graph as GraphML"),
    (b"\x89HDF", "an HDF5 file, which is not read; save the edges as Parquet"),
    (b"MATLAB 5.0 MAT", "a MATLAB file, which is not read; save the matrix as Matrix Market"),
    (b"\x93NUMPY", "a NumPy array, which is not read; save it with savetxt"),
    (b"ARROW1", "an Arrow or Feather file, which is not read; save the table as Parquet"),
    (b"SQLite format 3", "an SQLite database, which is not read; export the edges as CSV"),
    (b"X\n\0\0\0", "an R data file, which is not read; save the edges with write.csv"),
];

fn append(
    mut reader: impl Read,
    bytes: &mut Vec<u8>,
    allowance: &Allowance,
    purpose: &str,
    broken: impl Fn(std::io::Error) -> crate::Error,
) -> Result<()> {
    loop {
        allowance.take(CHUNK_BYTES, purpose)?;
        let mut chunk = reader.by_ref().take(CHUNK_BYTES as u64);
        if chunk.read_to_end(bytes).map_err(&broken)? < CHUNK_BYTES {
            return Ok(());
        }
    }
}

/// Reads all of `reader`, unless it holds more than `packed` may expand to.
pub(super) fn expand(reader: impl Read, what: &str, packed: &Unpacked) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let broken = |cause| error!(Input, "the {what} data is damaged or cut short: {cause}");
    append(
        reader.take(packed.limit + 1),
        &mut bytes,
        &packed.allowance,
        "decompress the file",
        broken,
    )?;
    self::limits::check_expansion(what, bytes.len() as u64, packed.limit).map(|()| bytes)
}

pub(super) fn unpack(mut reader: impl Read, part: Part, allowance: &Allowance) -> Result<Unpacked> {
    let mut bytes = Vec::new();
    let unreadable = |cause| error!(Input, "cannot read it: {cause}");
    reader.by_ref().take(4).read_to_end(&mut bytes).map_err(unreadable)?;
    ensure!(bytes != [0; 4], Input, "it starts with zero bytes: this is not a text file");
    append(reader, &mut bytes, allowance, HOLD_FILE, unreadable)?;
    let limit = expansion_limit(bytes.len());
    let mut unpacked =
        Unpacked { bytes, kind: Kind::Text, member: None, limit, allowance: allowance.clone() };
    for _ in 0..=MAX_WRAPPINGS {
        let bytes = &unpacked.bytes[..];
        if let Some((_, advice)) = FOREIGN.iter().find(|foreign| bytes.starts_with(foreign.0)) {
            return Err(error!(Input, "this is {advice}"));
        }
        if bytes.starts_with(b"\x1f\x8b") {
            unpacked.bytes =
                expand(flate2::bufread::MultiGzDecoder::new(bytes), "gzip", &unpacked)?;
        } else if bytes.starts_with(b"PAR1") && (bytes.ends_with(b"PAR1") || bytes.contains(&0)) {
            return Ok(Unpacked { kind: Kind::Parquet, ..unpacked });
        } else if let Some(wrapping) = Wrapping::of(bytes) {
            wrapping.open(&mut unpacked, part)?;
            if unpacked.kind == Kind::Workbook {
                return Ok(unpacked);
            }
        } else {
            let is_used = part.name.is_none() || unpacked.member.is_some();
            ensure!(is_used, Usage, "`{}` applies only to a workbook or an archive", part.option());
            return Ok(unpacked);
        }
    }
    Err(error!(Input, "it is wrapped more often than the limit of {MAX_WRAPPINGS} times"))
}

#[derive(Clone, Copy)]
pub(super) enum Wrapping {
    Zstandard,
    Bzip2,
    Zip,
    Tar,
}

impl Wrapping {
    fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Some(Self::Zstandard),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => Some(Self::Bzip2),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            _ => (bytes.get(257..262) == Some(b"ustar") && bytes[..257].contains(&0))
                .then_some(Self::Tar),
        }
    }

    #[cfg(not(feature = "archives"))]
    fn open(self, _: &mut Unpacked, _: Part) -> Result<()> {
        Err(error!(
            Input,
            "this build lacks the feature archives; decompress or extract the file first"
        ))
    }
}

thread_local! {
    static IS_CONTAINING: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Whether a panic on this thread will become an error, and so needs no report of its own.
pub(crate) fn is_containing_panics() -> bool {
    IS_CONTAINING.get()
}

/// Runs another crate's decoder, which may panic on damaged data.
#[cfg(any(feature = "excel", feature = "parquet"))]
pub(super) fn contained<T>(what: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    without_panic(decode).unwrap_or_else(|| Err(error!(Input, "the {what} data is damaged")))
}

/// `None` if `work` panics.
#[cfg(any(feature = "excel", feature = "parquet"))]
pub(super) fn without_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    let was_containing = IS_CONTAINING.replace(true);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
    IS_CONTAINING.set(was_containing);
    outcome.ok()
}
