//! `coordinator derive`.

#[derive(clap::Args)]
pub struct Derive {}

impl Derive {
    pub async fn execute(self, _: crate::store::Location) -> anyhow::Result<()> {
        anyhow::bail!("not built yet")
    }
}
