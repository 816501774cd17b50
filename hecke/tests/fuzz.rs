//! Mutated braids and files must never make the parser panic or hang.
//!
//! `HECKE_FUZZ_SECONDS=600 cargo test -p hecke --test fuzz` goes on for ten minutes.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{env, thread};

use hecke::input::{self, Notation, Options};
use hecke::{Braid, IndexBase, ParseOptions};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

const SAMPLES: [&str; 33] = [
    "1 -2 1 -2\naBaB # note\n",
    "BR[3,{1, −2, 1, −2}]",
    "[[1,1,1],{4,{1,2}}]",
    "σ₁σ₂⁻¹Δ² T(3,-4) W_{3,2}",
    "((s0*s1^-1)^2*s2**(3))^-2",
    "\\begin{align*} b = &\\sigma^{-1}_{2}\\cdot\\left(\\sigma_1\\right)^2\n\\\\\n&\\Delta^{-1}.\\end{align*}",
    "Title;\r\nName;Braid Notation\r\n\"a\"\"é\";{1;1;1}\r\n;\r\n",
    "name,strands,modulus,kernel_of,word\nx,4,2,\"(3,1)+(2,2)\",\"[1,\n-3]\"\n",
    "3_1\t1 1 1\n4_1\t'-1 2\n",
    "[{\"name\":\"\\u00e9\",\"strands\":4,\"modulus\":2,\"kernel_of\":[[3,1]],\"word\":[1,-3]}]",
    "{\"word\":\"\\\\sigma_1\\u03c3₂\",\"summit_length\":2}\n{\"braid\":[1]}",
    "b := BraidGroup(4)![1,-2];\nGNF(n=4, power=-1, factors=(13, 10))\n< 1 -2\n 1 >\n$.1*$.2^-1",
    "M[1,[2,1,-2],(1,2)^3]\n{M,2,{-1,2,1}}\nBR[4,{{1,3},{-2}}]",
    "s0/s1*\nf1^-\\\n1\n1\n",
    "$\\psi_1 = \\textrm{T}(2,3) \\sigma_1{}^{-1} % é\n\\Delta_3$ \\\\[2pt]\n\\[ \\quad 1 \\]",
    "\\begin{tabular}[t]{l|l}\\hline é & Braid \\\\ \\cline{1-2}\n$3_1$ & $\\sigma_1^3$ \\\\[1ex]\n\\end{tabular}",
    "1 & 1 1 1 \\\\\n2 & aB \\\\\n",
    "Prosé\n```\n| name | braid |\n|---|---|\n| é | `1 1` |\n```\n/* é\n*/",
    "// é\n[{\"n\":4,\"power\":-2.0,\"factors\":[13,10]}]",
    "name,PD Notation\nk,\"[[1,5,2,4],[3,1,4,6],[5,3,6,2]]\"\n",
    "pd = PD[X[1,5,2,4],\n X[3,1,4,6], X[5,3,6,2]]\nDT:[(4,6,2)], [0,0,1]\nGauss[1,-2,3,-1,2,-3]",
    "[4,6,8,2]\n{{1,-2},{2,-1}}\n[13,8,13,8,13,21]",
    "1 5 2 4\n3 1 4 6\n5 3 6 2\n",
    "2\t3\t1\t4\t1\n3\t2\t4\t1\t1\n\n2 3 1 4\n3 2 4 1",
    "bca\ncacBCA.001\n4   1   4 6 8 2\n([(4,6,2)],[1,1,0])",
    "U1-O2-U3-O1-U2-O3-\n-<1 +>1\n1+c,2-c|1-c,2+c",
    "2\n2 0 1 1 -1\n2 1 1 0 -1\n0 -1 1 -1\n",
    "link: -- ( ^0 _1 ) ( ^1 _0 )\nLink.fromData([-1,-1],[[1,-2],[2,-1]])",
    "np.array([[2,4,1,5],\n [3,1,4,6],[5,3,6,np.int64(2)]], dtype=int32)",
    "{\"3_1\": [[[1,-2,3,-1,2,-3]],[1,1,1]], '4_1': \"X₂₅₃₆ X₄₈₅₇ X₆₁₇₂ X₈₄₁₃\"}",
    "[[[2,3,1,4],[3,2,4,1]],[(6,8),(2,10,4)],[\"4\",\"6\",\"2\"]]",
    "4₁ = [1,-2]\nL5a1{0}\n[-3 -5 -1] / + + +",
    "dabcabcv-\n%!%$'&#\"#\"",
];
const PIECES: &str = "( ) [ ] { } ^ _ - , ; \" \\ \n \t | 0 1 63 64 ^0 ^-1 ^999 ^99999999999 \
                      999999999999999999 9223372036854775808 σ Δ ⁻ ₉ s T( = . # \u{feff} 𝜎 $ $$ & \\\\ % // < > / * {} \
                      \\begin{array} \\end{array} \\mathrm{ \\label{ ``` é : ' O1 X";

fn mutated(random: &mut StdRng, pieces: &[&str]) -> Vec<u8> {
    let mut bytes = SAMPLES.choose(random).unwrap().as_bytes().to_vec();
    for _ in 0..random.random_range(1..6) {
        let start = random.random_range(0..=bytes.len());
        let end = bytes.len().min(start + random.random_range(0..8));
        let (end, new) = match random.random_range(0..20) {
            0 => (end, vec![random.random()]),
            1 => (start, bytes[start..end].repeat(random.random_range(1..200))),
            2 | 3 => (start, SAMPLES.choose(random).unwrap().as_bytes().to_vec()),
            4..9 => (end, Vec::new()),
            _ => (start, pieces.choose(random).unwrap().as_bytes().to_vec()),
        };
        bytes.splice(start..end, new);
    }
    if random.random_ratio(1, 10) {
        bytes = String::from_utf8_lossy(&bytes).encode_utf16().flat_map(u16::to_le_bytes).collect();
        bytes.truncate(bytes.len().saturating_sub(random.random_range(0..2)));
    }
    bytes
}

/// Reads the bytes as a braid and as a file, and says how many braids that gave.
fn check(bytes: Vec<u8>, options: &Options) -> usize {
    let text = input::decode(bytes);
    match Braid::parse(&text, options.parse) {
        Ok(braid) if braid.word().len() < 1000 => {
            assert_eq!(format!("BR[{},{:?}]", braid.strands(), braid.word()).parse(), Ok(braid));
        }
        Ok(braid) => assert!(braid.word().len() <= 1_000_000),
        Err(error) => assert!((1..=text.chars().count() + 1).contains(&error.column), "{error}"),
    }
    let alone = usize::from(input::record(&text, options).is_ok());
    let lines: Vec<&str> = text.split('\n').collect();
    let rows = input::records(&text, options).into_iter().flatten();
    let is_in_the_file = |bad: &input::BadRow| assert!(bad.column <= lines[bad.line - 1].chars().count() + 1);
    rows.filter_map(|row| row.inspect_err(is_in_the_file).ok()).count().max(alone)
}

#[test]
fn the_parser_survives_mutated_input() {
    let seconds = env::var("HECKE_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let (sender, inputs) = mpsc::sync_channel(64);
    let fuzzer = thread::spawn(move || {
        let pieces: Vec<&str> = PIECES.split(' ').chain([" "]).collect();
        let (mut random, started) = (StdRng::seed_from_u64(seconds), Instant::now());
        let (mut cases, mut braids) = (0, 0);
        while cases < 20_000 || started.elapsed().as_secs() < seconds {
            let strands = *[None, None, Some(4), Some(64), Some(0)].choose(&mut random).unwrap();
            let index_base =
                *[None, Some(IndexBase::Zero), Some(IndexBase::One)].choose(&mut random).unwrap();
            let notation = Notation::NAMES.get(random.random_range(0..20)).map(|name| name.parse().unwrap());
            let options =
                Options { parse: ParseOptions { strands, index_base }, notation, ..Options::default() };
            let bytes = mutated(&mut random, &pieces);
            sender.send(bytes.clone()).unwrap();
            (cases, braids) = (cases + 1, braids + check(bytes, &options));
        }
        println!("{cases} inputs gave {braids} braids");
        assert!(braids > cases / 20, "too few inputs reach past the first error");
    });
    let mut last = Vec::new();
    let ending = loop {
        match inputs.recv_timeout(Duration::from_secs(60)) {
            Ok(bytes) => last = bytes,
            Err(ending) => break ending,
        }
    };
    let last = String::from_utf8_lossy(&last);
    assert_eq!(ending, RecvTimeoutError::Disconnected, "a hang on {last:?}");
    assert!(fuzzer.join().is_ok(), "a panic on {last:?}");
}
