//! The table `chunks`, which holds the rows of each search's frontier, and with negative numbers those of
//! the checkpoint of its round under way.

use anyhow::Result;
use sqlx::{AnyConnection, AssertSqlSafe, query, query_as};

use crate::model::SearchId;

/// A statement costs more than a row of the usual size, so each takes this many rows, or this many bytes.
const STATEMENT_ROWS: usize = 64;
const STATEMENT_BYTES: usize = 1 << 20;

/// The rows of a search's frontier, and its checkpoint.
pub async fn read(connection: &mut AnyConnection, id: SearchId) -> Result<(Vec<Vec<u8>>, Vec<u8>)> {
    let select = query_as("SELECT batch, words FROM chunks WHERE search_id = $1 ORDER BY batch").bind(id.0);
    let (rows, mut frontier, mut checkpoint): (Vec<(i64, Vec<u8>)>, Vec<_>, Vec<_>) =
        (select.fetch_all(connection).await?, Vec::new(), Vec::new());
    for (batch, bytes) in rows {
        if batch < 0 { checkpoint.extend(bytes) } else { frontier.push(bytes) }
    }
    Ok((frontier, checkpoint))
}

/// Replaces all of a search's rows. Returns how many bytes it has written.
pub async fn write_frontier(
    connection: &mut AnyConnection,
    id: SearchId,
    rows: Box<dyn Iterator<Item = Vec<u8>> + Send + '_>,
) -> Result<usize> {
    query("DELETE FROM chunks WHERE search_id = $1").bind(id.0).execute(&mut *connection).await?;
    insert(connection, id, 0, rows).await
}

/// Replaces a search's checkpoint. Returns how many bytes it has written.
pub async fn write_checkpoint(
    connection: &mut AnyConnection,
    id: SearchId,
    rows: &[Vec<u8>],
) -> Result<usize> {
    query("DELETE FROM chunks WHERE search_id = $1 AND batch < 0")
        .bind(id.0)
        .execute(&mut *connection)
        .await?;
    insert(connection, id, -(rows.len() as i64), Box::new(rows.iter().cloned())).await
}

async fn insert(
    connection: &mut AnyConnection,
    id: SearchId,
    mut first: i64,
    mut rows: Box<dyn Iterator<Item = Vec<u8>> + Send + '_>,
) -> Result<usize> {
    let mut written = 0;
    loop {
        let (mut group, enough) = (Vec::new(), written + STATEMENT_BYTES);
        while group.len() < STATEMENT_ROWS
            && written < enough
            && let Some(row) = rows.next()
        {
            written += row.len();
            group.push(row);
        }
        if group.is_empty() {
            return Ok(written);
        }
        let places: Vec<String> = (0..group.len()).map(|i| format!("($1, $2 + {i}, ${})", i + 3)).collect();
        let insert = query(AssertSqlSafe(format!("INSERT INTO chunks VALUES {}", places.join(","))))
            .bind(id.0)
            .bind(first);
        first += group.len() as i64;
        group.into_iter().fold(insert, |insert, row| insert.bind(row)).execute(&mut *connection).await?;
    }
}
