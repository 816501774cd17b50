//! The commands as real processes, on loopback and on each database. They are one test program, so that
//! it is linked once.
//!
//! `scripts/with-postgres.sh cargo test --workspace` runs the Postgres half too.

/// Makes two tests of each function that takes a `Place`: one on SQLite, and one on Postgres.
macro_rules! on_each_database {
    ($($test:ident),+ $(,)?) => {$(
        mod $test {
            #[test]
            fn sqlite() {
                super::$test(&crate::place::Place::new());
            }

            #[test]
            fn postgres() {
                if let Some(place) = crate::place::Place::postgres(crate::postgres::Use::Shared) {
                    super::$test(&place);
                }
            }
        }
    )+};
}

mod backup;
mod mock;
mod place;
mod postgres;
mod process;
mod programs;

mod access;
mod database;
mod deploy;
mod exhaustive;
mod faults;
mod job_scripts;
mod leases;
mod logins;
mod memory;
mod monitoring;
mod outages;
mod readers;
mod released;
mod restores;
mod results;
mod searches;
mod signals;
mod single_machine;
mod starts;
mod swept;
mod urls;
mod views;
mod workers;
mod wrong_reports;
