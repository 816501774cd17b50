//! The numbers of a code, in whatever brackets they come.

use super::fault::Reason;

/// The deepest that brackets may go.
const MAX_DEPTH: usize = 8;
/// Names that can stand round any code, as in Python. So can Regina's constructors, such as `fromPD`.
const WRAPPERS: [&str; 7] = ["Link", "Knot", "Manifold", "array", "tensor", "list", "tuple"];

pub(super) enum Node<'a> {
    Number(i64),
    /// Brackets, after a name such as `X` or after none.
    List {
        head: &'a str,
        items: Vec<Node<'a>>,
    },
}

impl Node<'_> {
    /// The items, if this is a list of numbers.
    pub(super) fn numbers(&self) -> Option<Vec<i64>> {
        self.items().and_then(numbers)
    }

    pub(super) fn items(&self) -> Option<&[Self]> {
        match self {
            Self::Number(_) => None,
            Self::List { items, .. } => Some(items),
        }
    }
}

pub(super) fn numbers(items: &[Node]) -> Option<Vec<i64>> {
    items.iter().map(|item| if let Node::Number(number) = item { Some(*number) } else { None }).collect()
}

/// The text inside Python's calls and quotes, after the name of the innermost call.
pub(crate) fn peeled(text: &str) -> (&str, &str) {
    let (mut call, mut text) = ("", text.trim());
    for _ in 0..MAX_DEPTH {
        let quoted = ['\'', '"'].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote));
        let called = || {
            let (path, inside) = text.strip_suffix(')')?.split_once('(')?;
            let name = path.rsplit('.').next()?;
            let is_path = path.chars().all(|c| c.is_ascii_alphabetic() || c == '.');
            let inside =
                inside.split_once("dtype=").map_or(inside, |(list, _)| list.trim_end().trim_end_matches(','));
            (is_path && (WRAPPERS.contains(&name) || name.starts_with("from"))).then_some((name, inside))
        };
        let Some((name, inside)) = quoted.map(|inside| (call, inside)).or_else(called) else { break };
        (call, text) = (name, inside.trim());
    }
    (call, text)
}

/// The items inside all the brackets that go round the whole text. Names other than `heads` are refused.
pub(super) fn items<'a>(text: &str, heads: &[&'a str]) -> Result<Vec<Node<'a>>, Reason> {
    let text = peeled(text).1;
    if text.is_empty() {
        return Err("it is empty".into());
    }
    let mut items = Reader { rest: text, heads }.list(None, 0)?;
    while let [Node::List { head, items: inner }] = &mut items[..]
        && *head != "Loop"
    {
        items = std::mem::take(inner);
    }
    Ok(items)
}

struct Reader<'t, 'a> {
    rest: &'t str,
    heads: &'t [&'a str],
}

impl<'t, 'a> Reader<'t, 'a> {
    fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'t str {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()));
        taken
    }

    /// The items up to the bracket `closing`, or else to the end.
    fn list(&mut self, closing: Option<char>, depth: usize) -> Result<Vec<Node<'a>>, Reason> {
        if depth > MAX_DEPTH {
            return Err(format!("its brackets are over {MAX_DEPTH} deep"));
        }
        let mut items = Vec::new();
        loop {
            let gap = self.take(|c| c.is_whitespace() || matches!(c, ',' | ';'));
            if gap.matches([',', ';']).count() > 1 {
                return Err("a number is missing between two commas".into());
            }
            let head = self.head()?;
            let next = self.rest.chars().next();
            if let Some(kind) = next.and_then(|c| "[({".find(c)) {
                self.rest = &self.rest[1..];
                items.push(Node::List { head, items: self.list("])}".chars().nth(kind), depth + 1)? });
                continue;
            }
            match (next, closing) {
                _ if next == closing => {
                    self.rest = &self.rest[usize::from(next.is_some())..];
                    return Ok(items);
                }
                (None, Some(bracket)) => return Err(format!("a closing `{bracket}` is missing")),
                (Some(bracket @ (']' | ')' | '}')), _) => return Err(format!("`{bracket}` closes nothing")),
                _ => items.push(Node::Number(self.number()?)),
            }
        }
    }

    /// A name and its colon, if they come next.
    fn head(&mut self) -> Result<&'a str, Reason> {
        let name = self.take(char::is_alphabetic);
        if name.is_empty() {
            return Ok("");
        }
        self.take(|c| c.is_whitespace() || c == ':');
        let known = self.heads.iter().chain(&WRAPPERS).find(|head| head.eq_ignore_ascii_case(name));
        known.copied().ok_or_else(|| format!("`{}` has no meaning in it", shortened(name)))
    }

    fn number(&mut self) -> Result<i64, Reason> {
        let word = self.take(|c| !c.is_whitespace() && !",;[](){}".contains(c));
        // NumPy and spreadsheets write 2 as `2.` or `2.0`.
        let whole = word.strip_suffix(".0").or(word.strip_suffix('.')).unwrap_or(word);
        let number = whole.parse().or_else(|_| whole.replace(['−', '–'], "-").parse());
        number.map_err(|_| format!("`{}` is not a whole number of at most 18 digits", shortened(word)))
    }
}

fn shortened(word: &str) -> String {
    word.chars().take(24).collect()
}
