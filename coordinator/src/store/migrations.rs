//! The files of `migrations/`, built into the program. `sqlx::migrate!` would do that too, at the price
//! of compiling sqlx and SQLite a second time for the macro.

use sqlx::SqlSafeStr;
use sqlx::migrate::{Migration, MigrationType, Migrator};

macro_rules! migrator {
    ($database:literal) => {
        migrator!($database: "0001_hecke", "0002_candidates")
    };
    ($database:literal: $($name:literal),+) => {
        Migrator::with_migrations(vec![$(
            migration($name, include_str!(concat!("../../migrations/", $database, "/", $name, ".sql")))
        ),+])
    };
}

pub fn sqlite() -> Migrator {
    migrator!("sqlite")
}

pub fn postgres() -> Migrator {
    migrator!("postgres")
}

fn migration(name: &'static str, sql: &'static str) -> Migration {
    let (version, description) = name.split_once('_').expect("a migration is named VERSION_DESCRIPTION");
    let version = version.parse().expect("a version is a number");
    Migration::new(version, description.into(), MigrationType::Simple, sql.into_sql_str(), false)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn every_file_is_built_in_as_sqlx_reads_it() {
        for (database, built_in) in [("sqlite", sqlite()), ("postgres", postgres())] {
            let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("migrations").join(database);
            let summary = |migrator: &Migrator| -> Vec<_> {
                migrator
                    .iter()
                    .map(|one| (one.version, one.description.clone(), one.checksum.clone()))
                    .collect()
            };
            assert_eq!(summary(&built_in), summary(&Migrator::new(folder).await.unwrap()));
        }
    }
}
