//! The results database as a file.
//!
//! SQLite only ever works on an image in memory. The file is read in one piece and replaced by a rename,
//! so it needs no journal and no lock, and a reader or a second writer never meets half of one.

mod load;
mod store;

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use rusqlite::{Connection, MAIN_DB};

use crate::{Error, Report};

pub(crate) const FORMAT_VERSION: u32 = 1;
const APPLICATION_ID: u32 = u32::from_be_bytes(*b"OVPF");

// The header of an SQLite file: https://www.sqlite.org/fileformat.html#the_database_header
const MAGIC: &[u8] = b"SQLite format 3\0";
const HEADER_LENGTH: usize = 100;
const PAGE_SIZE_AT: usize = 16;
const PAGE_COUNT_AT: usize = 28;
const USER_VERSION_AT: usize = 60;
const APPLICATION_ID_AT: usize = 68;

fn field(header: &[u8], offset: usize) -> Option<u32> {
    header.get(offset..)?.first_chunk().copied().map(u32::from_be_bytes)
}

fn is_ours(header: &[u8]) -> bool {
    header.starts_with(MAGIC) && field(header, APPLICATION_ID_AT) == Some(APPLICATION_ID)
}

fn stated_length(header: &[u8]) -> Option<u64> {
    let page_size = match field(header, PAGE_SIZE_AT)? >> 16 {
        1 => 1 << 16,
        size => u64::from(size),
    };
    Some(page_size * u64::from(field(header, PAGE_COUNT_AT)?))
}

fn read_header(file: &mut File) -> io::Result<Vec<u8>> {
    let mut header = Vec::with_capacity(HEADER_LENGTH);
    file.take(HEADER_LENGTH as u64).read_to_end(&mut header)?;
    Ok(header)
}

pub(crate) fn read(path: &Path) -> Result<Report, Error> {
    let unreadable = |error| Error::Read(path.to_owned(), error);
    let mut file = File::open(path).map_err(unreadable)?;
    let mut image = read_header(&mut file).map_err(unreadable)?;
    if image.len() < HEADER_LENGTH && image.iter().zip(MAGIC).all(|(found, expected)| found == expected) {
        return Err(Error::CutOff(path.to_owned(), image.len()));
    }
    if !is_ours(&image) {
        return Err(Error::Foreign(path.to_owned()));
    }
    if let Some(version) = field(&image, USER_VERSION_AT).filter(|version| *version > FORMAT_VERSION) {
        return Err(Error::Newer(path.to_owned(), version));
    }
    file.read_to_end(&mut image).map_err(unreadable)?;
    if stated_length(&image) > Some(image.len() as u64) {
        return Err(Error::CutOff(path.to_owned(), image.len()));
    }
    load::report(&image).map_err(|cause| Error::Damaged(path.to_owned(), cause.to_string()))
}

/// The file that writing to `path` would replace or create.
pub(crate) fn destination(path: &Path) -> Result<PathBuf, Error> {
    let unwritable = |error| Error::Write(path.to_owned(), error);
    match fs::metadata(path) {
        Ok(metadata) => {
            let header = || File::open(path).and_then(|mut file| read_header(&mut file)).map_err(unwritable);
            if !metadata.is_file() || !is_ours(&header()?) {
                return Err(Error::Occupied(path.to_owned()));
            }
            path.canonicalize().map_err(unwritable)
        }
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(unwritable(error)),
        Err(_) if path.is_symlink() => Err(Error::Occupied(path.to_owned())),
        Err(_) => fs::metadata(folder_of(path)).map(|_| path.to_owned()).map_err(unwritable),
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(crate) fn write(report: &Report, path: &Path) -> Result<(), Error> {
    let failed = |error| Error::Write(path.to_owned(), io::Error::other(error));
    let connection = Connection::open_in_memory().map_err(failed)?;
    store::report(&connection, report).map_err(failed)?;
    let image = connection.serialize(MAIN_DB).map_err(failed)?;
    replace(&destination(path)?, &image).map_err(|error| Error::Write(path.to_owned(), error))
}

fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    // Unlike a usual temporary file, this one gets the permissions of any new file.
    let mut temporary = tempfile::Builder::new()
        .prefix(".overproof-")
        .make_in(folder_of(path), |name| File::create_new(name))?;
    let file = temporary.as_file_mut();
    if let Ok(earlier) = fs::metadata(path) {
        file.set_permissions(earlier.permissions())?;
    }
    file.write_all(content)?;
    file.sync_data()?;
    temporary.persist(path)?;
    Ok(())
}
