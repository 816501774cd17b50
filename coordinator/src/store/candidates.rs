//! The table `met_candidates`. A candidate waits there from its report until it is tried, so that none is lost
//! with its round. It stays if it gives no kernel braid.

use anyhow::{Result, anyhow};
use hecke::Letter;
use hecke::runtime::Backend;
use hecke_proto::Params;
use sha2::{Digest, Sha256};
use sqlx::any::AnyRow;
use sqlx::{AnyConnection, query};

use super::{Columns, Damaged, Store, kernels, search_id};
use crate::model::{Filter, Origin, Provenance, SearchId, Unverified};
use crate::search::{Candidate, Find, Verdicts};
use crate::text::{hex, timestamp};

/// The candidates of dropped work that have been tried.
pub struct Rescued {
    name: String,
    params: Params,
    verdicts: Verdicts,
}

fn fingerprint(word: &[Letter]) -> String {
    hex(&Sha256::digest(word.iter().flat_map(|letter| letter.0.to_le_bytes()).collect::<Vec<_>>()))
}

fn candidate(row: &AnyRow) -> Result<Candidate> {
    let word = row.parsed::<Vec<u16>>("letters")?.into_iter().map(Letter).collect();
    Ok(Candidate { word, worker: row.plain::<String>("worker")?.into() })
}

pub async fn insert(
    connection: &mut AnyConnection,
    id: SearchId,
    params: &Params,
    Candidate { word, worker }: &Candidate,
    is_tried: bool,
) -> Result<()> {
    let insert = "INSERT INTO met_candidates VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
                  ON CONFLICT (search_id, fingerprint) DO UPDATE SET tried = 1 WHERE excluded.tried = 1";
    let insert = query(insert).bind(id.0).bind(fingerprint(word)).bind(params.strands as i64);
    let insert = insert.bind(i64::from(params.modulus.get())).bind(word.len() as i64);
    let insert = insert.bind(serde_json::to_string(&word.iter().map(|letter| letter.0).collect::<Vec<_>>())?);
    let insert = insert.bind(serde_json::to_string(params.alphabet().braid(word).word())?);
    insert.bind(worker.to_string()).bind(timestamp()).bind(i64::from(is_tried)).execute(connection).await?;
    Ok(())
}

/// Takes note of candidates that have been tried. Their kernel braids are the caller's to store.
pub async fn settle(
    connection: &mut AnyConnection,
    id: SearchId,
    params: &Params,
    verdicts: &Verdicts,
) -> Result<()> {
    if verdicts.0.is_empty() {
        return Ok(());
    }
    let select = query("SELECT * FROM met_candidates WHERE search_id = $1 AND tried = 0").bind(id.0);
    for row in select.fetch_all(&mut *connection).await? {
        if verdicts.dispose_of(&candidate(&row)?.word) {
            let delete =
                query("DELETE FROM met_candidates WHERE search_id = $1 AND fingerprint = $2").bind(id.0);
            delete.bind(row.plain::<String>("fingerprint")?).execute(&mut *connection).await?;
        }
    }
    for (candidate, _) in verdicts.0.iter().filter(|(_, find)| find.is_none()) {
        insert(connection, id, params, candidate, true).await?;
    }
    Ok(())
}

impl Rescued {
    /// Stores their kernel braids apart from the search's own, since what dropped work meets depends on timing.
    pub async fn store(&self, connection: &mut AnyConnection, id: SearchId) -> Result<()> {
        settle(connection, id, &self.params, &self.verdicts).await?;
        let note =
            format!("rescued from work that the search {} dropped, and no part of its result", self.name);
        for Find { verified, provenance } in self.verdicts.finds() {
            let own = query("SELECT id FROM kernels WHERE search_id = $1 AND word = $2").bind(id.0);
            if own
                .bind(serde_json::to_string(verified.braid().word())?)
                .fetch_optional(&mut *connection)
                .await?
                .is_none()
            {
                let provenance = Provenance {
                    path: provenance.path.clone(),
                    note: Some(note.clone()),
                    ..Provenance::default()
                };
                let (braid, _) =
                    kernels::insert(connection, verified, Origin::Search, None, &provenance).await?;
                tracing::info!(braid, summit_length = verified.summit_length(), "a kernel braid is {note}");
            }
        }
        Ok(())
    }
}

impl Store {
    /// Tries the candidates that a search will not meet again, as it has passed their length or has ended.
    pub(super) async fn rescue(&mut self, id: SearchId) -> Result<Option<Rescued>> {
        if !self.has_candidates {
            return Ok(None);
        }
        let select = "SELECT c.letters, c.worker, s.name, s.params FROM met_candidates c JOIN searches s ON s.id = c.search_id
                      WHERE s.id = $1 AND c.tried = 0 AND (s.state = 'done' OR c.length <= s.stored_length)";
        let rows = query(select).bind(id.0).fetch_all(&mut self.connection).await?;
        let read = |first: &AnyRow| {
            let (params, candidates) =
                (first.params()?, rows.iter().map(candidate).collect::<Result<Vec<_>>>()?);
            let is_known = |Candidate { word, .. }: &Candidate| {
                word.iter().all(|&letter| letter < params.alphabet().delta())
            };
            anyhow::ensure!(candidates.iter().all(is_known), Damaged::at("letters", "one is no letter"));
            Ok((first.plain("name")?, params, candidates))
        };
        // Damaged rows stay in the list of candidates that are not yet tried.
        let Some(Ok((name, params, candidates))) = rows.first().map(read) else { return Ok(None) };
        let backend = Backend::from_environment().map_err(|error| anyhow!(error))?;
        let judge =
            move || Ok(Some(Rescued { name, verdicts: Verdicts::on(&params, candidates, backend)?, params }));
        tokio::task::spawn_blocking(judge).await?
    }

    /// The candidates that have given no kernel braid, of the search, strands and modulus that `filter` names.
    pub async fn unverified(&mut self, filter: &Filter) -> Result<Vec<Unverified>> {
        if let Some(name) = &filter.search {
            search_id(&mut self.connection, name).await?;
        }
        if !self.has_candidates {
            return Ok(Vec::new());
        }
        let select = "SELECT * FROM unverified_candidates
                      WHERE ($1 IS NULL OR search = $1) AND ($2 IS NULL OR strands = $2) AND ($3 IS NULL OR modulus = $3)
                      ORDER BY search, length, word";
        let select = query(select).bind(filter.search.clone()).bind(filter.strands.map(i64::from));
        let select = select.bind(filter.modulus.map(|modulus| i64::from(modulus.get())));
        let read = |row: &AnyRow| {
            Ok(Unverified {
                search: row.plain("search")?,
                strands: row.number("strands")?,
                modulus: hecke::Modulus::new(row.number("modulus")?)?,
                length: row.number("length")?,
                tried: row.number::<u8>("tried")? != 0,
                worker: row.plain("worker")?,
                met_at: row.plain("met_at")?,
                word: row.parsed("word")?,
            })
        };
        select.fetch_all(&mut self.connection).await?.iter().map(read).collect()
    }
}
