use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::arbitrary::{ArbitraryChunk, write_both_ways};
use crate::package::deflate::tests::inflate;

fn xml(ArbitraryChunk { bytes, checksum }: &ArbitraryChunk) -> Vec<u8> {
    let Some(checksum) = checksum else { return bytes.clone() };
    let xml = inflate(bytes);
    assert_eq!(*checksum, (xml.len() as u64, crc32fast::hash(&xml)));
    xml
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 160, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn coded_rows_inflate_to_their_xml(input in vec(prop_oneof![any::<u8>(), 0..16u8, 240..=255u8], 0..160)) {
        let [coded, stored] = write_both_ways(&input).unwrap();
        prop_assert!(xml(&coded) == xml(&stored));
    }

    #[test]
    fn so_do_rows_that_are_too_long_to_repeat_the_one_above(flags in 0..4u8, steps in vec(step_in_long_row(), 24..40)) {
        let end_of_row = [2, 0, 0, 0];
        let [coded, stored] = write_both_ways(&[&[flags, 9], steps.as_flattened(), &end_of_row].concat()).unwrap();
        prop_assert!(xml(&coded) == xml(&stored));
    }
}

/// Mostly a run of values, and else one cell of any kind, which may stand in another column in each row.
fn step_in_long_row() -> impl Strategy<Value = [u8; 4]> {
    let run = (0..8u8, 0..10u8).prop_map(|(change, kind)| change << 5 | kind);
    prop_oneof![
        4 => (run, Just(7), any::<u8>(), 1..130u8),
        1 => (0..10u8, prop_oneof![Just(1), Just(241)], any::<u8>(), any::<u8>()),
    ]
    .prop_map(<[u8; 4]>::from)
}

#[test]
fn equal_rows_shrink_but_do_not_look_like_a_zip_bomb() {
    let without_references = 1;
    let [coded, _] = write_both_ways(&[without_references, 255, 2, 0, 0, 1, 2, 7, 0, 255]).unwrap();
    let ratio = xml(&coded).len() / coded.bytes.len();
    assert!((40..100).contains(&ratio), "{ratio}");
}
