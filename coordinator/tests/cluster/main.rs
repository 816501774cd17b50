//! `coordinator serve` and its workers as real processes, on loopback and on each database.
//!
//! `scripts/with-postgres.sh cargo test --workspace` runs the Postgres half too.

/// Makes two tests of each function that takes a `Site`: one on SQLite, and one on Postgres.
macro_rules! on_each_database {
    ($($test:ident),+ $(,)?) => {$(
        mod $test {
            #[test]
            fn sqlite() {
                super::$test(&crate::site::Site::sqlite());
            }

            #[test]
            fn postgres() {
                if let Some(site) = crate::site::Site::postgres(crate::postgres::Use::Shared) {
                    super::$test(&site);
                }
            }
        }
    )+};
}

#[path = "../common/mod.rs"]
mod common;
mod mock;
mod postgres;
mod process;
mod site;

mod access;
mod database;
mod faults;
mod leases;
mod monitoring;
mod searches;
mod workers;
mod wrong_reports;
