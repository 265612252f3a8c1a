//! The one ZIP layout that every reader takes from a writer that cannot seek: deflate, version 20,
//! zeros in the local header, a 16-byte signed descriptor and no ZIP64.

use std::io::Read;

use flate2::bufread::DeflateDecoder;

const VERSION: usize = 20;
const HAS_DESCRIPTOR: usize = 1 << 3;
const DEFLATE: usize = 8;
const END_RECORD_LENGTH: usize = 22;

/// The entries, read front to back and then compared with the central directory.
pub fn unpack(bytes: &[u8]) -> Vec<(String, Vec<u8>)> {
    let mut rest = Fields(bytes);
    let mut entries = Vec::new();
    let mut records = Vec::new();
    loop {
        let offset = bytes.len() - rest.0.len();
        if !rest.signature(b"PK\x03\x04") {
            break;
        }
        let (record, content) = local_entry(&mut rest, offset);
        entries.push((record.name.clone(), content));
        records.push(record);
    }
    assert!(!records.is_empty(), "this is not a ZIP archive");

    let start = bytes.len() - rest.0.len();
    for record in &records {
        assert!(rest.signature(b"PK\x01\x02"), "{} has no central record", record.name);
        assert_eq!(&central_record(&mut rest), record, "the central record disagrees");
    }
    let size = bytes.len() - rest.0.len() - start;
    let classic = rest.0.len() == END_RECORD_LENGTH && rest.signature(b"PK\x05\x06");
    assert!(classic, "the classic end record alone must follow the directory");
    let expected = [0, 0, records.len(), records.len(), size, start, 0];
    assert_eq!(rest.numbers([2, 2, 2, 2, 4, 4, 2]), expected, "the end record is wrong");
    entries
}

#[derive(Debug, PartialEq)]
struct Record {
    name: String,
    version_flags_method_time: [usize; 4],
    crc_and_sizes: [usize; 3],
    offset: usize,
}

fn local_entry(rest: &mut Fields, offset: usize) -> (Record, Vec<u8>) {
    let header @ [version, flags, method, _] = rest.numbers([2, 2, 2, 4]);
    let placeholders = rest.numbers([4, 4, 4]);
    let [name_length, extra_length] = rest.numbers([2, 2]);
    let name = rest.name(name_length, extra_length);
    assert_eq!(version, VERSION, "{name}: wrong ZIP version");
    assert_eq!(method, DEFLATE, "{name}: wrong ZIP method");
    assert!(flags & HAS_DESCRIPTOR != 0, "{name}: flag bit 3 is clear");
    assert_eq!(placeholders, [0; 3], "{name}: local CRC and sizes must be zero");

    let mut content = Vec::new();
    let mut inflater = DeflateDecoder::new(rest.0);
    let inflated = inflater.read_to_end(&mut content);
    let raw = inflated.unwrap_or_else(|e| panic!("{name} does not inflate: {e}"));
    let packed = rest.take(inflater.total_in() as usize).len();
    let crc_and_sizes = [crc32fast::hash(&content) as usize, packed, raw];
    assert!(rest.signature(b"PK\x07\x08"), "{name}: no signed descriptor");
    assert_eq!(rest.numbers([4, 4, 4]), crc_and_sizes, "{name}: the descriptor is wrong");
    assert!(
        raw <= 100 * 1024 || packed * 100 >= raw,
        "{name}: Apache POI takes {raw} bytes packed into {packed} for a zip bomb"
    );
    let record = Record { name, version_flags_method_time: header, crc_and_sizes, offset };
    (record, content)
}

fn central_record(rest: &mut Fields) -> Record {
    let [_made_by] = rest.numbers([2]);
    let version_flags_method_time = rest.numbers([2, 2, 2, 4]);
    let crc_and_sizes = rest.numbers([4, 4, 4]);
    let [name_length, extra_length, comment_length, .., offset] = rest.numbers([2, 2, 2, 2, 2, 4, 4]);
    let name = rest.name(name_length, extra_length);
    rest.take(comment_length);
    Record { name, version_flags_method_time, crc_and_sizes, offset }
}

struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn take(&mut self, length: usize) -> &'a [u8] {
        self.0.split_off(..length).expect("the archive is cut off")
    }

    fn signature(&mut self, signature: &[u8]) -> bool {
        self.0.strip_prefix(signature).map(|rest| self.0 = rest).is_some()
    }

    /// Little-endian numbers of the given widths in bytes.
    fn numbers<const N: usize>(&mut self, widths: [usize; N]) -> [usize; N] {
        widths.map(|width| self.take(width).iter().rfold(0, |n, &byte| n << 8 | usize::from(byte)))
    }

    fn name(&mut self, name_length: usize, extra_length: usize) -> String {
        let name = String::from_utf8_lossy(self.take(name_length)).into_owned();
        let mut extra = Fields(self.take(extra_length));
        while !extra.0.is_empty() {
            let [id, length] = extra.numbers([2, 2]);
            assert_ne!(id, 1, "{name} has a ZIP64 field");
            extra.take(length);
        }
        name
    }
}
