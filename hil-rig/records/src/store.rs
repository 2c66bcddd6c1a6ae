//! The records file: one SQLite table that is only added to, with each row hashed onto the last.
//!
//! A row that was merged in keeps its body and its hash, with the number and the parent that it had
//! where it was first written. So its own chain can be checked in any file that it comes to.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, OpenFlags, OptionalExtension, TransactionBehavior, params};

use super::chain::{Origin, Row, link};
use super::entry::stamp;
use super::{Entry, Merge};

/// `VITL`
const APPLICATION: i32 = 0x5649_544c;
/// How long a writer waits for another.
const PATIENCE: Duration = Duration::from_secs(60);
/// Rows are read so many at a time, so that a slow reader keeps no writer waiting.
const BATCH: i64 = 2000;
const LATER: &str = "it was written by a later version of vital";
/// Each takes the file from the version that is its place in this list to the next.
const MIGRATIONS: &[&str] = &["
    CREATE TABLE entries (id INTEGER PRIMARY KEY AUTOINCREMENT, body TEXT NOT NULL, sha256 TEXT NOT NULL) STRICT;
    CREATE TRIGGER no_change BEFORE UPDATE ON entries BEGIN SELECT RAISE(ABORT, 'add a correction'); END;
    CREATE TRIGGER no_removal BEFORE DELETE ON entries BEGIN SELECT RAISE(ABORT, 'add a correction'); END;
", "
    ALTER TABLE entries ADD COLUMN first_id INTEGER;
    ALTER TABLE entries ADD COLUMN parent TEXT;
    CREATE INDEX copies ON entries (id) WHERE parent IS NOT NULL;
"];

#[derive(Debug, thiserror::Error)]
#[error("cannot use the records in {}: {why}", path.display())]
pub struct StoreError {
    path: PathBuf,
    why: String,
}

pub struct Store {
    path: PathBuf,
    connection: Connection,
}

type Failure = Box<dyn std::error::Error>;

impl Store {
    /// Only a command that writes may make the file. To read one changes nothing in it.
    pub fn open(path: &Path, may_create: bool) -> Result<Self, StoreError> {
        let open = || -> Result<_, Failure> {
            if !may_create {
                path.metadata()?;
            }
            // To SQLite, some names are no file.
            let mut connection = Connection::open_with_flags(
                std::path::absolute(path)?,
                OpenFlags::default() - OpenFlags::SQLITE_OPEN_URI,
            )?;
            connection.busy_timeout(PATIENCE)?;
            connection.pragma_update(None, "synchronous", "EXTRA")?;
            match version(&connection, may_create)? {
                0 => migrate(&mut connection, MIGRATIONS, may_create)?,
                later if later > MIGRATIONS.len() => return Err(LATER.into()),
                _ => {}
            }
            Ok(Self { path: path.into(), connection })
        };
        open().map_err(|why| StoreError { path: path.into(), why: why.to_string() })
    }

    pub(crate) fn reopen(&self) -> Result<Self, StoreError> {
        Self::open(&self.path, false)
    }

    /// All are on the disk when it returns, or none. `entries` is given the number of the first.
    pub fn add(&mut self, entries: impl FnOnce(i64) -> Vec<Entry>) -> Result<i64, StoreError> {
        self.write(|file| append(file, entries))
    }

    /// Copies the entries that this file lacks, from each of the others up to the entry that is given
    /// with it. Returns how many came from each.
    pub(crate) fn copy(&mut self, others: &[(&Self, i64)]) -> Result<Vec<usize>, StoreError> {
        self.write(|file| {
            let mut query = file.prepare("SELECT sha256 FROM entries")?;
            let mut known: HashSet<String> =
                query.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?;
            let mut insert = file.prepare("INSERT INTO entries VALUES (NULL, ?1, ?2, ?3, ?4)")?;
            let (mut counts, mut heads) = (Vec::new(), HashSet::new());
            for &(other, last) in others {
                let (mut count, mut own_parent) = (0, String::new());
                other.read([1, last], |rows| {
                    for Row { id, body, sha256, origin } in rows {
                        let Origin { number, parent } = origin.unwrap_or_else(|| Origin {
                            number: id,
                            parent: std::mem::replace(&mut own_parent, sha256.clone()),
                        });
                        if !known.insert(sha256.clone()) {
                            continue;
                        }
                        insert.execute(params![body, sha256, number, parent])?;
                        // Were a merge itself news, two files would never be done with each other.
                        if !body.starts_with(r#"{"kind":"merge""#) {
                            count += 1;
                        }
                        heads.remove(&parent);
                        heads.insert(sha256);
                    }
                    Ok::<_, Failure>(())
                })?;
                counts.push(count);
            }
            if counts.iter().any(|&count| count > 0) {
                let mut heads = Vec::from_iter(heads);
                heads.sort_unstable();
                append(file, |_| vec![Entry::Merge(Merge { at: stamp(), heads })])?;
            }
            Ok(counts)
        })
    }

    fn write<T>(
        &mut self,
        work: impl FnOnce(&Connection) -> Result<T, Failure>,
    ) -> Result<T, StoreError> {
        let write = || -> Result<_, Failure> {
            migrate(&mut self.connection, MIGRATIONS, false)?;
            let writing =
                self.connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let done = work(&writing)?;
            writing.commit()?;
            Ok(done)
        };
        write().map_err(|why| self.error(why))
    }

    fn error(&self, why: impl ToString) -> StoreError {
        StoreError { path: self.path.clone(), why: why.to_string() }
    }

    /// The highest number that was ever given.
    pub(crate) fn highest(&self) -> Result<i64, StoreError> {
        highest(&self.connection).map_err(|why| self.error(why))
    }

    fn rows(&self, first: i64, last: i64) -> Result<Vec<Row>, Failure> {
        let origin =
            if version(&self.connection, false)? < 2 { "NULL, NULL" } else { "first_id, parent" };
        let query = format!(
            "SELECT id, body, sha256, {origin} FROM entries WHERE id >= ?1 AND id <= ?2 ORDER BY id LIMIT ?3"
        );
        let mut query = self.connection.prepare(&query)?;
        let rows = query.query_map([first, last, BATCH], |row| {
            let (id, body, sha256, number, parent) = row.try_into()?;
            let origin =
                Option::zip(number, parent).map(|(number, parent)| Origin { number, parent });
            Ok(Row { id, body, sha256, origin })
        })?;
        Ok(rows.collect::<Result<_, _>>()?)
    }

    /// Gives `each` the rows with these numbers, a batch at a time.
    pub(crate) fn read<E: From<StoreError>>(
        &self,
        [mut first, last]: [i64; 2],
        mut each: impl FnMut(Vec<Row>) -> Result<(), E>,
    ) -> Result<(), E> {
        loop {
            let rows = self.rows(first, last).map_err(|why| self.error(why))?;
            let next = rows.get(BATCH as usize - 1).and_then(|row| row.id.checked_add(1));
            each(rows)?;
            let Some(next) = next else { return Ok(()) };
            first = next;
        }
    }

    /// Whether any entry was merged in.
    pub(crate) fn has_copies(&self) -> Result<bool, StoreError> {
        let ask = || -> Result<_, Failure> {
            let query =
                "SELECT EXISTS (SELECT 1 FROM entries INDEXED BY copies WHERE parent IS NOT NULL)";
            Ok(version(&self.connection, false)? >= 2
                && self.connection.query_row(query, [], |row| row.get(0))?)
        };
        ask().map_err(|why| self.error(why))
    }

    pub(crate) fn hash_of(&self, id: i64) -> Result<String, StoreError> {
        let query = "SELECT sha256 FROM entries WHERE id = ?1";
        self.connection.query_row(query, [id], |row| row.get(0)).map_err(|why| self.error(why))
    }

    pub fn has_hash(&self, start: &str) -> Result<bool, StoreError> {
        let query =
            "SELECT EXISTS (SELECT 1 FROM entries WHERE substr(sha256, 1, length(?1)) = ?1)";
        self.connection.query_row(query, [start], |row| row.get(0)).map_err(|why| self.error(why))
    }
}

fn append(file: &Connection, entries: impl FnOnce(i64) -> Vec<Entry>) -> Result<i64, Failure> {
    let query = "SELECT sha256 FROM entries WHERE parent IS NULL ORDER BY id DESC LIMIT 1";
    let mut hash: String =
        file.query_row(query, [], |row| row.get(0)).optional()?.unwrap_or_default();
    let first = highest(file)? + 1;
    let mut insert = file.prepare("INSERT INTO entries (id, body, sha256) VALUES (?1, ?2, ?3)")?;
    for (id, entry) in (first..).zip(entries(first)) {
        let body = serde_json::to_string(&entry)?;
        hash = link(&hash, id, &body);
        insert.execute(params![id, body, hash])?;
    }
    Ok(first)
}

fn highest(connection: &Connection) -> rusqlite::Result<i64> {
    connection.query_row(
        "SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'entries'",
        [],
        |row| row.get(0),
    )
}

fn version(connection: &Connection, may_create: bool) -> Result<usize, Failure> {
    let query = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) FROM pragma_application_id, pragma_user_version";
    match connection.query_row(query, [], |row| <(i32, u32, i64)>::try_from(row))? {
        (APPLICATION, version, _) => Ok(version as usize),
        (0, 0, 0) if may_create => Ok(0),
        _ => Err("it is not a records file of vital".into()),
    }
}

fn migrate(
    connection: &mut Connection,
    migrations: &[&str],
    may_create: bool,
) -> Result<(), Failure> {
    if version(connection, may_create)? == migrations.len() {
        return Ok(());
    }
    // Another process may be doing the same.
    let writing = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let left = migrations.get(version(&writing, may_create)?..).ok_or(LATER)?;
    left.iter().try_for_each(|it| writing.execute_batch(it))?;
    writing.pragma_update(None, "application_id", APPLICATION)?;
    writing.pragma_update(None, "user_version", migrations.len() as u32)?;
    Ok(writing.commit()?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Book;

    fn with_one_entry() -> (tempfile::TempDir, Store) {
        let folder = tempfile::tempdir().unwrap();
        let mut store = Store::open(&folder.path().join("r.db"), true).unwrap();
        store.add(|run| vec![Entry::End { run }]).unwrap();
        (folder, store)
    }

    #[test]
    fn a_migration_keeps_every_entry_and_happens_whole_or_not_at_all() {
        let (_folder, mut store) = with_one_entry();
        let next = |steps: &[&'static str]| [MIGRATIONS, steps].concat();
        assert!(
            migrate(&mut store.connection, &next(&["CREATE TABLE more (a)", "nonsense"]), false)
                .is_err()
        );
        assert_eq!(version(&store.connection, false).unwrap(), MIGRATIONS.len());

        migrate(&mut store.connection, &next(&["CREATE TABLE more (a)"]), false).unwrap();
        assert!(Store::open(&store.path, true).err().unwrap().why.contains("later version"));
        // This build reads no later file, so the version is set back before the entries are counted.
        store.connection.pragma_update(None, "user_version", MIGRATIONS.len() as u32).unwrap();
        let chain = Book::read(store, &[]).unwrap().chain;
        assert_eq!((chain.entries(), chain.faults.len()), (1, 0));
    }

    #[test]
    fn a_full_disk_loses_nothing_that_was_finished() {
        let (_folder, mut store) = with_one_entry();
        store.connection.pragma_update(None, "max_page_count", 6).unwrap();
        let added =
            (0..1000).take_while(|_| store.add(|run| vec![Entry::End { run }]).is_ok()).count();
        assert!(store.add(|run| vec![Entry::End { run }; 100]).unwrap_err().why.contains("full"));
        let chain = Book::read(store.reopen().unwrap(), &[]).unwrap().chain;
        assert_eq!((chain.entries(), chain.faults.len()), (added + 1, 0));
    }
}
