//! `hecke verify`.

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};
use hecke::{KernelOf, Modulus, Partition};
use serde_json::{Value, json};

use crate::arguments::{Resources, Source};
use crate::batch::{Answer, Input, Task};
use crate::{image, print};

/// A module that no claim is about is checked only if its image is estimated below this many bytes.
const SMALL: f64 = 256e6;

/// Check that a braid is a kernel braid, and say in which modules it is trivial
#[derive(Args)]
#[command(
    after_help = "The claim is that the braid is not trivial, and that its image is: in the row's kernel_of, \
or in --cells, or else in the whole Hecke algebra. A row's canonical_length and summit_length are checked too. \
The exit status is 1 if any claim is false.

Examples:
  hecke verify '1 -3' --cells 2,2
  hecke verify --file words.txt --strands 4 --modulus 2
  coordinator kernels --format json | hecke verify"
)]
pub struct Command {
    /// Work modulo M; 0 is the integers [default: the row's, or 0]
    #[arg(short, long, value_name = "M")]
    modulus: Option<Modulus>,
    /// Claim only this cell module, such as 3,1; repeat the flag for more
    #[arg(long, value_name = "PARTITION", alias = "cell")]
    cells: Vec<Partition>,
    /// A line of text, or an object, for each braid
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    resources: Resources,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
}

/// A cell module, or `None` for the whole algebra.
type Module = Option<Partition>;

fn representation(module: Module) -> KernelOf {
    module.map_or(KernelOf::Hecke, |partition| KernelOf::Cells(vec![partition]))
}

/// Each module with whether the braid is trivial in it, if that was checked.
struct Findings(Vec<(Module, Option<bool>)>);

impl Findings {
    fn new(task: &Task, modulus: Modulus, claimed: &[Module]) -> Result<Self> {
        let braid = &task.record.braid;
        let mut modules: Vec<Module> = Partition::two_row(braid.strands()).map(Some).collect();
        modules.extend(claimed.iter().filter(|module| module.is_some()));
        modules.sort();
        modules.dedup();
        let mut findings = Self(Vec::new());
        for module in modules.into_iter().chain([None]) {
            let bytes = image::estimate(braid.strands(), braid.word().len(), module, modulus);
            let check = || task.afford(bytes).and_then(|()| representation(module).contains(braid, modulus));
            // A cell module is a module of the algebra, so what it tells from 1 is not 1.
            let trivial = if module.is_none() && findings.with(Some(false)).next().is_some() {
                Some(false)
            } else if claimed.contains(&module) {
                image::check_strands(braid.strands(), module)?;
                Some(check()?)
            } else {
                (bytes < SMALL).then(check).and_then(Result::ok)
            };
            findings.0.push((module, trivial));
        }
        Ok(findings)
    }

    fn with(&self, finding: Option<bool>) -> impl Iterator<Item = Module> {
        self.0.iter().filter(move |found| found.1 == finding).map(|found| found.0)
    }

    fn json(&self, finding: Option<bool>) -> Value {
        self.with(finding).map(|module| module.map_or(json!("hecke"), |partition| json!(partition))).collect()
    }

    fn text(&self) -> String {
        let kinds =
            [(Some(true), "Trivial in"), (Some(false), "Not trivial in"), (None, "Too large to check:")];
        let sentence = |(finding, start)| {
            let modules: Vec<_> =
                self.with(finding).map(|module| representation(module).to_string()).collect();
            (!modules.is_empty()).then(|| format!(" {start} {}.", modules.join(", ")))
        };
        kinds.into_iter().filter_map(sentence).collect()
    }
}

impl Command {
    pub fn run(&self) -> Result<bool> {
        Input::read(&self.source, true)?.answer(&self.resources, "", |task| self.answer(task))
    }

    fn claim(&self, task: &Task) -> Result<KernelOf> {
        let given = (!self.cells.is_empty()).then(|| KernelOf::Cells(self.cells.clone()));
        match (task.record.claim.kernel_of.clone(), given) {
            (Some(own), Some(given)) if own != given => {
                bail!("the row claims {own}, but {given} was asked for")
            }
            (Some(KernelOf::Cells(none)), _) if none.is_empty() => bail!("`kernel_of` lists no module"),
            (own, given) => Ok(own.or(given).unwrap_or(KernelOf::Hecke)),
        }
    }

    fn answer(&self, task: &Task) -> Result<Answer> {
        let (record, modulus, claim) = (task.record, task.modulus(self.modulus)?, self.claim(task)?);
        let claimed: Vec<Module> = match &claim {
            KernelOf::Hecke => vec![None],
            KernelOf::Cells(partitions) => partitions.iter().copied().map(Some).collect(),
        };
        claimed.iter().flatten().try_for_each(|partition| partition.check_strands(record.braid.strands()))?;
        let findings = Findings::new(task, modulus, &claimed)?;
        let form = record.braid.normal_form();
        let (canonical, summit) = (form.canonical_length(), form.summit().canonical_length());

        let mut faults = Vec::new();
        if form.is_identity() {
            faults.push("it is the trivial braid".to_string());
        }
        let refuted = findings.with(Some(false)).filter(|module| claimed.contains(module));
        faults.extend(refuted.map(|module| format!("its image in {} is not 1", representation(module))));
        let lengths = [
            ("canonical", canonical, record.claim.canonical_length),
            ("summit", summit, record.claim.summit_length),
        ];
        for (kind, found, stated) in lengths {
            let wrong = stated.filter(|&stated| stated != found);
            faults.extend(wrong.map(|stated| format!("its {kind} length is {found}, not {stated}")));
        }

        let holds = faults.is_empty();
        let text = if self.format == Format::Json {
            let object = json!({
                "verified": holds,
                "faults": faults,
                "modulus": modulus,
                "kernel_of": claim,
                "trivial_in": findings.json(Some(true)),
                "not_trivial_in": findings.json(Some(false)),
                "not_checked": findings.json(None),
                "trivial_braid": form.is_identity(),
                "canonical_length": canonical,
                "summit_length": summit,
            });
            print::json(record, object)
        } else {
            let ring = if modulus == Modulus::INTEGERS { "over Z".into() } else { format!("mod {modulus}") };
            let group = format!("B{} {ring}", record.braid.strands());
            let verdict = if holds {
                format!("verified: a kernel braid of {claim} in {group}, of summit length {summit}.")
            } else {
                format!("FALSE: the claim on {claim} in {group} fails: {}.", faults.join("; "))
            };
            print::named(record, verdict + &findings.text())
        };
        Ok(Answer { text, holds })
    }
}
