//! What the lower edge of a search has done, and what that suggests trying next.

use hecke_proto::Bucket;

/// An edge that turns down takes about this many lengths to reach 0.
const TURN: usize = 10;
/// A fall can pause for this many lengths, and go on.
const PAUSE: usize = 2;
/// Every edge climbs for about this many lengths, also in the searches that go on to a find.
const FIRST_CLIMB: usize = 30;

/// A length, and the lowest score there.
type Point = (usize, u32);

/// The lowest score at each length of a search's history.
pub fn lower_edge(history: &[Vec<Bucket>]) -> Vec<Option<u32>> {
    history.iter().map(|buckets| buckets.first().map(|bucket| bucket.projlength)).collect()
}

/// The last of the highest points, and the last of the lowest after it, if that is more of a fall than an
/// edge makes by chance: 3 or more, and a seventh of its height.
fn fall(points: &[Point]) -> Option<(Point, Point)> {
    let top = *points.iter().max_by_key(|point| point.1)?;
    let bottom = *points.iter().rev().take_while(|point| point.0 > top.0).min_by_key(|point| point.1)?;
    let depth = top.1 - bottom.1;
    (depth >= 3 && 7 * depth >= top.1).then_some((top, bottom))
}

/// Two lines for a search that has reached its greatest length with no find: what its edge did, and the advice.
/// `noun` is what its score is called.
pub fn verdict(edge: &[Option<u32>], noun: &str) -> Option<[String; 2]> {
    let points: Vec<Point> =
        (1..).zip(edge).filter_map(|(length, &lowest)| Some((length, lowest?))).collect();
    let (&last, half) = (points.last()?, &points[points.len().saturating_sub(1) / 2..]);
    let at = |(length, score): Point| format!("{score} at length {length}");
    let windows = || (1..=half.len()).rev().map(|end| &half[end.saturating_sub(TURN + 1)..end]);
    let falls: Vec<_> = windows().filter_map(fall).collect();
    let (did, advice) = if let Some(&(top, bottom)) =
        falls.iter().find(|(_, bottom)| bottom.0 + PAUSE >= last.0)
    {
        (
            format!("fell from {} to {}", at(top), at(bottom)),
            "It falls like this before a find, so continue this search with a larger --max-length.",
        )
    } else if let Some(&(top, bottom)) = falls.iter().min_by_key(|(_, bottom)| bottom.1) {
        (
            format!("fell from {} to {}, and then rose to {}", at(top), at(bottom), at(last)),
            "The search has lost the braids that were falling. A greater --width or another --seed may keep them.",
        )
    } else if 3 * last.1 > 4 * half[0].1 {
        let advice = if last.0 < FIRST_CLIMB {
            "It climbs at first in every search, so it is too early to judge. Continue with a larger --max-length."
        } else {
            "While it climbs, a longer search is unlikely to help. Try a greater --width or another --seed."
        };
        (format!("climbed from {} to {}", at(half[0]), at(last)), advice)
    } else {
        let (least, most) =
            half.iter().fold((u32::MAX, 0), |(least, most), point| (least.min(point.1), most.max(point.1)));
        (
            format!("stayed between {least} and {most} from length {} to {}", half[0].0, last.0),
            "It may yet turn down. Continue with a larger --max-length, or try a greater --width.",
        )
    };
    Some([format!("The lowest {noun} {did}."), advice.into()])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The edge of `run --strands 4 --modulus 5 --cells 3,1`, which has a find at length 65.
    const BURAU: [u32; 64] = [
        2, 4, 6, 8, 9, 11, 12, 13, 14, 15, 15, 16, 17, 18, 18, 19, 19, 20, 20, 20, 20, 19, 19, 19, 18, 19,
        20, 20, 20, 20, 19, 20, 20, 21, 22, 21, 22, 22, 22, 23, 23, 23, 22, 22, 21, 21, 21, 22, 23, 23, 21,
        20, 19, 20, 19, 18, 16, 14, 12, 10, 8, 6, 4, 2,
    ];

    fn of(edge: impl IntoIterator<Item = u32>) -> String {
        verdict(&edge.into_iter().map(Some).collect::<Vec<_>>(), "score").unwrap().join(" ")
    }

    #[test]
    fn a_search_that_is_on_its_way_to_a_find_is_told_to_go_on() {
        let up_to = |length| of(BURAU.into_iter().take(length));
        let discouraged: Vec<_> =
            (1..=64).filter(|&length| !up_to(length).contains("--max-length")).collect();
        assert_eq!(discouraged, [0usize; 0]);
        assert!(up_to(12).contains("too early"));
        assert!(up_to(50).contains("stayed between 18 and 23 from length 25 to 50"));
        assert!(up_to(60).contains("fell from 23 at length 50 to 10 at length 60. It falls like this"));
    }

    #[test]
    fn an_edge_that_climbs_or_has_turned_up_again_needs_more_width() {
        let climbing = of((1..=100).map(|length| length / 2 + length % 3));
        assert!(climbing.contains("climbed from 27 at length 50 to 51 at length 100"), "{climbing}");
        let lost = of(BURAU.into_iter().take(58).chain(15..22));
        assert!(lost.contains("to 14 at length 58, and then rose to 21 at length 65"), "{lost}");
        for verdict in [climbing, lost] {
            assert!(verdict.contains("--width") && !verdict.contains("--max-length"), "{verdict}");
        }
        assert_eq!(verdict(&[None], "score"), None);
    }
}
