// A braid's word, as `hecke word --format` writes it. A report is one file, and has no server to ask.

const DIALECTS = {
  plain: ({ word }) => word.join(' '),
  sage: ({ strands, word }) => `BraidGroup(${strands})([${word}])`,
  snappy: ({ strands, word }) => {
    // SnapPy knows a strand only by its crossings.
    const indices = Array.from({ length: strands - 1 }, (_, index) => index + 1);
    const unused = indices.filter(index => !word.includes(index) && !word.includes(-index));
    return `Link(braid_closure=[${word.concat(unused.flatMap(index => [index, -index]))}])`;
  },
  gap: ({ word }) => runs(word).map(([index, power]) => `B.${index}` + (power === 1 ? '' : `^${power}`)).join('*'),
  magma: ({ strands, word }) => `BraidGroup(${strands})![${word}]`,
  latex: ({ word }) => fitted(runs(word).map(([index, power]) => `\\sigma_{${index}}` + (power === 1 ? '' : `^{${power}}`))),
  knottheory: ({ strands, word }) => `BR[${strands},{${word}}]`,
};
// The points in a row of LaTeX, and the rows on a page.
const [ROW_POINTS, PAGE_ROWS] = [310, 36];

// Each run of one generator, as its index and its exponent.
function runs(word) {
  const found = [];
  word.forEach((generator, place) => {
    if (generator !== word[place - 1]) found.push([Math.abs(generator), 0]);
    found.at(-1)[1] += Math.sign(generator);
  });
  return found;
}

// A product of powers of σ, broken into the rows of arrays if it is wider than a page.
function fitted(powers) {
  const rows = [''];
  let points = 0;
  for (const power of powers) {
    const width = 6 + 4 * power.match(/\d/g).length + 6 * power.includes('-');
    if (points + width > ROW_POINTS) {
      rows.push('\\cdot ');
      points = 0;
    }
    rows[rows.length - 1] += power;
    points += width;
  }
  if (rows.length === 1) return rows[0];
  const pages = Array.from({ length: Math.ceil(rows.length / PAGE_ROWS) }, () => rows.splice(0, PAGE_ROWS));
  return pages.map(page => `\\begin{array}[t]{@{}l@{}} ${page.join(' \\\\ ')} \\end{array}`).join(' \\hfil\\break ');
}
