//! What an exhaustive search has proved, as sentences that can be quoted.

use hecke::{KernelOf, Partition};
use hecke_proto::Params;

use crate::model::Found;

/// The search's list is complete to this summit length, and has one braid for each class.
pub fn of(params: &Params, length: u32, found: &[Found]) -> String {
    let ring = if params.modulus.get() == 0 {
        "over the integers".into()
    } else {
        format!("modulo {}", params.modulus)
    };
    let about = |kind: &str, is_counted: &dyn Fn(&&Found) -> bool| {
        let counted = || found.iter().filter(is_counted).filter(|found| found.summit_length <= length);
        let start = format!("In B{} {ring}, no {kind} has summit length", params.strands);
        let Some(least) = counted().map(|found| found.summit_length).min() else {
            return format!("{start} {length} or less.");
        };
        let shortest: u64 =
            counted().filter(|found| found.summit_length == least).map(|found| found.count).sum();
        let classes = if shortest == 1 {
            "is one conjugacy class".into()
        } else {
            format!("are {shortest} conjugacy classes")
        };
        let all: u64 = counted().map(|found| found.count).sum();
        let more = if all > shortest {
            format!(" Up to summit length {length} there are {all}.")
        } else {
            String::new()
        };
        format!("{start} below {least}. At {least} there {classes}, up to inverses.{more}")
    };
    let modules: Vec<String> = params.cells.iter().map(|partition| format!("({partition})")).collect();
    let kind = match &modules[..] {
        [only] => format!("kernel braid of the module {only}"),
        _ => format!("kernel braid of the sum of the modules {}", modules.join(" and ")),
    };
    // A Hecke kernel braid is trivial in every module, so it is on the list. But a braid on the list need not be one.
    let is_hecke = |found: &&Found| found.kernel_of == KernelOf::Hecke;
    let (in_modules, in_hecke) = (about(&kind, &|_| true), about("Hecke kernel braid", &is_hecke));
    if params.cells.len() < Partition::two_row(params.strands).count() {
        in_modules
    } else if found.iter().all(|found| is_hecke(&found)) {
        in_hecke
    } else {
        format!("{in_hecke} {in_modules}")
    }
}
