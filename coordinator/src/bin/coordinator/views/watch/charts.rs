//! The two charts, drawn in characters. Each is a title, a plot, and a line of numbers under it.

use std::collections::BTreeMap;

use hecke_proto::Bucket;

use super::line::{Line, Style};
use crate::views::short_count;

/// The columns left of a plot: its numbers and its axis.
const MARGIN: usize = 7;
/// The bit of each dot of a Braille character, by row and column.
const DOTS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];

/// The lowest score, which is called `noun`, against the length, in Braille dots. The bottom row is for 0 alone.
pub fn edge(edge: &[Option<u32>], noun: &str, width: usize, height: usize) -> Vec<Line> {
    let title = Line::new(Style::Strong, format!("Lowest {noun} by length"));
    let (columns, rows) = (width.saturating_sub(MARGIN), height.saturating_sub(2));
    let Some(&top) = edge.iter().flatten().max().filter(|_| columns > 0 && rows > 0) else {
        return vec![title];
    };
    let top = top.max(1) as usize;
    let mut grid = vec![vec![0; columns]; rows];
    // The dot of each column that has a length, for the lowest of its lengths.
    let mut points: BTreeMap<usize, usize> = BTreeMap::new();
    for (index, lowest) in edge.iter().enumerate().filter_map(|(index, lowest)| Some((index, (*lowest)?))) {
        let y = points.entry(index * (2 * columns - 1) / (edge.len() - 1).max(1)).or_default();
        *y = (*y).max(4 * rows - 1 - (lowest as usize * (4 * rows - 1)).div_ceil(top));
    }
    for (to, from) in points.iter().zip(points.iter().take(1).chain(&points)) {
        let steps = (to.0 - from.0).max(to.1.abs_diff(*from.1)).max(1);
        for step in 0..=steps {
            let between = |from: usize, to: usize| (from * (steps - step) + to * step + steps / 2) / steps;
            let (x, y) = (between(*from.0, *to.0), between(*from.1, *to.1));
            grid[y / 4][x / 2] |= DOTS[y % 4][x % 2];
        }
    }
    let braille = |&dots: &u32| char::from_u32(0x2800 + dots).filter(|_| dots > 0).unwrap_or(' ');
    let plot = grid.iter().map(|row| Line::new(Style::Data, row.iter().map(braille).collect::<String>()));
    framed(title, plot.collect(), [0, top].map(|y| y.to_string()), [1, edge.len()])
}

/// The braids seen and kept against the projlength, on a logarithmic scale. Where there are more
/// projlengths than columns, a bar is the sum of several.
pub fn histogram(buckets: &[Bucket], width: usize, height: usize) -> Vec<Line> {
    let title = Line::new(Style::Strong, "Buckets ")
        .and(Style::Data, "█")
        .and(Style::Plain, " kept ░ seen, log scale");
    let (columns, rows) = (width.saturating_sub(MARGIN), height.saturating_sub(2));
    let (Some(first), Some(last), 1.., 1..) = (buckets.first(), buckets.last(), columns, rows) else {
        return vec![title];
    };
    let (first, last) = (first.projlength as usize, last.projlength as usize);
    let step = (last - first + 1).div_ceil(columns);
    let mut bars = vec![(0, 0); (last - first) / step + 1];
    for bucket in buckets {
        let (seen, kept) = &mut bars[(bucket.projlength as usize - first) / step];
        (*seen, *kept) = (*seen + bucket.seen, *kept + bucket.kept);
    }
    let most = bars.iter().map(|&(seen, _)| seen).max().unwrap_or(0) as f64;
    let thickness = (columns / bars.len()).min(4);
    let row = |level: usize| {
        let reaches = |count: u64| (count as f64).ln_1p() * rows as f64 > level as f64 * most.ln_1p();
        bars.iter().fold(Line::default(), |line, &(seen, kept)| match (reaches(kept), reaches(seen)) {
            (true, _) => line.and(Style::Data, "█".repeat(thickness)),
            (false, true) => line.and(Style::Plain, "░".repeat(thickness)),
            (false, false) => line.and(Style::Plain, " ".repeat(thickness)),
        })
    };
    framed(title, (0..rows).rev().map(row).collect(), ["1".into(), short_count(most)], [first, last])
}

/// A plot with its title, and the numbers at the ends of its axes.
fn framed(title: Line, plot: Vec<Line>, [bottom, top]: [String; 2], [left, right]: [usize; 2]) -> Vec<Line> {
    let (rows, columns) = (plot.len(), plot[0].width());
    let mut lines = vec![title];
    for (row, line) in plot.into_iter().enumerate() {
        let (number, axis) = match row {
            0 => (top.as_str(), '┤'),
            _ if row == rows - 1 => (bottom.as_str(), '┤'),
            _ => ("", '│'),
        };
        lines.push(Line::new(Style::Faint, format!("{number:>0$}{axis}", MARGIN - 1)).then(line));
    }
    let mut numbers = format!("{:MARGIN$}{left}", "");
    if right > left {
        numbers += &format!(" {right:>0$}", (MARGIN + columns).saturating_sub(numbers.len() + 1));
    }
    lines.push(Line::new(Style::Faint, numbers));
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(lines: Vec<Line>) -> Vec<String> {
        lines[1..].iter().map(|line| line.text(false)).collect()
    }

    #[test]
    fn only_zero_touches_the_floor() {
        let floor = |lowest| {
            let mut lengths = vec![Some(900); 5000];
            lengths[2500] = Some(lowest);
            text(edge(&lengths, "score", 40, 6))[3].chars().any(|c| ('\u{2840}'..='\u{28ff}').contains(&c))
        };
        assert!(floor(0));
        assert!(!floor(1));
    }

    #[test]
    fn bars_tell_kept_from_seen_without_colour() {
        let buckets = [(4, 1, 1), (6, 999, 20), (7, 20, 0)];
        let buckets = buckets.map(|(projlength, seen, kept)| Bucket { projlength, seen, kept });
        let expected = ["   999┤  ░ ", "      │  █░", "     1┤█ █░", "       4  7"];
        assert_eq!(text(histogram(&buckets, MARGIN + 4, 5)), expected);
    }
}
