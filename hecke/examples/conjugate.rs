//! Tests pairs of braids for conjugacy. Each line of the input is JSON, such as `[3, [1], [2]]`: the number of
//! strands and two words. Each line of the output has a conjugator or `null`, and the size of the first braid's
//! set of sliding circuits. `scripts/check_conjugacy.py` compares these with libbraiding's.

use hecke::Braid;
use hecke::conjugacy::circuits;

fn main() -> anyhow::Result<()> {
    for line in std::io::stdin().lines() {
        let (strands, from, to) = serde_json::from_str(&line?)?;
        let (from, to) = (Braid::new(strands, from)?, Braid::new(strands, to)?);
        let conjugator = from.conjugator(&to)?;
        let size = circuits(&from.normal_form())?.len();
        println!("{}", serde_json::json!([conjugator.as_ref().map(Braid::word), size]));
    }
    Ok(())
}
