//! A diagram is read back from its SVG, and must spell the braid.

use hecke::{Braid, Diagram};

/// The word that the gaps spell: each shows which strand of which crossing passes under.
fn read_back(svg: &str, strands: usize) -> Vec<i32> {
    let mut crossings = Vec::new();
    for path in svg.lines().filter_map(|line| line.split(" d=\"M").nth(1)) {
        for after_gap in path.split('M').skip(1) {
            let numbers: Vec<f64> = after_gap.split([' ', 'C']).take(4).map(|n| n.parse().unwrap()).collect();
            let (x, y, rises) = (numbers[0] / 20.0, numbers[1] / 20.0 - 0.5, numbers[3] < numbers[1]);
            let (row, place) = (y as usize / (strands + 1), y as usize % (strands + 1));
            crossings.push((row, x as usize, place, rises));
        }
    }
    crossings.sort();
    crossings
        .into_iter()
        .map(|(_, _, place, rises)| (place as i32 + 1) * if rises { 1 } else { -1 })
        .collect()
}

#[test]
fn the_picture_spells_the_braid() {
    for text in ["[]", "1", "1 -2 1 -2", "W(5,90) T(4,-7)", "63 -1 62"] {
        let braid: Braid = text.parse().unwrap();
        for columns in [0, 1, 7, 40] {
            let word =
                read_back(&Diagram::new(&braid).columns(columns).coloured(true).svg(), braid.strands());
            assert_eq!(word.len(), braid.word().len());
            assert_eq!(Braid::new(braid.strands(), word).unwrap().normal_form(), braid.normal_form());
        }
    }
}

#[test]
fn a_title_stays_text() {
    let braid: Braid = "1".parse().unwrap();
    let diagram = Diagram::new(&braid).title("<img>&\n\\input{x}");
    assert!(diagram.svg().contains("<title>&lt;img&gt;&amp; \\input{x}</title>"));
    assert!(diagram.tikz().contains("\n% <img>& \\input{x}\n"));
}
