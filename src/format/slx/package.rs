//! The named parts of a package, and the limits on what may be unpacked from it.

use std::collections::{HashMap, HashSet};
use std::io::{Cursor, Read};

use zip::ZipArchive;

use crate::diagnostic::{Code, Diagnostic, Source, Span};
use crate::format::record::SAVE_AGAIN;
use crate::format::{MAX_BYTES, encoding, mat};

const PACKAGE_BEGIN: &str = "\n__MWOPC_PACKAGE_BEGIN__";
const PACKAGE_END: &str = "\n__MWOPC_PACKAGE_END__";
const PART_BEGIN: &str = "\n__MWOPC_PART_BEGIN__";

/// Tags cost far more memory than their bytes. A state and a transition take about 30 between them.
const MAX_TAGS: usize = 20_000_000;

const MAX_BINARY_BYTES: u64 = 256 << 20;
const BASE64: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

pub struct Package<'a> {
    file: &'a str,
    parts: Parts<'a>,
    /// A part is read once, so references cannot loop or multiply.
    taken: HashSet<String>,
    bytes_left: u64,
    tags_left: usize,
}

enum Parts<'a> {
    Zip(ZipArchive<Cursor<&'a [u8]>>),
    Text(HashMap<&'a str, &'a str>),
}

pub fn is_text_package(text: &str) -> bool {
    text.contains(PACKAGE_BEGIN) || text.starts_with("# MathWorks OPC Text Package")
}

impl<'a> Package<'a> {
    pub fn from_zip(file: &'a str, bytes: &'a [u8]) -> Result<Package<'a>, Diagnostic> {
        match ZipArchive::new(Cursor::new(bytes)) {
            Ok(archive) => Ok(Package::new(file, Parts::Zip(archive))),
            Err(error) => Err(damaged(file, format!("cannot open the package: {error}"))),
        }
    }

    pub fn from_text(file: &'a str, text: &'a str) -> Result<Package<'a>, Diagnostic> {
        let (content, _) = text.split_once(PACKAGE_END).ok_or_else(|| damaged(file, "the package has no end"))?;
        let parts = content.split(PART_BEGIN).skip(1).filter_map(|part| part.split_once('\n'));
        let parts = parts.map(|(name, content)| (name.trim().trim_start_matches('/'), content));
        Ok(Package::new(file, Parts::Text(parts.collect())))
    }

    fn new(file: &'a str, parts: Parts<'a>) -> Package<'a> {
        Package { file, parts, taken: HashSet::new(), bytes_left: MAX_BYTES, tags_left: MAX_TAGS }
    }

    pub fn has(&self, part: &str) -> bool {
        match &self.parts {
            Parts::Zip(archive) => archive.index_for_name(part).is_some(),
            Parts::Text(parts) => parts.contains_key(part),
        }
    }

    pub fn take(&mut self, part: &str) -> Result<String, Diagnostic> {
        if !self.has(part) {
            return Err(self.malformed(part, "a part of the model is missing from the package"));
        }
        if !self.taken.insert(part.to_owned()) {
            return Err(self.malformed(part, "the model refers to this part twice"));
        }
        let unpacked = match &mut self.parts {
            Parts::Zip(archive) => unzip(archive, part, self.bytes_left)
                .map(|bytes| bytes.map(|bytes| encoding::decode_lossily(&bytes).into_owned())),
            Parts::Text(parts) => Ok(Some(parts[part].to_owned())),
        };
        let text = unpacked.map_err(|error| self.malformed(part, format!("cannot unpack this part: {error}")))?;
        let text = text.ok_or_else(|| self.too_much(part, format!("{} MiB", MAX_BYTES >> 20)))?;
        self.bytes_left = self.bytes_left.saturating_sub(text.len() as u64);
        let tags = text.bytes().filter(|byte| *byte == b'<').count();
        self.tags_left =
            self.tags_left.checked_sub(tags).ok_or_else(|| self.too_much(part, format!("{MAX_TAGS} tags")))?;
        Ok(text)
    }

    /// The part whose name is `wanted`, or why it cannot be unpacked.
    pub fn binary_part(&mut self, wanted: impl Fn(&str) -> bool) -> Option<Result<Vec<u8>, String>> {
        Some(match &mut self.parts {
            Parts::Zip(archive) => {
                let part = archive.file_names().flatten().find(|part| wanted(part))?.into_owned();
                let bytes = unzip(archive, &part, MAX_BINARY_BYTES).map_err(|error| error.to_string());
                bytes.and_then(|bytes| bytes.ok_or(format!("it is larger than {} MiB", MAX_BINARY_BYTES >> 20)))
            }
            Parts::Text(parts) => {
                let named = parts.iter().filter(|(part, _)| wanted(part.trim_end_matches(" BASE64")));
                let digits = named.min()?.1.bytes().filter_map(|digit| BASE64.iter().position(|known| *known == digit));
                Ok(mat::from_sextets(digits.map(|digit| digit as u8)))
            }
        })
    }

    pub fn malformed(&self, part: &str, message: impl Into<String>) -> Diagnostic {
        damaged(self.file, message).at(&self.span(part))
    }

    pub fn too_much(&self, part: &str, limit: String) -> Diagnostic {
        Diagnostic::new(Code::Limit, format!("the package has more than {limit}"))
            .at(&self.span(part))
            .help("copy the chart into a model of its own")
    }

    fn span(&self, part: &str) -> Span {
        Span::whole(Source { file: self.file.into(), object: format!("part `{part}`"), ..Source::default() })
    }
}

/// `None` if the part is larger than `limit`, whatever size the archive claims for it.
pub fn unzip(archive: &mut ZipArchive<Cursor<&[u8]>>, part: &str, limit: u64) -> std::io::Result<Option<Vec<u8>>> {
    let entry = archive.by_name(part)?;
    if entry.size() > limit {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    entry.take(limit + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}

fn damaged(file: &str, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::MalformedFile, message).at(&Span::file(file)).help(SAVE_AGAIN)
}
