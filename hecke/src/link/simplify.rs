//! Cheap moves that keep a link: undoing kinks and bigons, and cutting connected sums.

use super::diagram::{Dart, Link};

impl Link {
    /// The link as a connected sum of diagrams and of an unlink, with one less than the components of
    /// the unlink. Each diagram is connected, and no circle that meets it twice has crossings on both sides.
    pub(crate) fn summands(&self) -> (Vec<Self>, usize) {
        let (mut link, mut cuts) = (self.clone(), 0);
        loop {
            link = link.untangled();
            match link.cut() {
                0 => break,
                more => cuts += more,
            }
        }
        let parts = link.parts();
        let splits = parts.len() + link.circles - 1 - cuts;
        let mut numbers = vec![0; link.crossings()];
        (parts.iter().map(|part| link.only(part, &mut numbers)).collect(), splits)
    }

    /// The diagram after every first and second Reidemeister move that removes crossings.
    fn untangled(mut self) -> Self {
        let mut kept = vec![true; self.crossings()];
        let mut pending: Vec<Dart> = self.darts().collect();
        while let Some(dart) = pending.pop() {
            let mate = self.mate(dart);
            let is_kink = mate == dart.turned(1);
            let is_bigon = self.mate(dart.turned(1)) == mate.turned(3) && dart.is_over() == mate.is_over();
            if !kept[dart.crossing()] || !(is_kink || is_bigon) {
                continue;
            }
            for crossing in [dart.crossing(), mate.crossing()] {
                if std::mem::replace(&mut kept[crossing], false) {
                    self.bypass(Dart::new(crossing, 0), &mut pending);
                    self.bypass(Dart::new(crossing, 1), &mut pending);
                }
            }
        }
        let crossings: Vec<usize> = (0..kept.len()).filter(|&crossing| kept[crossing]).collect();
        self.only(&crossings, &mut vec![0; kept.len()]).with_circles(self.circles)
    }

    /// Takes a strand out of a crossing, and notes the darts at which a move may have become possible.
    fn bypass(&mut self, dart: Dart, changed: &mut Vec<Dart>) {
        let (a, b) = (self.mate(dart), self.mate(dart.turned(2)));
        self.circles += usize::from(b == dart);
        self.join(a, b);
        changed.extend([a, b, a.turned(3), b.turned(3)]);
    }

    /// Closes up each tangle that lies between two edges with the same two regions beside them, and
    /// returns the number of parts that the diagram has gained.
    fn cut(&mut self) -> usize {
        let (regions, mut cuts) = (self.regions(), 0);
        let mut joins = Vec::new();
        for mut face in self.faces() {
            let across = |dart: &Dart| regions[self.mate(*dart).index()];
            face.retain(|&dart| !self.enters(dart));
            face.sort_by_key(across);
            for edges in face.chunk_by(|a, b| across(a) == across(b)).filter(|edges| edges.len() > 1) {
                let next = edges.iter().cycle().skip(1);
                joins.extend(edges.iter().zip(next).map(|(&edge, &next)| (self.mate(edge), next)));
                cuts += edges.len() - 1;
            }
        }
        joins.into_iter().for_each(|(a, b)| self.join(a, b));
        cuts
    }

    /// The diagram of some crossings that are joined to no others. `numbers` is room for their new numbers.
    fn only(&self, crossings: &[usize], numbers: &mut [usize]) -> Self {
        crossings.iter().enumerate().for_each(|(new, &old)| numbers[old] = new);
        let mut link = Self::unjoined(crossings.iter().map(|&crossing| self.is_positive(crossing)).collect());
        for dart in link.darts() {
            let mate = self.mate(Dart::new(crossings[dart.crossing()], dart.index() % 4));
            link.mates[dart.index()] = Dart::new(numbers[mate.crossing()], mate.index() % 4);
        }
        link
    }
}
