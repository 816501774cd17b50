//! A braid's image with its projlengths, as text, JSON and LaTeX.

use anyhow::{Context, Result};
use serde_json::{Value, json};

use super::{Style, latex, sum, word};
use crate::claim::Module;
use crate::{
    Braid, CellMatrix, CellModule, Error, HeckeElement, Integers, Laurent, ModuleName, Modulus, Partition,
    Permutation, Ring,
};

/// A polynomial in q or in t, as powers and coefficients.
type Entry = Vec<(i64, String)>;

enum Entries {
    /// The non-zero coefficients.
    Basis(Vec<(Permutation, Entry)>),
    /// In a cell module, or else Burau's matrix in t.
    Matrix(Option<Partition>, Vec<Vec<Entry>>),
}

/// An image in the Hecke algebra or in a cell module.
pub struct Image {
    entries: Entries,
    modulus: Modulus,
    projlength: u64,
    augmented: Option<u64>,
    /// The k for which Δ⁻ᵏb attains the augmented projlength.
    delta_power: Option<i64>,
}

impl Image {
    /// The image in a cell module, or else in the basis T_w, unless it needs more than `memory` bytes.
    /// The `augmented` projlength can cost far more than the image.
    pub fn of(
        braid: &Braid,
        modulus: Modulus,
        cells: Option<Partition>,
        augmented: bool,
        memory: u64,
    ) -> Result<Self> {
        match modulus.residues() {
            Some(residues) => Self::over(residues, braid, modulus, cells, augmented, memory),
            None => Self::over(Integers, braid, modulus, cells, augmented, memory),
        }
    }

    fn over<R: Ring>(
        ring: R,
        braid: &Braid,
        modulus: Modulus,
        cells: Option<Partition>,
        wants_augmented: bool,
        memory: u64,
    ) -> Result<Self> {
        let strands = braid.strands();
        let module = cells.map_or(Module::Algebra, Module::Cell);
        module.check_strands(strands)?;
        Error::check_memory(Self::bytes(module, braid, modulus), memory)?;
        if let Some(partition) = cells {
            let image = Self::of_matrix(&CellModule::new(partition)?.image(braid, ring)?, modulus, cells);
            // Δ acts as a monomial matrix, so no power of it changes the projlength.
            return Ok(Self { augmented: wants_augmented.then_some(image.projlength), ..image });
        }
        let mut augmented = None;
        if wants_augmented {
            let positive: usize =
                braid.normal_form().factors().iter().map(|factor| factor.reduced_word().len()).sum();
            let bytes = module.image_bytes(strands, positive + strands * (strands - 1) / 2, modulus);
            Error::check_memory(bytes, memory)
                .context("for the augmented projlength, which --no-augmented leaves out")?;
            augmented = Some(HeckeElement::augmented_projlength(braid, ring)?);
        }
        let (augmented, delta_power) = augmented.unzip();
        Ok(Self { augmented, delta_power, ..Self::of_element(&HeckeElement::of(braid, ring)?, modulus) })
    }

    /// The reduced Burau matrix in t, unless it needs more than `memory` bytes.
    pub fn burau(braid: &Braid, modulus: Modulus, memory: u64) -> Result<Self> {
        let module = Module::Cell(ModuleName::Burau.partition(braid.strands())?);
        Error::check_memory(Self::bytes(module, braid, modulus), memory)?;
        Ok(match modulus.residues() {
            Some(residues) => Self::of_matrix(&braid.burau(residues)?, modulus, None),
            None => Self::of_matrix(&braid.burau(Integers)?, modulus, None),
        })
    }

    /// The image is held three times over: as numbers, as their digits, and as the output. A residue's digits
    /// take far more room than it does.
    fn bytes(module: Module, braid: &Braid, modulus: Modulus) -> f64 {
        let copies = if modulus == Modulus::INTEGERS { 3.0 } else { 24.0 };
        module.image_bytes(braid.strands(), braid.word().len(), modulus) * copies
    }

    /// A matrix in q of a cell module, or else a Burau matrix in t = q².
    pub fn of_matrix<R: Ring>(matrix: &CellMatrix<R>, modulus: Modulus, cells: Option<Partition>) -> Self {
        let rows = matrix.rows().map(|row| row.iter().map(|p| entry(p, 1)).collect()).collect();
        let projlength = matrix.projlength() * if cells.is_some() { 1 } else { 2 };
        Self {
            entries: Entries::Matrix(cells, rows),
            modulus,
            projlength,
            augmented: None,
            delta_power: None,
        }
    }

    /// An element of the algebra.
    pub fn of_element<R: Ring>(element: &HeckeElement<R>, modulus: Modulus) -> Self {
        let present = element.coefficients().iter().enumerate().filter(|(_, p)| !p.is_zero());
        let terms =
            present.map(|(index, p)| (Permutation::from_lehmer_index(element.strands(), index), entry(p, 2)));
        let (entries, projlength) = (Entries::Basis(terms.collect()), element.projlength());
        Self { entries, modulus, projlength, augmented: None, delta_power: None }
    }

    fn terms(&self, entry: &Entry, style: Style) -> Vec<String> {
        let variable = if matches!(self.entries, Entries::Matrix(None, _)) { "t" } else { "q" };
        entry
            .iter()
            .map(|(power, coefficient)| style.times(coefficient, &style.power(variable, *power)))
            .collect()
    }

    fn cells(&self, row: &[Entry], style: Style) -> Vec<String> {
        row.iter().map(|entry| sum(&self.terms(entry, style))).collect()
    }

    /// As lines of text.
    pub fn lines(&self) -> Vec<String> {
        let mut lines =
            vec![format!("modulus: {}", self.modulus), format!("projlength: {}", self.projlength)];
        let attained = self.delta_power.map_or(String::new(), |k| format!(", for Δ^{} times the braid", -k));
        lines.extend(self.augmented.map(|score| format!("augmented projlength: {score}{attained}")));
        match &self.entries {
            Entries::Basis(basis) if basis.is_empty() => lines.push("0".into()),
            Entries::Basis(basis) => lines.extend(basis.iter().map(|(w, entry)| {
                format!("T{}: {}", word(&w.reduced_word()), sum(&self.terms(entry, Style::Text)))
            })),
            Entries::Matrix(partition, rows) => {
                let rows: Vec<_> =
                    rows.iter().map(|row| format!("[{}]", self.cells(row, Style::Text).join(", "))).collect();
                let name =
                    partition.map_or("reduced Burau matrix".into(), |cell| format!("matrix in ({cell})"));
                lines.push(format!("{name}:\n[{}]", rows.join(",\n ")));
            }
        }
        lines
    }

    /// As a JSON object.
    pub fn json(&self) -> Value {
        let mut object = json!({
            "modulus": self.modulus,
            "projlength": self.projlength,
            "augmented_projlength": self.augmented,
            "augmented_delta_power": self.delta_power,
        });
        let term = |(w, entry): &(Permutation, Entry)| {
            let permutation: Vec<u8> = w.images().iter().map(|image| image + 1).collect();
            json!({ "permutation": permutation, "word": w.reduced_word(), "terms": entry })
        };
        match &self.entries {
            Entries::Basis(basis) => object["coefficients"] = basis.iter().map(term).collect(),
            Entries::Matrix(partition, rows) => {
                (object["cells"], object["matrix"]) = (json!(partition), json!(rows))
            }
        }
        object
    }

    /// The image alone, for mathematics mode.
    pub fn latex(&self) -> String {
        match &self.entries {
            Entries::Basis(basis) => {
                let term = |(w, entry): &(Permutation, Entry)| {
                    let word: String = w.reduced_word().iter().map(|i| format!("s_{{{i}}}")).collect();
                    let element = format!("T_{{{}}}", if word.is_empty() { "e" } else { &word });
                    Style::Latex.bracket(&self.terms(entry, Style::Latex), &element)
                };
                sum(&basis.iter().map(term).collect::<Vec<_>>())
            }
            Entries::Matrix(_, rows) => {
                let entries: Vec<_> = rows.iter().map(|row| self.cells(row, Style::Latex)).collect();
                // A column is as wide as its longest entry, and the room of a sign parts it from the next.
                let longest = |j: usize| entries.iter().map(|row| &row[j]).max_by_key(|entry| entry.len());
                let widest: Vec<&str> = (0..rows.len()).filter_map(longest).map(String::as_str).collect();
                if !latex::fits(&widest.join(" + ")) {
                    let all = (1..)
                        .zip(&entries)
                        .flat_map(|(i, row)| (1..).zip(row).map(move |(j, entry)| (i, j, entry)));
                    return latex::stacked(&Vec::from_iter(
                        all.map(|(i, j, entry)| format!("M_{{{i},{j}}} = {entry}")),
                    ));
                }
                // An array, since amsmath's matrices stop at ten columns.
                let lines: Vec<_> = entries.iter().map(|row| row.join(" & ")).collect();
                let columns = "c".repeat(rows.len());
                format!(r"\left(\begin{{array}}{{{columns}}} {} \end{{array}}\right)", lines.join(r" \\ "))
            }
        }
    }
}

fn entry<R: Ring>(polynomial: &Laurent<R>, scale: i64) -> Entry {
    polynomial.terms().map(|(power, coefficient)| (scale * power, coefficient.to_string())).collect()
}
