use std::time::{Duration, Instant};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::rtu::Role;
use super::*;
use crate::pdu::Request;

const GAP: Duration = Duration::from_millis(2);
const READ: [u8; 5] = [3, 0x10, 0, 0, 1];

/// Delivers each piece after its pause in milliseconds, and then waits for silence to settle the rest.
fn receive(mode: Mode, pieces: &[(u64, &[u8])]) -> Vec<Event> {
    let mut framer = Framer::new(mode, Role::Slave { unit: 7 }, GAP);
    let (mut now, mut events) = (Instant::now(), Vec::new());
    for &(pause, piece) in pieces.iter().chain(&[(1000, &[][..])]) {
        now += Duration::from_millis(pause);
        while let Some(deadline) = framer.deadline().filter(|&deadline| deadline <= now) {
            events.extend(std::iter::from_fn(|| framer.next(deadline)));
        }
        if !piece.is_empty() {
            framer.push(piece, now);
            events.extend(std::iter::from_fn(|| framer.next(now)));
        }
    }
    events
}

fn frame(unit: u8, pdu: &[u8]) -> Event {
    Event::Frame(Frame { unit, pdu: pdu.to_vec() })
}

#[test]
fn a_frame_may_arrive_in_slow_pieces() {
    for pdu in [&[16, 8, 0, 0, 2, 4, 1, 2, 3, 4][..], &[8, 0, 0, 1, 2, 3, 4], &[8, 0, 1, 0x55, 0xAA, 0xAB, 0x7B, 1, 2]]
    {
        for mode in [Mode::Rtu, Mode::Ascii] {
            let bytes = mode.encode(7, pdu);
            let pieces: Vec<_> = bytes.chunks(3).map(|piece| (16, piece)).collect();
            assert_eq!(receive(mode, &pieces), [frame(7, pdu)]);
        }
    }
}

#[test]
fn other_units_traffic_may_arrive_in_one_read() {
    let reply = [3, 4, 1, 2, 3, 4];
    let bytes = [rtu::encode(9, &READ), rtu::encode(9, &reply), rtu::encode(8, &[0x83, 2]), rtu::encode(7, &READ)];
    let expected = [frame(9, &READ), frame(9, &reply), frame(8, &[0x83, 2]), frame(7, &READ)];
    assert_eq!(receive(Mode::Rtu, &[(0, &bytes.concat())]), expected);
}

#[test]
fn a_broadcast_is_not_taken_for_the_end_of_a_reply() {
    let (reply, write) = ([3, 2, 0x12, 0x34], [6, 8, 0, 0, 1]);
    let bytes = [rtu::encode(9, &reply), rtu::encode(BROADCAST, &write)].concat();
    assert_eq!(receive(Mode::Rtu, &[(0, &bytes)]), [frame(9, &reply), frame(BROADCAST, &write)]);
}

#[test]
fn a_frame_inside_another_units_data_is_not_obeyed() {
    let pdu = [&[16, 0, 0, 0, 4, 8][..], &rtu::encode(7, &[6, 8, 0, 0, 1])].concat();
    let bytes = rtu::encode(9, &pdu);
    let (head, crc) = bytes.split_at(bytes.len() - 2);
    assert_eq!(receive(Mode::Rtu, &[(0, head), (16, crc)]), [frame(9, &pdu)]);
}

#[test]
fn silence_ends_unknown_and_short_requests() {
    for pdu in [&[0x2B, 0x0E, 1, 0][..], &[15, 0x10, 0, 0, 16, 2, 0xFF], &[3]] {
        assert_eq!(receive(Mode::Rtu, &[(0, &rtu::encode(7, pdu))]), [frame(7, pdu)]);
    }
}

#[test]
fn a_wrong_check_sum_is_reported_once() {
    assert_eq!(receive(Mode::Rtu, &[(0, &[7, 3, 0x10, 0, 0, 1, 0, 0])]), [Event::Damaged]);
    assert_eq!(receive(Mode::Ascii, &[(0, b":07031000000100\r\n")]), [Event::Damaged]);
}

#[test]
fn the_manuals_exception_frame() {
    assert_eq!(rtu::encode(7, &[0x81, 2]), [7, 0x81, 2, 0x21, 0x90]);
    assert_eq!(ascii::encode(7, &[0x81, 2]), b":07810276\r\n");
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(502), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_frame_after_any_noise_is_found(
        noise in vec((0..20u64, vec(prop_oneof![any::<u8>(), 0..24u8, Just(b':')], 1..200)), 0..6),
        pause in 0..10u64,
    ) {
        for mode in [Mode::Rtu, Mode::Ascii] {
            let good = mode.encode(7, &READ);
            let mut pieces: Vec<_> = noise.iter().map(|(pause, bytes)| (*pause, bytes.as_slice())).collect();
            pieces.push((pause, &good));
            prop_assert_eq!(receive(mode, &pieces).pop(), Some(frame(7, &READ)));
        }
    }

    #[test]
    fn every_frame_comes_back(pdu in vec(any::<u8>(), 1..=253), transaction: u16, cut in 0..260usize) {
        for mode in [Mode::Rtu, Mode::Ascii] {
            prop_assert_eq!(receive(mode, &[(0, &mode.encode(7, &pdu))]), [frame(7, &pdu)]);
        }
        let mut bytes = Vec::new();
        mbap::put(&mut bytes, transaction, 7, |out| out.extend(&pdu));
        prop_assert_eq!(mbap::take(&mut &bytes[..cut % bytes.len()]), Ok(None));
        prop_assert_eq!(mbap::take(&mut &bytes[..]), Ok(Some(mbap::Frame { transaction, unit: 7, pdu: &pdu })));
    }

    #[test]
    fn no_bytes_upset_a_parser(bytes in vec(prop_oneof![any::<u8>(), 0..24u8, Just(0)], 0..24)) {
        if let Ok(Request::WriteRegisters(span, data)) = Request::parse(&bytes) {
            prop_assert_eq!(data.len(), 2 * usize::from(span.count));
        }
        if let Ok(Some(frame)) = mbap::take(&mut &bytes[..]) {
            prop_assert!(!frame.pdu.is_empty());
        }
    }
}
