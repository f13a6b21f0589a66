//! One of the host's network interfaces, through netlink. It needs a tokio runtime.

use std::io;
use std::net::{IpAddr, Ipv4Addr};

use futures_util::TryStreamExt;
use rtnetlink::packet_route::address::{AddressAttribute, AddressMessage};
use rtnetlink::packet_route::link::{LinkAttribute, LinkFlags, LinkMessage};
use rtnetlink::{LinkUnspec, RouteMessageBuilder};

use super::IpSettings;

/// Added to the interface's index, so that its default route neither replaces nor outranks the host's own.
const ROUTE_METRIC: u32 = 20_000;

/// An interface as it was when it was looked up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interface {
    index: u32,
    pub name: String,
    pub mac: [u8; 6],
    pub is_enabled: bool,
    pub has_link: bool,
    /// Its IPv4 addresses. Gateways are not looked up.
    pub addresses: Vec<IpSettings>,
}

pub struct Interfaces(rtnetlink::Handle);

impl Interfaces {
    pub fn open() -> io::Result<Self> {
        let (connection, handle, _) = rtnetlink::new_connection()?;
        tokio::spawn(connection);
        Ok(Self(handle))
    }

    pub async fn all(&self) -> io::Result<Vec<Interface>> {
        let addresses = self.addresses().await?;
        let links: Vec<_> = self.0.link().get().execute().try_collect().await.map_err(explain)?;
        Ok(links.iter().map(|link| describe(link, &addresses)).collect())
    }

    pub async fn named(&self, name: &str) -> io::Result<Interface> {
        let found = self.all().await?.into_iter().find(|interface| interface.name == name);
        found.ok_or_else(|| io::Error::new(io::ErrorKind::NotFound, format!("the host has no interface {name}")))
    }

    pub async fn enable(&self, interface: &Interface) -> io::Result<()> {
        self.0.link().set(LinkUnspec::new_with_index(interface.index).up().build()).execute().await.map_err(explain)
    }

    /// Makes `ip` the interface's only IPv4 address. Connections survive if the address stays the same.
    pub async fn configure(&self, interface: &Interface, ip: IpSettings) -> io::Result<()> {
        let is_stale = |old: &AddressMessage| {
            old.header.index == interface.index
                && settings(old).is_some_and(|old| (old.address, old.mask) != (ip.address, ip.mask))
        };
        // Last first, because removing a primary address takes its secondaries with it.
        for old in self.addresses().await?.into_iter().rev().filter(is_stale) {
            self.0.address().del(old).execute().await.map_err(explain)?;
        }
        self.0
            .address()
            .add(interface.index, ip.address.into(), ip.prefix())
            .replace()
            .execute()
            .await
            .map_err(explain)?;
        let route = || {
            RouteMessageBuilder::<Ipv4Addr>::new()
                .output_interface(interface.index)
                .priority(ROUTE_METRIC + interface.index)
        };
        let _there_was_none = self.0.route().del(route().build()).execute().await;
        if ip.is_local(ip.gateway) && ip.gateway != ip.address {
            self.0.route().add(route().gateway(ip.gateway).build()).execute().await.map_err(explain)?;
        }
        Ok(())
    }

    async fn addresses(&self) -> io::Result<Vec<AddressMessage>> {
        self.0.address().get().execute().try_collect().await.map_err(explain)
    }
}

fn describe(link: &LinkMessage, addresses: &[AddressMessage]) -> Interface {
    let index = link.header.index;
    let mut interface = Interface {
        index,
        name: String::new(),
        mac: [0; 6],
        is_enabled: link.header.flags.contains(LinkFlags::Up),
        has_link: link.header.flags.contains(LinkFlags::LowerUp),
        addresses: addresses.iter().filter(|address| address.header.index == index).filter_map(settings).collect(),
    };
    for attribute in &link.attributes {
        match attribute {
            LinkAttribute::IfName(name) => interface.name.clone_from(name),
            LinkAttribute::Address(mac) => interface.mac = mac.as_slice().try_into().unwrap_or_default(),
            _ => {}
        }
    }
    interface
}

fn settings(message: &AddressMessage) -> Option<IpSettings> {
    let mask = Ipv4Addr::from_bits(!u32::MAX.checked_shr(message.header.prefix_len.into()).unwrap_or(0));
    message.attributes.iter().find_map(|attribute| match *attribute {
        AddressAttribute::Local(IpAddr::V4(address)) => {
            Some(IpSettings { address, mask, gateway: Ipv4Addr::UNSPECIFIED })
        }
        _ => None,
    })
}

fn explain(error: rtnetlink::Error) -> io::Error {
    match error {
        rtnetlink::Error::NetlinkError(refusal) => refusal.to_io(),
        other => io::Error::other(other),
    }
}
