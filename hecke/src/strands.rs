//! Following a braid's strands. Each is numbered by the place at which it starts, from 1.

use crate::{Braid, Error};

/// The most crossings of a cable, which is also the most that the parser reads.
const MOST_CROSSINGS: usize = 1_000_000;

impl Braid {
    /// Tells `visit` each generator and the two strands that it crosses, from 0, and returns the strand that ends
    /// at each place.
    fn follow(&self, mut visit: impl FnMut(i32, [usize; 2])) -> Vec<usize> {
        let mut strands = Vec::from_iter(0..self.strands());
        for &generator in self.word() {
            let right = generator.unsigned_abs() as usize;
            visit(generator, [strands[right - 1], strands[right]]);
            strands.swap(right - 1, right);
        }
        strands
    }

    /// The place at which each strand ends, from 1, as in Sage. The [`Permutation`](crate::Permutation) of a
    /// simple braid is the inverse: it has the strand that ends at each place.
    ///
    /// ```
    /// assert_eq!(hecke::Braid::new(3, vec![1, -2])?.permutation(), [3, 1, 2]);
    /// # Ok::<(), hecke::Error>(())
    /// ```
    pub fn permutation(&self) -> Vec<usize> {
        let mut ends = vec![0; self.strands()];
        for (place, strand) in self.follow(|_, _| ()).into_iter().enumerate() {
            ends[strand] = place + 1;
        }
        ends
    }

    /// The linking numbers of the closure's components, which are in the order of their first strands. σᵢ is a
    /// positive crossing, and the diagonal is 0. A pure braid has a row for each strand.
    ///
    /// ```
    /// let braid = hecke::Braid::new(3, vec![1, 1, -2, -2, -2, -2])?;
    /// assert_eq!(braid.linking_numbers(), [[0, 1, 0], [1, 0, -2], [0, -2, 0]]);
    /// # Ok::<(), hecke::Error>(())
    /// ```
    pub fn linking_numbers(&self) -> Vec<Vec<i64>> {
        let (ends, mut count) = (self.permutation(), 0);
        let mut components = vec![None; self.strands()];
        for mut strand in 0..self.strands() {
            let is_new = components[strand].is_none();
            while components[strand].is_none() {
                components[strand] = Some(count);
                strand = ends[strand] - 1;
            }
            count += usize::from(is_new);
        }
        let components = Vec::from_iter(components.into_iter().flatten());
        let mut numbers = vec![vec![0; count]; count];
        self.follow(|generator, strands| {
            let [a, b] = strands.map(|strand| components[strand]);
            if a != b {
                numbers[a][b] += i64::from(generator.signum());
                numbers[b][a] += i64::from(generator.signum());
            }
        });
        numbers.iter_mut().flatten().for_each(|twice| *twice /= 2);
        numbers
    }

    /// The braid with each strand replaced by `copies` parallel ones, which lie flat in the page: no twist is
    /// added. Each crossing becomes `copies`² of its own sign, and the result may have 1,000,000.
    ///
    /// ```
    /// let cable = hecke::Braid::new(2, vec![1])?.cable(2)?;
    /// assert_eq!((cable.strands(), cable.word()), (4, &[2, 1, 3, 2][..]));
    /// # Ok::<(), hecke::Error>(())
    /// ```
    pub fn cable(&self, copies: usize) -> Result<Self, Error> {
        let strands = self.strands().saturating_mul(copies);
        Error::check_strands("a cable", strands, 1, Self::MAX_STRANDS)?;
        let crossings = self.word().len() * copies * copies;
        if crossings > MOST_CROSSINGS {
            return Err(Error::Crossings { crossings, max: MOST_CROSSINGS });
        }
        let copies = copies as i32;
        let band = |&generator: &i32| {
            // Each strand of the right band crosses the whole left band.
            let (middle, sign) = (generator.abs() * copies, generator.signum());
            (0..copies).flat_map(move |right| (0..copies).map(move |left| sign * (middle + right - left)))
        };
        Self::new(strands, self.word().iter().flat_map(band).collect())
    }

    /// The braid that is left when the strand that starts at place `strand`, from 1, is pulled out.
    ///
    /// ```
    /// let rest = hecke::Braid::new(3, vec![1, 2, -1, -1])?.without_strand(1)?;
    /// assert_eq!((rest.strands(), rest.word()), (2, &[-1, -1][..]));
    /// # Ok::<(), hecke::Error>(())
    /// ```
    pub fn without_strand(&self, strand: usize) -> Result<Self, Error> {
        Error::check_strands("removing a strand", self.strands(), 2, Self::MAX_STRANDS)?;
        if !(1..=self.strands()).contains(&strand) {
            return Err(Error::Strand { strand, strands: self.strands() });
        }
        let (mut place, mut word) = (strand as i32, Vec::new());
        for &generator in self.word() {
            match generator.abs() - place {
                0 => place += 1,
                -1 => place -= 1,
                1.. => word.push(generator - generator.signum()),
                _ => word.push(generator),
            }
        }
        Self::new(self.strands() - 1, word)
    }
}
