//! `hecke homfly`.

use anyhow::Result;
use clap::{Args, ValueEnum};
use hecke::runtime::Backend;
use hecke::{Homfly, Job};
use num_bigint::BigInt;
use serde_json::{Value, json};

use crate::arguments::{Resources, Source, usage};
use crate::batch::{Input, Task};
use crate::print::{self, Style};

/// Compute the HOMFLY-PT polynomial of a braid's closure, or its Jones, Alexander or Conway polynomial
#[derive(Args)]
#[command(after_help = "Examples:
  hecke homfly '1 1 1'                     2*v^2 - v^4 + v^2*z^2
  hecke homfly '1 1 1' --variables jones   t + t^3 - t^4
  hecke homfly 'T(8,49)' --format json
  hecke homfly '[]' --strands 3 --format latex
  hecke homfly --file knots.csv --format csv > polynomials.csv")]
pub struct Command {
    /// The convention, or a specialisation
    #[arg(long, value_enum, default_value = "vz", visible_alias = "polynomial", alias = "convention")]
    variables: Variables,
    /// Text that Sage and SymPy read, LaTeX, an object a line, or a table
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    resources: Resources,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Variables {
    /// KnotInfo's (v, z): P₊/v − vP₋ = zP₀
    #[value(alias = "knotinfo")]
    Vz,
    /// Regina's (α, z): αP₊ − P₋/α = zP₀
    #[value(alias = "regina")]
    Az,
    /// Lickorish and Millett's (l, m): lP₊ + P₋/l + mP₀ = 0
    Lm,
    /// Maria and Queffelec's framed invariant in (a, q), which depends on the braid's exponent sum
    #[value(alias = "framed")]
    Aq,
    /// The Jones polynomial in t
    Jones,
    /// The symmetric Alexander polynomial in t
    Alexander,
    /// The Conway polynomial in z
    Conway,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Latex,
    Json,
    Csv,
}

impl Command {
    pub fn run(&self) -> Result<bool> {
        let backend = Backend::from_environment().unwrap_or_else(|reason| usage(reason));
        let heading = if self.format == Format::Csv { "name,strands,word,polynomial\n" } else { "" };
        let input = Input::read(&self.source, false)?;
        input.answer(&self.resources, heading, |task| Ok(self.answer(task, backend)?.into()))
    }

    fn answer(&self, task: &Task, backend: Backend) -> Result<String> {
        let (record, braid) = (task.record, &task.record.braid);
        let homfly = Job { backend, memory: task.memory, progress: task.progress }.homfly(braid)?;
        let polynomial = Polynomial::new(&homfly, self.variables, braid.exponent_sum());
        Ok(match self.format {
            Format::Text => print::named(record, polynomial.written(Style::Text)),
            Format::Latex => print::named_formula(record, polynomial.written(Style::Latex)),
            Format::Json => print::json(record, polynomial.json(homfly.components())),
            Format::Csv => print::csv(&[
                record.name.as_deref().unwrap_or_default(),
                &braid.strands().to_string(),
                &print::word(braid.word()),
                &polynomial.written(Style::Text),
            ])?,
        })
    }
}

/// A polynomial in one or two variables, perhaps over a power of q − q⁻¹.
struct Polynomial {
    variables: &'static [&'static str],
    /// Twice the power of the first variable, the power of the second, and the coefficient, in order
    /// of the second and then the first.
    terms: Vec<(i64, i64, BigInt)>,
    poles: usize,
}

impl Polynomial {
    fn new(homfly: &Homfly, variables: Variables, exponent_sum: i64) -> Self {
        let substituted = |term: fn(i64, i64, &BigInt) -> (i64, BigInt)| {
            homfly.terms().map(|(v, z, c)| (term(v, z, c), z)).map(|((x, c), z)| (2 * x, z, c)).collect()
        };
        let single = |terms: Vec<_>, scale: i64| terms.into_iter().map(|(x, c)| (scale * x, 0, c)).collect();
        let poles = if variables == Variables::Aq { homfly.components() } else { 0 };
        let (variables, mut terms): (&[&str], Vec<_>) = match variables {
            Variables::Vz => (&["v", "z"], substituted(|v, _, c| (v, c.clone()))),
            Variables::Az => (&["alpha", "z"], substituted(|v, _, c| (-v, c.clone()))),
            // v⁻¹ = il and z = −im, and the two powers have one parity.
            Variables::Lm => {
                (&["l", "m"], substituted(|v, z, c| (-v, if (v + z) % 4 == 0 { c.clone() } else { -c })))
            }
            Variables::Aq => (
                &["a", "q"],
                homfly.framed(exponent_sum).into_iter().map(|(a, q, c)| (2 * a, q, c)).collect(),
            ),
            Variables::Jones => (&["t"], single(homfly.jones(), 1)),
            Variables::Alexander => (&["t"], single(homfly.alexander(), 1)),
            Variables::Conway => (&["z"], single(homfly.conway(), 2)),
        };
        terms.sort_by_key(|term| (term.1, term.0));
        Self { variables, terms, poles }
    }

    fn written(&self, style: Style) -> String {
        let first =
            if style == Style::Latex && self.variables[0] == "alpha" { r"\alpha" } else { self.variables[0] };
        let group = |group: &[(i64, i64, BigInt)]| {
            let terms: Vec<_> =
                group.iter().map(|(x, _, c)| style.times(c, &style.half_power(first, *x))).collect();
            style.bracket(&terms, &style.power(self.variables[self.variables.len() - 1], group[0].1))
        };
        let sum = print::sum(&self.terms.chunk_by(|a, b| a.1 == b.1).map(group).collect::<Vec<_>>());
        match (self.poles as i64, style) {
            (0, _) => sum,
            (poles, Style::Text) => format!("({sum})/{}", style.power("(q - q^(-1))", poles)),
            (poles, Style::Latex) => format!(r"\frac{{{sum}}}{{{}}}", style.power("(q - q^{-1})", poles)),
        }
    }

    fn json(&self, components: usize) -> Value {
        let term = |(halves, second, coefficient): &(i64, i64, BigInt)| {
            let first = if halves % 2 == 0 { json!(halves / 2) } else { json!(*halves as f64 / 2.0) };
            let second = (self.variables.len() == 2).then(|| json!(second));
            [Some(first), second, Some(coefficient.to_string().into())]
                .into_iter()
                .flatten()
                .collect::<Value>()
        };
        let mut object = json!({ "variables": self.variables, "components": components });
        object["terms"] = self.terms.iter().map(term).collect();
        if self.poles > 0 {
            object["denominator_power"] = self.poles.into();
        }
        object
    }
}
