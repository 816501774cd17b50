//! The polynomials of diagrams, held to the moves that keep a link and to those of braids.

use std::sync::atomic::{AtomicBool, Ordering};

use hecke::output::{Polynomial, Style, Variables};
use hecke::runtime::Backend;
use hecke::{Braid, Error, Homfly, Job, Link, Modulus, Request, Source};
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

/// A PD code, and the greatest of its labels.
#[derive(Clone)]
struct Drawing {
    crossings: Vec<[i64; 4]>,
    labels: i64,
}

/// A crossing and a slot.
type Dart = (usize, usize);

impl Drawing {
    fn of(link: &Link) -> Self {
        let crossings: Vec<[i64; 4]> =
            link.pd_code().iter().map(|edges| edges.map(|edge| edge as i64)).collect();
        Self { labels: 2 * crossings.len() as i64, crossings }
    }

    fn link(&self) -> Link {
        Link::from_pd(&self.crossings).unwrap()
    }

    fn edge(&self, (crossing, slot): Dart) -> i64 {
        self.crossings[crossing][slot % 4]
    }

    fn darts(&self) -> Vec<Dart> {
        (0..4 * self.crossings.len()).map(|index| (index / 4, index % 4)).collect()
    }

    fn mate(&self, dart: Dart) -> Dart {
        let dart = (dart.0, dart.1 % 4);
        self.darts().into_iter().find(|&other| other != dart && self.edge(other) == self.edge(dart)).unwrap()
    }

    /// The darts that leave the corners of the region on the right of this one.
    fn face(&self, first: Dart) -> Vec<Dart> {
        let next =
            |&dart: &Dart| Some(self.mate(dart)).map(|(c, slot)| (c, (slot + 1) % 4)).filter(|&d| d != first);
        std::iter::successors(Some(first), next).collect()
    }

    /// Whether the strand leaves by this dart. One that is never below may run either way.
    fn leaves(&self, first: Dart) -> Option<bool> {
        let next = |&(c, slot): &Dart| Some(self.mate((c, slot + 2))).filter(|&dart| dart != first);
        std::iter::successors(Some(first), next).find(|dart| dart.1 % 2 == 0).map(|dart| dart.1 == 2)
    }

    /// Cuts a dart's edge in three, and gives the parts in order from the dart.
    fn cut(&mut self, dart: Dart) -> [i64; 3] {
        let (crossing, slot) = self.mate(dart);
        self.labels += 2;
        self.crossings[crossing][slot] = self.labels;
        [self.edge(dart), self.labels - 1, self.labels]
    }

    fn push(&mut self, mut crossing: [i64; 4], first_enters: bool) {
        crossing.rotate_left(if first_enters { 0 } else { 2 });
        self.crossings.push(crossing);
    }

    fn add_kink(&mut self, dart: Dart, kind: usize) -> Option<()> {
        let leaves = self.leaves(dart)?;
        let [a, b, c] = self.cut(dart);
        self.push([[a, b, b, c], [a, c, b, b], [b, a, c, b], [b, b, c, a]][kind], leaves);
        Some(())
    }

    /// Pushes one edge of a region under another.
    fn add_bigon(&mut self, under: Dart, over: Dart) -> Option<()> {
        let leaves = self.leaves(under).filter(|_| self.edge(under) != self.edge(over))?;
        let ([a, b, c], [d, e, f]) = (self.cut(under), self.cut(over));
        self.push([a, f, b, e], leaves);
        self.push([b, d, c, e], leaves);
        Some(())
    }

    /// Slides a side of a triangle across the opposite crossing, if one side lies above both others.
    fn slide(&mut self, face: &[Dart]) -> Option<()> {
        let &[a, b, c] = face else { return None };
        let is_above = |&dart: &Dart| dart.1 % 2 == 1 && self.mate(dart).1 % 2 == 1;
        (a.0 != b.0 && b.0 != c.0 && c.0 != a.0 && face.iter().any(is_above)).then_some(())?;
        let old = self.clone();
        // Each strand meets its two crossings in the other order.
        for &dart in face {
            for (near, far) in [(dart, old.mate(dart)), (old.mate(dart), dart)] {
                self.crossings[near.0][near.1] = old.edge((far.0, far.1 + 2));
                self.crossings[near.0][(near.1 + 2) % 4] = old.edge(near);
            }
        }
        Some(())
    }
}

fn random_braid(random: &mut StdRng) -> Braid {
    let strands = random.random_range(2..7);
    let length = random.random_range(1..28);
    let word =
        (0..length).map(|_| random.random_range(1..strands) * [1, -1].choose(random).unwrap()).collect();
    Braid::new(strands as usize, word).unwrap()
}

fn job(memory: u64) -> Job<'static> {
    Job { backend: Backend::available()[0], memory, progress: &|_| () }
}

fn request(variables: Variables) -> Request<'static> {
    Request { variables, ..Request::default() }
}

fn polynomials<'a>(source: impl Into<Source<'a>> + Copy) -> [Polynomial; 4] {
    [Variables::Vz, Variables::Jones, Variables::Alexander, Variables::Conway]
        .map(|variables| job(u64::MAX).polynomial(source, &request(variables)).unwrap())
}

fn braid(text: &str) -> Braid {
    text.parse().unwrap()
}

#[test]
fn a_braid_and_the_pd_code_of_its_closure_agree_under_any_labels() {
    let mut random = StdRng::seed_from_u64(1);
    for _ in 0..200 {
        let braid = random_braid(&mut random);
        let mut code = Drawing::of(&Link::closure(&braid)).crossings;
        let mut labels: Vec<i64> = (-20..200).collect();
        labels.shuffle(&mut random);
        code.shuffle(&mut random);
        code.as_flattened_mut().iter_mut().for_each(|label| *label = labels[*label as usize]);
        let link = Link::from_pd(&code).unwrap();
        assert_eq!(polynomials(&link), polynomials(&braid), "{braid:?}");
        assert_eq!(link.components(), Homfly::of(&braid).unwrap().components());
    }
}

#[test]
fn reidemeister_moves_change_nothing() {
    let (mut random, mut made) = (StdRng::seed_from_u64(2), [0; 3]);
    for _ in 0..60 {
        let braid = random_braid(&mut random);
        let mut drawing = Drawing::of(&Link::closure(&braid));
        // Third moves come oftenest, so that the others cannot simply be undone.
        for kind in [0, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2].repeat(12) {
            let face = drawing.face(*drawing.darts().choose(&mut random).unwrap());
            let outcome = match kind {
                0 => drawing.add_kink(face[0], random.random_range(0..4)),
                1 => drawing.add_bigon(face[0], *face.choose(&mut random).unwrap()),
                _ => drawing.slide(&face),
            };
            made[kind] += outcome.iter().count();
        }
        assert_eq!(polynomials(&drawing.link()), polynomials(&braid), "{:?}", drawing.crossings);
    }
    assert!(made.iter().all(|&count| count > 500), "{made:?}");
}

#[test]
fn a_diagram_has_a_braid_that_closes_to_it() {
    let (mut random, mut lengthened) = (StdRng::seed_from_u64(3), 0);
    for _ in 0..100 {
        let mut drawing = Drawing::of(&Link::closure(&random_braid(&mut random)));
        for kind in 0..8 {
            let face = drawing.face(*drawing.darts().choose(&mut random).unwrap());
            match kind {
                0..4 => drawing.add_kink(face[0], kind),
                _ => drawing.add_bigon(face[0], *face.choose(&mut random).unwrap()),
            };
        }
        let link = drawing.link().with_circles(random.random_range(0..2));
        let braid = link.braid().unwrap();
        assert_eq!(polynomials(&braid), polynomials(&link), "{link}");
        assert_eq!(Link::closure(&braid).writhe(), link.writhe());
        lengthened += usize::from(braid.word().len() > link.crossings());
    }
    assert!(lengthened > 50, "{lengthened}");
    assert!(matches!(Link::closure_of_word(65, &[1]).braid(), Err(Error::Strands { strands: 65, .. })));
}

#[test]
fn kinks_split_diagrams_and_circles() {
    for (code, word) in [
        ("PD[]", "[]"),
        ("[[1,1,2,2]]", "[]"),
        ("[[1,2,2,1]]", "[]"),
        ("[[1,1,2,2],[3,4,4,3]]", "{2,{}}"),
        ("PD[X[1,5,2,4],X[3,1,4,6],X[5,3,6,2],Loop[7]]", "{3,{1,1,1}}"),
        ("[[1,5,2,4],[3,1,4,6],[5,3,6,2],[11,15,12,14],[13,11,14,16],[15,13,16,12]]", "1 1 1 3 3 3"),
    ] {
        assert_eq!(polynomials(&Link::parse_pd(code).unwrap()), polynomials(&braid(word)), "{code}");
    }
}

#[test]
fn a_wide_torus_braid_has_the_polynomials_of_the_narrow_one() {
    for (wide, narrow) in [(101, 2), (40, 3), (31, 4), (21, 5)] {
        let word = (1..wide as i32).collect::<Vec<_>>().repeat(narrow);
        let expected = polynomials(&braid(&format!("T({narrow},{wide})")));
        assert_eq!(polynomials(&Link::closure_of_word(wide, &word)), expected);
    }
}

/// At t = −1 the Jones and Alexander polynomials both give the determinant.
#[test]
fn specialisations_need_little_memory() {
    let determinant = |text: &str, variables| {
        let terms = job(20_000_000).polynomial(&braid(text), &request(variables)).unwrap().terms;
        let sum: hecke::BigInt =
            terms.iter().map(|term| &term.coefficient * (1 - term.halves.rem_euclid(4))).sum();
        sum.magnitude().clone()
    };
    assert_eq!(determinant("W(9,10)", Variables::Jones), determinant("W(9,10)", Variables::Alexander));
    assert!(determinant("W(12,13)", Variables::Alexander).bits() > 64);
    let whole = job(20_000_000).polynomial(&Link::closure(&braid("W(9,10)")), &Request::default());
    assert!(matches!(whole, Err(Error::Memory { estimate: 20_000_001.., limit: 20_000_000 })));
}

#[test]
fn a_modulus_reduces_every_kind_of_polynomial() {
    let written = |variables, modulus| {
        let request = Request { modulus: Modulus::new(modulus).unwrap(), ..request(variables) };
        job(u64::MAX).polynomial(&braid("1 1 1"), &request).unwrap().written(Style::Text)
    };
    assert_eq!(written(Variables::Vz, 2), "v^4 + v^2*z^2");
    assert_eq!(written(Variables::Jones, 5), "t + t^3 + 4*t^4");
    assert_eq!(written(Variables::Alexander, 3), "t^(-1) + 2 + t");
}

/// The flag is set as soon as the job reports any progress.
#[test]
fn every_route_can_be_cancelled() {
    let (trace, diagram) = (braid("T(7,30)"), Link::closure(&braid("W(7,8)")));
    let large = Link::closure(&braid("W(3,400)"));
    for (source, variables) in [
        (Source::from(&trace), Variables::Vz),
        (Source::from(&diagram), Variables::Vz),
        (Source::from(&diagram), Variables::Jones),
        (Source::from(&large), Variables::Alexander),
    ] {
        let flag = AtomicBool::new(false);
        let job = Job { progress: &|_| flag.store(true, Ordering::Relaxed), ..job(u64::MAX) };
        let request = Request { cancel: Some(&flag), threads: Some(2), ..request(variables) };
        assert_eq!(job.polynomial(source, &request), Err(Error::Cancelled));
    }
}
