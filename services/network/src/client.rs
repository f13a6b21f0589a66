//! A DHCP and BOOTP client as a state machine: datagrams and time in, datagrams and decisions out (RFC 2131, RFC 951).

use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use dhcproto::v4::{DhcpOption, Flags, Message, MessageType, Opcode, OptionCode};
use dhcproto::{Decodable, Encodable};
use softpio_bsp::{IpMethod, IpSettings};

/// GL-9084 manual, 2.5.1.
const RETRY: Duration = Duration::from_secs(2);
/// The fixed size of a BOOTP message, which old relays insist on.
const SHORTEST: usize = 300;
/// Where the options start, after the magic cookie.
const OPTIONS: usize = 240;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    Broadcast(Vec<u8>),
    /// No server has answered: use the stored address.
    FallBack,
}

#[derive(Clone, Copy, Debug)]
enum Phase {
    Asking,
    Accepting { address: Ipv4Addr, server: Ipv4Addr },
    Leased { address: Ipv4Addr, until: Instant },
    Done,
}

#[derive(Debug)]
pub struct Client {
    method: IpMethod,
    mac: [u8; 6],
    transaction: u32,
    attempts: u8,
    attempts_left: u8,
    phase: Phase,
    due: Instant,
}

impl Client {
    pub fn new(method: IpMethod, mac: [u8; 6], transaction: u32, attempts: u8, now: Instant) -> Self {
        Self { method, mac, transaction, attempts, attempts_left: attempts, phase: Phase::Asking, due: now }
    }

    pub fn is_asking(&self) -> bool {
        matches!(self.phase, Phase::Asking | Phase::Accepting { .. })
    }

    /// Call it often, and after each [`Client::receive`].
    pub fn step(&mut self, now: Instant) -> Option<Step> {
        match self.phase {
            Phase::Done => return None,
            _ if now < self.due => return None,
            Phase::Leased { until, .. } if now >= until => {
                (self.phase, self.attempts_left) = (Phase::Asking, self.attempts)
            }
            _ => {}
        }
        if let Phase::Leased { until, .. } = self.phase {
            self.due = now + ((until - now) / 2).max(RETRY);
        } else if let Some(left) = self.attempts_left.checked_sub(1) {
            (self.attempts_left, self.due) = (left, now + RETRY);
        } else {
            self.phase = Phase::Done;
            return Some(Step::FallBack);
        }
        self.request().map(Step::Broadcast)
    }

    /// The address, once a server has granted it. `stored` fills in what the server leaves out.
    pub fn receive(&mut self, datagram: &[u8], stored: IpSettings, now: Instant) -> Option<IpSettings> {
        let reply = Reply::parse(datagram, self.transaction, self.mac)?;
        let gateway = reply.address_in(OptionCode::Router).unwrap_or(Ipv4Addr::UNSPECIFIED);
        let mask = reply.address_in(OptionCode::SubnetMask).unwrap_or(stored.mask);
        let ip = Some(IpSettings { address: reply.address, mask, gateway }).filter(|ip| ip.check().is_ok());
        let kind = reply.option(OptionCode::MessageType).and_then(|kind| kind.first().copied()).map(MessageType::from);
        match (self.phase, kind) {
            // A BOOTP address is for good.
            (Phase::Asking, None) => ip.inspect(|_| self.phase = Phase::Done),
            (Phase::Asking, Some(MessageType::Offer)) => {
                let (address, server) = (ip?.address, reply.address_in(OptionCode::ServerIdentifier)?);
                (self.phase, self.due) = (Phase::Accepting { address, server }, now);
                self.attempts_left = self.attempts_left.max(1);
                None
            }
            (Phase::Accepting { .. } | Phase::Leased { .. }, Some(MessageType::Ack)) => {
                let seconds = reply.address_in(OptionCode::AddressLeaseTime).map_or(u32::MAX, Ipv4Addr::to_bits);
                let lease = Duration::from_secs(seconds.into()).max(2 * RETRY);
                (self.phase, self.due) = (Phase::Leased { address: ip?.address, until: now + lease }, now + lease / 2);
                ip
            }
            (Phase::Accepting { .. } | Phase::Leased { .. }, Some(MessageType::Nak)) => {
                if !self.is_asking() {
                    (self.attempts_left, self.due) = (self.attempts, now);
                }
                self.phase = Phase::Asking;
                None
            }
            _ => None,
        }
    }

    fn request(&self) -> Option<Vec<u8>> {
        let none = Ipv4Addr::UNSPECIFIED;
        let own = if let Phase::Leased { address, .. } = self.phase { address } else { none };
        let mut message = Message::new_with_id(self.transaction, own, none, none, none, &self.mac);
        // Without an address, only a broadcast reply gets through the host's own stack.
        message.set_flags(Flags::default().set_broadcast());
        let options = message.opts_mut();
        if self.method == IpMethod::Dhcp {
            let kind = if matches!(self.phase, Phase::Asking) { MessageType::Discover } else { MessageType::Request };
            options.insert(DhcpOption::MessageType(kind));
            options.insert(DhcpOption::ParameterRequestList(vec![OptionCode::SubnetMask, OptionCode::Router]));
        }
        if let Phase::Accepting { address, server } = self.phase {
            options.insert(DhcpOption::RequestedIpAddress(address));
            options.insert(DhcpOption::ServerIdentifier(server));
        }
        let mut bytes = message.to_vec().ok()?;
        if bytes.len() == OPTIONS {
            bytes.push(OptionCode::End.into());
        }
        bytes.resize(bytes.len().max(SHORTEST), 0);
        Some(bytes)
    }
}

/// A server's message. Only the few options that matter are looked at, so no other can upset it.
struct Reply<'a> {
    address: Ipv4Addr,
    options: &'a [u8],
}

impl<'a> Reply<'a> {
    fn parse(datagram: &'a [u8], transaction: u32, mac: [u8; 6]) -> Option<Self> {
        let (fixed, options) = datagram.split_at_checked(OPTIONS)?;
        let is_ours = fixed[4..8] == transaction.to_be_bytes() && fixed[28..34] == mac;
        let header =
            Message::from_bytes(fixed).ok().filter(|header| is_ours && header.opcode() == Opcode::BootReply)?;
        Some(Self {
            address: header.yiaddr(),
            options: if fixed.ends_with(&dhcproto::v4::MAGIC) { options } else { &[] },
        })
    }

    fn option(&self, wanted: OptionCode) -> Option<&'a [u8]> {
        let mut rest = self.options;
        loop {
            match OptionCode::from(*rest.split_off_first()?) {
                OptionCode::Pad => {}
                OptionCode::End => return None,
                code => {
                    let length = *rest.split_off_first()?;
                    let value = rest.split_off(..usize::from(length))?;
                    if code == wanted {
                        return Some(value);
                    }
                }
            }
        }
    }

    fn address_in(&self, code: OptionCode) -> Option<Ipv4Addr> {
        self.option(code)?.first_chunk::<4>().map(|&octets| octets.into())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    const MAC: [u8; 6] = [2, 0, 0, 0, 0, 1];
    const GRANTED: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 5);

    fn reply(options: &[u8]) -> Vec<u8> {
        let none = Ipv4Addr::UNSPECIFIED;
        let header = Message::new_with_id(7, none, GRANTED, none, none, &MAC).set_opcode(Opcode::BootReply).to_vec();
        [&header.unwrap()[..OPTIONS], options].concat()
    }

    /// The seconds at which it sends, until it falls back.
    fn unanswered(client: &mut Client, start: Instant) -> Vec<u64> {
        let steps = (0..1000).filter_map(|second| Some((second, client.step(start + Duration::from_secs(second))?)));
        steps.take_while(|(_, step)| *step != Step::FallBack).map(|(second, _)| second).collect()
    }

    #[test]
    fn asks_twenty_times_every_two_seconds() {
        let start = Instant::now();
        let mut client = Client::new(IpMethod::Bootp, MAC, 7, 20, start);
        assert_eq!(unanswered(&mut client, start), Vec::from_iter((0..40).step_by(2)));
        assert!(!client.is_asking());
    }

    #[test]
    fn renews_from_half_the_lease_and_starts_over_at_its_end() {
        let (start, stored) = (Instant::now(), IpSettings::default());
        let mut client = Client::new(IpMethod::Dhcp, MAC, 7, 2, start);
        assert_eq!(client.receive(&reply(&[53, 1, 2, 54, 4, 10, 0, 0, 1]), stored, start), None);
        let granted = client.receive(&reply(&[53, 1, 5, 51, 4, 0, 0, 0, 64]), stored, start);
        assert_eq!(granted.map(|ip| (ip.address, ip.prefix())), Some((GRANTED, 24)));
        assert_eq!(unanswered(&mut client, start), [32, 48, 56, 60, 62, 64, 66]);
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(68), failure_persistence: None, ..Config::default() })]

        #[test]
        fn no_reply_gives_an_unusable_address(
            options in prop::collection::vec(prop_oneof![any::<u8>(), 0..6u8, 51..55u8], 0..40),
            damage: (u8, u8),
        ) {
            let mut datagram = reply(&options);
            datagram[usize::from(damage.0) % OPTIONS] = damage.1;
            let mut client = Client::new(IpMethod::Dhcp, MAC, 7, 20, Instant::now());
            let granted = client.receive(&datagram, IpSettings::default(), Instant::now());
            prop_assert!(granted.is_none_or(|ip| ip.check().is_ok()));
        }
    }
}
