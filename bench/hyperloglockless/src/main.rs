//! Times the crate hyperloglockless, with foldhash, on one ID for each call. `scripts/bench` builds and runs it.
//!
//! The arguments are `dense` or `sparse`, the bytes in an ID, the number of calls, the number of distinct IDs, and the
//! number of calls for each sketch. It prints the seconds of the best of three runs, and the last sketch's estimate.
use foldhash::fast::RandomState;
use hyperloglockless::{HyperLogLog, HyperLogLogPlus};
use std::{hash::Hash, hint::black_box, time::Instant};

const PRECISION: u8 = 14;

/// The finalizer of SplitMix64, which gives each number a different random word.
fn mix(number: u64) -> u64 {
    let word = number.wrapping_mul(0x9e3779b97f4a7c15);
    let word = (word ^ (word >> 30)).wrapping_mul(0xbf58476d1ce4e5b9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94d049bb133111eb);
    word ^ (word >> 31)
}

fn bytes_of<const SIZE: usize>(word: u64) -> [u8; SIZE] {
    std::array::from_fn(|i| word.to_le_bytes()[i % 8])
}

fn time<T: Hash>(dense: bool, ids: &[T], per_sketch: usize) {
    let mut best = f64::MAX;
    let mut estimate = 0;
    for _ in 0..3 {
        let start = Instant::now();
        for part in ids.chunks_exact(per_sketch) {
            estimate = black_box(if dense {
                let mut sketch = HyperLogLog::with_hasher(PRECISION, RandomState::default());
                part.iter().for_each(|id| sketch.insert(id));
                sketch.count()
            } else {
                let mut sketch = HyperLogLogPlus::with_hasher(PRECISION, RandomState::default());
                part.iter().for_each(|id| sketch.insert(id));
                sketch.count()
            });
        }
        best = best.min(start.elapsed().as_secs_f64());
    }
    println!("{best} {estimate}");
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let number = |i: usize| arguments[i].parse::<u64>().expect("a number");
    let (dense, calls, distinct) = (arguments[1] == "dense", number(3), number(4));
    let per_sketch = number(5) as usize;
    let words = (0..calls).map(|i| {
        mix(if distinct < calls {
            mix(i) % distinct
        } else {
            i
        })
    });
    match number(2) {
        4 => time(dense, &Vec::from_iter(words.map(bytes_of::<4>)), per_sketch),
        8 => time(dense, &Vec::from_iter(words), per_sketch),
        16 => time(
            dense,
            &Vec::from_iter(words.map(bytes_of::<16>)),
            per_sketch,
        ),
        22 => time(
            dense,
            &Vec::from_iter(words.map(bytes_of::<22>)),
            per_sketch,
        ),
        size => panic!("no ID has {size} bytes"),
    }
}
