use hecke::{Modulus, Partition};
use hecke_proto::{Combine, FrontierKind, Params, Score};

pub fn params(strands: usize, modulus: u32, score: Score) -> Params {
    let cells: Vec<_> = Partition::two_row(strands).filter(|_| score == Score::Cells).collect();
    Params {
        strands,
        modulus: Modulus::new(modulus).unwrap(),
        seed: 1,
        width: 1000,
        bucket_size: 1000,
        score,
        weights: vec![1; cells.len()],
        cells,
        combine: Combine::Max,
        stride: 1,
        samples: 0,
        batch_size: 64,
        fold_delta: false,
        frontier: FrontierKind::Stored,
        score_modulus: None,
        starts: Vec::new(),
    }
}
