//! `coordinator import`.

#[derive(clap::Args)]
pub struct Import {}

impl Import {
    pub async fn execute(self, _: crate::store::Location) -> anyhow::Result<()> {
        anyhow::bail!("not built yet")
    }
}
