//! The records file: one SQLite table that is only added to, with each row hashed onto the last.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, OpenFlags, OptionalExtension, TransactionBehavior, params};

use super::Entry;
use super::change::sha256;

/// `VITL`
const APPLICATION: i32 = 0x5649_544c;
/// How long a writer waits for another.
const PATIENCE: Duration = Duration::from_secs(60);
/// Each takes the file from the version that is its place in this list to the next.
const MIGRATIONS: &[&str] = &["
    CREATE TABLE entries (id INTEGER PRIMARY KEY AUTOINCREMENT, body TEXT NOT NULL, sha256 TEXT NOT NULL) STRICT;
    CREATE TRIGGER no_change BEFORE UPDATE ON entries BEGIN SELECT RAISE(ABORT, 'add a correction'); END;
    CREATE TRIGGER no_removal BEFORE DELETE ON entries BEGIN SELECT RAISE(ABORT, 'add a correction'); END;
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

pub struct Row {
    pub id: i64,
    pub entry: Entry,
    pub sha256: String,
}

type Failure = Box<dyn std::error::Error>;

impl Store {
    /// Only a command that writes may make the file.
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
            migrate(&mut connection, MIGRATIONS, may_create)?;
            Ok(Self { path: path.into(), connection })
        };
        open().map_err(|why| StoreError { path: path.into(), why: why.to_string() })
    }

    /// All are on the disk when it returns, or none. `entries` is given the number of the first.
    pub fn add(&mut self, entries: impl FnOnce(i64) -> Vec<Entry>) -> Result<i64, StoreError> {
        let add = || -> Result<_, Failure> {
            let writing =
                self.connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let last = writing.query_row(
                "SELECT sha256 FROM entries ORDER BY id DESC LIMIT 1",
                [],
                |row| row.get(0),
            );
            let (first, mut hash) =
                (highest(&writing)? + 1, last.optional()?.unwrap_or(String::new()));
            for (id, entry) in (first..).zip(entries(first)) {
                let body = serde_json::to_string(&entry)?;
                hash = link(&hash, id, &body);
                writing
                    .execute("INSERT INTO entries VALUES (?1, ?2, ?3)", params![id, body, hash])?;
            }
            writing.commit()?;
            Ok(first)
        };
        add().map_err(|why| StoreError { path: self.path.clone(), why: why.to_string() })
    }

    /// Every row that can be read, and what is wrong with the chain.
    pub fn read(&mut self) -> Result<(Vec<Row>, Vec<String>), StoreError> {
        let mut read = || -> Result<_, Failure> {
            let reading = self.connection.transaction()?;
            let mut query = reading.prepare("SELECT id, body, sha256 FROM entries ORDER BY id")?;
            let (mut rows, mut faults, mut last) = (Vec::new(), Vec::new(), (0, String::new()));
            for row in query.query_map([], |row| <(i64, String, String)>::try_from(row))? {
                let (id, body, sha256) = row?;
                if id != last.0 + 1 {
                    faults.push(format!("entry {} is missing", last.0 + 1));
                } else if sha256 != link(&last.1, id, &body) {
                    faults.push(format!("entry {id} has been altered"));
                }
                last = (id, sha256.clone());
                match serde_json::from_str(&body) {
                    Ok(entry) => rows.push(Row { id, entry, sha256 }),
                    Err(error) => faults.push(format!("entry {id} cannot be read: {error}")),
                }
            }
            faults.extend(
                (highest(&reading)? > last.0).then(|| format!("entry {} is missing", last.0 + 1)),
            );
            Ok((rows, faults))
        };
        read().map_err(|why| StoreError { path: self.path.clone(), why: why.to_string() })
    }
}

fn link(before: &str, id: i64, body: &str) -> String {
    sha256(&format!("{before}\n{id}\n{body}"))
}

/// The highest number that was ever given.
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
    let left = migrations
        .get(version(&writing, may_create)?..)
        .ok_or("it was written by a later version of vital")?;
    left.iter().try_for_each(|it| writing.execute_batch(it))?;
    writing.pragma_update(None, "application_id", APPLICATION)?;
    writing.pragma_update(None, "user_version", migrations.len() as u32)?;
    Ok(writing.commit()?)
}

#[cfg(test)]
mod tests {
    use super::*;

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
        let (rows, faults) = store.read().unwrap();
        assert_eq!((rows.len(), faults.len()), (1, 0));
        assert!(Store::open(&store.path, true).err().unwrap().why.contains("later version"));
    }

    #[test]
    fn a_full_disk_loses_nothing_that_was_finished() {
        let (_folder, mut store) = with_one_entry();
        store.connection.pragma_update(None, "max_page_count", 5).unwrap();
        let added =
            (0..1000).take_while(|_| store.add(|run| vec![Entry::End { run }]).is_ok()).count();
        assert!(store.add(|run| vec![Entry::End { run }; 100]).unwrap_err().why.contains("full"));
        let (rows, faults) = Store::open(&store.path, false).unwrap().read().unwrap();
        assert_eq!((rows.len(), faults.len()), (added + 1, 0));
    }
}
