//! `coordinator report`.

#[derive(clap::Args)]
pub struct Report {}

impl Report {
    pub async fn execute(self, _: crate::store::Location) -> anyhow::Result<()> {
        anyhow::bail!("not built yet")
    }
}
