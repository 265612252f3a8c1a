//! A password to open: the Agile encryption of MS-OFFCRYPTO 2.3.4.10 to 2.3.4.15, with AES-256 and SHA-512.

use std::io::{self, Read, Seek, Write};

use aes::Aes256;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use cbc::cipher::block_padding::NoPadding;
use cbc::cipher::{BlockModeEncrypt, KeyIvInit};
use cfb::{CompoundFile, Version};
use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha512};

use super::paged::PagedFile;
use crate::error::{Error, Result};
use crate::file::File;
use crate::model::options::{Options, StopSignal, TempDir};
use crate::model::password::Password;
use crate::pool::{Pool, Task};

/// The container ends at 2 GiB, and its tables take a part in 128. LibreOffice opens no later version of it.
const MOST_BYTES: u64 = 2_000_000_000;
const SEGMENT: usize = 4096;
const PIECE_BYTES: u64 = 64 * SEGMENT as u64;
const SPINS: u32 = 100_000;

/// What the standard has hashed with the password or the salt, to make a key or an initial vector for each purpose.
const VERIFIER: u64 = 0xFEA7_D276_3B4B_9E79;
const VERIFIER_HASH: u64 = 0xD7AA_0F6D_3061_344E;
const PACKAGE_KEY: u64 = 0x146E_0BE7_ABAC_D0D6;
const HMAC_KEY: u64 = 0x5FB2_AD01_0CB9_E1F6;
const HMAC_VALUE: u64 = 0xA067_7F02_B22C_8433;

type Hash = [u8; 64];

/// Takes a whole archive, and then writes it encrypted.
pub(super) struct Encryptor {
    plain: File,
    length: u64,
    password_salt: [u8; 16],
    password_hash: Task<Hash>,
    pool: Pool,
    temp_dir: TempDir,
    stop: StopSignal,
}

/// What the package is encrypted with.
#[derive(Clone, Copy)]
struct PackageKey {
    key: [u8; 32],
    salt: [u8; 16],
}

impl Encryptor {
    pub(super) fn new(Password(password): Password, options: &Options, pool: Pool) -> Result<Self> {
        let password_salt = random()?;
        let password_hash = pool.spawn(move || {
            let first = hash(&password_salt, &utf16(&password));
            (0..SPINS).fold(first, |last, spin| hash(&spin.to_le_bytes(), &last))
        });
        let (temp_dir, stop) = (options.temp_dir.clone(), options.stop.clone());
        Ok(Self { plain: temp_dir.file()?, length: 0, password_salt, password_hash, pool, temp_dir, stop })
    }

    pub(super) fn add(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.length += bytes.len() as u64;
        if self.length > MOST_BYTES {
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, "a workbook with a password has at most 2 GB"));
        }
        self.plain.write_all(bytes)
    }

    /// Returns the container, at its start.
    pub(super) fn finish(self) -> Result<File> {
        let Self { mut plain, length, password_salt, password_hash, pool, temp_dir, stop } = self;
        let failed = |cause| temp_dir.failure("write", cause);
        let mut container =
            CompoundFile::create_with_version(Version::V3, PagedFile::new(temp_dir.file()?)).map_err(failed)?;
        let (package_key, hmac_key) = (PackageKey { key: random()?, salt: random()? }, random::<64>()?);
        let mut hmac = Hmac::<Sha512>::new_from_slice(&hmac_key).expect("a key of any length will do");
        let mut package = container.create_stream("EncryptedPackage").map_err(failed)?;
        let mut add = |bytes: Vec<u8>| {
            hmac.update(&bytes);
            stop.check().and_then(|()| package.write_all(&bytes).map_err(failed))
        };
        add(length.to_le_bytes().into())?;
        plain.rewind().map_err(failed)?;
        let pieces = (0..length).step_by(PIECE_BYTES as usize).map(|start| {
            let mut piece = Vec::with_capacity(PIECE_BYTES as usize);
            (&mut plain).take(PIECE_BYTES).read_to_end(&mut piece).map(|_| (start, piece)).map_err(failed)
        });
        pool.map_in_order(pieces, move |(start, piece)| package_key.segments(start, piece), add)?;
        package.flush().map_err(failed)?;
        drop(package);

        let integrity = [(HMAC_KEY, hmac_key), (HMAC_VALUE, hmac.finalize().into_bytes().into())];
        let info = encryption_info(package_key, integrity, &password_salt, &password_hash.wait())?;
        let write = || {
            for (path, bytes) in data_spaces().into_iter().chain([("EncryptionInfo".to_owned(), info)]) {
                container.create_storage_all(path.rsplit_once('/').map_or("", |(storage, _)| storage))?;
                let mut stream = container.create_stream(&path)?;
                stream.write_all(&bytes).and_then(|()| stream.flush())?;
            }
            container.flush()?;
            container.into_inner().into_file()
        };
        write().map_err(failed)
    }
}

impl PackageKey {
    /// `start` is where the piece lies in the archive. Only the archive's end is padded.
    fn segments(self, start: u64, mut piece: Vec<u8>) -> Vec<u8> {
        piece.resize(piece.len().next_multiple_of(16), 0);
        for (index, segment) in ((start / SEGMENT as u64) as u32..).zip(piece.chunks_mut(SEGMENT)) {
            encrypt(&self.key, &hash(&self.salt, &index.to_le_bytes()), segment);
        }
        piece
    }
}

/// `integrity` has the key and the value of the package's HMAC, each after its purpose.
fn encryption_info(
    PackageKey { key, salt }: PackageKey,
    integrity: [(u64, Hash); 2],
    password_salt: &[u8; 16],
    password_hash: &Hash,
) -> Result<Vec<u8>> {
    const SCHEMAS: &str = "http://schemas.microsoft.com/office/2006";
    const CIPHER: &str = r#"saltSize="16" blockSize="16" keyBits="256" hashSize="64" cipherAlgorithm="AES" cipherChaining="ChainingModeCBC" hashAlgorithm="SHA512""#;
    let sealed = |key: &[u8], vector: &[u8], bytes: &[u8]| {
        let mut bytes = bytes.to_vec();
        encrypt(key, vector, &mut bytes);
        STANDARD.encode(bytes)
    };
    let [hmac_key, hmac_value] =
        integrity.map(|(purpose, bytes)| sealed(&key, &hash(&salt, &purpose.to_be_bytes()), &bytes));
    let verifier = random::<16>()?;
    let [verifier, verifier_hash, key] =
        [(VERIFIER, &verifier[..]), (VERIFIER_HASH, &hash(&verifier, &[])), (PACKAGE_KEY, &key)]
            .map(|(purpose, bytes)| sealed(&hash(password_hash, &purpose.to_be_bytes()), password_salt, bytes));
    let [salt, password_salt] = [&salt, password_salt].map(|salt| STANDARD.encode(salt));
    let xml = [
        "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\r\n".to_owned(),
        format!(r#"<encryption xmlns="{SCHEMAS}/encryption" xmlns:p="{SCHEMAS}/keyEncryptor/password">"#),
        format!(r#"<keyData {CIPHER} saltValue="{salt}"/>"#),
        format!(r#"<dataIntegrity encryptedHmacKey="{hmac_key}" encryptedHmacValue="{hmac_value}"/>"#),
        format!(r#"<keyEncryptors><keyEncryptor uri="{SCHEMAS}/keyEncryptor/password">"#),
        format!(r#"<p:encryptedKey spinCount="{SPINS}" {CIPHER} saltValue="{password_salt}" "#),
        format!(r#"encryptedVerifierHashInput="{verifier}" encryptedVerifierHashValue="{verifier_hash}" "#),
        format!(r#"encryptedKeyValue="{key}"/></keyEncryptor></keyEncryptors></encryption>"#),
    ];
    Ok([&[4, 0, 4, 0, 0x40, 0, 0, 0], xml.concat().as_bytes()].concat())
}

/// The streams that say that the package is encrypted (MS-OFFCRYPTO 2.1). They are the same in every file.
fn data_spaces() -> [(String, Vec<u8>); 4] {
    let numbers = |numbers: &[u32]| Vec::from_iter(numbers.iter().flat_map(|number| number.to_le_bytes()));
    let text = |text: &str| [numbers(&[2 * text.len() as u32]), utf16(text), vec![0; 2 * (text.len() % 2)]].concat();
    let (space, transform, versions) = ("StrongEncryptionDataSpace", "StrongEncryptionTransform", numbers(&[1, 1, 1]));
    let primary = [
        numbers(&[88, 1]),
        text("{FF9A3F03-56EF-4613-BDD5-5A41C1D07246}"),
        text("Microsoft.Container.EncryptionTransform"),
        versions.clone(),
        numbers(&[0, 0, 0, 4]),
    ];
    [
        ("Version".to_owned(), [text("Microsoft.Container.DataSpaces"), versions].concat()),
        ("DataSpaceMap".to_owned(), [numbers(&[8, 1, 104, 1, 0]), text("EncryptedPackage"), text(space)].concat()),
        (format!("DataSpaceInfo/{space}"), [numbers(&[8, 1]), text(transform)].concat()),
        (format!("TransformInfo/{transform}/\u{6}Primary"), primary.concat()),
    ]
    .map(|(path, bytes)| (format!("\u{6}DataSpaces/{path}"), bytes))
}

/// Takes the first 32 bytes of `key` and 16 of `vector`. `blocks` are whole.
fn encrypt(key: &[u8], vector: &[u8], blocks: &mut [u8]) {
    let cipher = cbc::Encryptor::<Aes256>::new_from_slices(&key[..32], &vector[..16]).expect("they have these lengths");
    cipher.encrypt_padded::<NoPadding>(blocks, blocks.len()).expect("the blocks are whole");
}

fn hash(first: &[u8], second: &[u8]) -> Hash {
    Sha512::new().chain_update(first).chain_update(second).finalize().into()
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    let failed = |cause: getrandom::Error| Error::io("get random bytes for a key", io::Error::other(cause.to_string()));
    getrandom::fill(&mut bytes).map(|()| bytes).map_err(failed)
}
