//! Addressing against dnsmasq. Each test runs in network namespaces of its own, and needs no privileges for them.

use std::net::UdpSocket;
use std::process::Command;

use crate::harness::{Controller, PATIENCE, Process, Project, Site, run, run_with_input, wait_for, wait_until};
use crate::modbus::{Master, bytes};
use crate::update::{Owner, WORKS, enter_iap};

const INSIDE: &str = "SOFTPIO_TEST_NAMESPACE";
const MAC: &str = "00:14:f7:00:00:02";

/// Runs the calling test again in a new namespace, where `plc0` is cabled to `lan0` in a second one.
fn in_namespace(test: fn(&Lan)) {
    if std::env::var_os(INSIDE).is_some() {
        return test(&Lan::new());
    }
    let (binary, thread) = (std::env::current_exe().unwrap(), std::thread::current());
    let mut inside = Command::new("unshare");
    inside.args(["--user", "--map-root-user", "--net"]).arg(binary).args(["--exact", thread.name().unwrap()]);
    assert!(run(inside.env(INSIDE, "1")).ok().contains("1 passed"));
}

#[track_caller]
fn ip(words: &str) -> String {
    run(Command::new("ip").args(words.split(' '))).ok()
}

struct Lan {
    holder: Process,
    folder: Project,
}

impl Lan {
    fn new() -> Self {
        let mut holder = Process::spawn_listening(Command::new("unshare").args(["--net", "cat"]));
        holder.tell("inside");
        holder.wait_for_output("inside");
        let lan = Self { holder, folder: Project::empty() };
        ip("link set lo up");
        ip(&format!("link add plc0 address {MAC} type veth peer name lan0 netns {}", lan.holder.id()));
        ip("link add other0 type veth peer name other1");
        ip("address add 10.9.9.9/24 dev other0");
        lan.run("ip address add 192.168.3.39/24 dev lan0");
        lan.run("ip link set lan0 up");
        lan
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new("nsenter");
        command.args(["--net", "--target", &self.holder.id().to_string()]).args(words.split_whitespace());
        command
    }

    fn run(&self, words: &str) -> String {
        run(&mut self.command(words)).ok()
    }

    fn dnsmasq(&self) -> Process {
        let mut server = Process::spawn(&mut self.command(&format!(
            "/usr/sbin/dnsmasq --no-daemon --conf-file=/dev/null --port=0 --no-ping --log-facility=- --interface=lan0
             --dhcp-range=192.168.3.50,static,255.255.255.0 --dhcp-host={MAC},192.168.3.77 --dhcp-leasefile={}/leases",
            self.folder.arg()
        )));
        server.wait_for_output("DHCP, static leases");
        server
    }

    /// A UDP socket on the far side of the cable.
    fn socket(&self) -> UdpSocket {
        let namespace = std::fs::File::open(format!("/proc/{}/ns/net", self.holder.id())).unwrap();
        let open = move || {
            rustix::thread::move_into_link_name_space(std::os::fd::AsFd::as_fd(&namespace), None).unwrap();
            UdpSocket::bind("0.0.0.0:0").unwrap()
        };
        let socket = std::thread::spawn(open).join().unwrap();
        socket.set_broadcast(true).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket
    }
}

fn start(model: &str, network: &str) -> Controller {
    Controller::empty(&format!(
        "model = '{model}'\nmodbus.tcp = '0.0.0.0:502'\n[network]\ninterface = 'plc0'\n{network}"
    ))
}

#[track_caller]
fn wait_for_address(address: &str) {
    wait_for(address, || {
        let shown = ip("-4 -brief address show plc0");
        if shown.split_whitespace().skip(2).eq([address]) { Ok(()) } else { Err(shown) }
    });
    assert!(ip("-4 -brief address show other0").contains("DOWN") && ip("address show other0").contains("10.9.9.9/24"));
}

fn wait_for_net(controller: &Controller, led: &str) {
    controller.wait_for_status(led, |status| status["leds"]["NET"] == led);
}

#[test]
fn dhcp_gives_an_address_that_also_serves_when_the_server_is_gone() {
    in_namespace(|lan| {
        let mut controller = start("GL-9973", "method = 'dhcp'\nattempts = 100");
        wait_for_net(&controller, "blink-green");
        let mut server = lan.dnsmasq();
        wait_for_address("192.168.3.77/24");
        server.wait_for_output("DHCPACK");
        wait_for_net(&controller, "green");
        wait_until("the route", || ip("route").contains("default via 192.168.3.39 dev plc0"));
        assert_eq!(
            Master::connect(502).read(0x101E, 9),
            Ok(vec![0xA8C0, 0x4D03, 0xFFFF, 0x00FF, 0xA8C0, 0x2703, 0x1400, 0x00F7, 0x0200])
        );

        drop(server);
        controller.kill();
        ip("address flush dev plc0");
        controller.home.write("device.toml", controller.home.read("device.toml").replace("100", "1"));
        controller.restart();
        wait_for_address("192.168.3.77/24");
        assert!(controller.log().contains("no server answered"));
    });
}

#[test]
fn a_register_turns_a_static_address_into_bootp_and_the_led_follows_the_link() {
    in_namespace(|lan| {
        let mut server = lan.dnsmasq();
        let controller = start("GL-9973", "address = '192.168.3.1/24'");
        wait_for_address("192.168.3.1/24");
        lan.run("mbpoll -0 -1 -o 10 -r 5643 192.168.3.1");
        Master::connect(502).write(0x160B, &[0x8000]).unwrap();
        wait_for_address("192.168.3.77/24");
        server.wait_for_output("BOOTP(lan0)");
        for (link, led) in [("down", "off"), ("up", "green")] {
            lan.run(&format!("ip link set lan0 {link}"));
            wait_for_net(&controller, led);
        }
    });
}

#[test]
fn an_adapter_follows_its_dip_switch_and_its_registers() {
    in_namespace(|_| {
        let _controller = start("GL-9084", "address = '192.168.3.1/24'\n[switches]\ndip = [4, 10]");
        wait_for_address("192.168.3.8/24");
        let mut master = Master::connect(502);
        master.write(0x1051, &[0xFFFF, 0x0000]).unwrap();
        master.write(0x1050, &[0x10AC, 0x0105]).unwrap();
        wait_for_address("172.16.5.8/16");
    });
}

#[test]
fn slmp_finds_the_station_and_moves_it() {
    in_namespace(|lan| {
        let _controller =
            start("GL-9084", "address = '192.168.3.1/24'\n[cclink]\nlisten = 'plc0'\nvendor_code = 0x1234");
        let tool = lan.socket();
        lan.run("ip route add default dev lan0");
        let ask = |request: &str, to: &str| {
            tool.send_to(&bytes(request), (to, 61451)).unwrap();
            let mut response = [0; 100];
            let length = tool.recv(&mut response).unwrap();
            hex::encode(&response[..length])
        };
        wait_until("the link", || ip("link show plc0").contains("state UP"));
        let search = "54000100000000ffff030011000000300e0000010000000002042703a8c0";
        let found = "d4000100000000ffff030035000000010000000002042703a8c0020000f71400040103a8c000ffffffffffffff00341284900000010004ffffffffffff00000bf001";
        assert_eq!(ask(search, "255.255.255.255"), found);
        let set = "54000200000000ffff03002d000000310e0000010000000002042703a8c0020000f71400040203a8c000ffffffffffffff0004ffffffffffff01";
        assert_eq!(ask(set, "192.168.3.255"), "d4000200000000ffff030008000000010000000002");
        wait_for_address("192.168.3.2/24");
        wait_until("the station to move", || run(Command::new("ss").arg("-uln")).ok().contains("192.168.3.2:61451"));
        assert_eq!(ask(search, "192.168.3.2"), found.replace("040103a8c0", "040203a8c0"));
    });
}

#[test]
fn the_setup_pages_request_moves_the_controller() {
    in_namespace(|_| {
        let table = "[network]\ninterface = 'plc0'\naddress = '192.168.3.1/24'";
        let site = Site::start_with(&Project::new("", "PROGRAM main ; END_PROGRAM"), table);
        let settings = r#"{"address":"172.16.5.8","mask":"255.255.0.0","gateway":"172.16.0.1","method":"static"}"#;
        site.ask("POST /api/network", &[&site.authorization("engineer")], settings).json();
        wait_for_address("172.16.5.8/16");
    });
}

#[test]
fn network_variables_are_broadcast_and_heard_by_broadcast() {
    in_namespace(|lan| {
        let lists = "[[netvars.send]]\nid = 7\ntags = ['ours']\ninterval = '50ms'
            [[netvars.receive]]\nname = 'far'\nid = 8\ntags = ['theirs']";
        let project =
            Project::new(lists, "VAR_GLOBAL ours : INT := 41; theirs : INT; END_VAR PROGRAM main ; END_PROGRAM");
        let far = lan.socket();
        let device = format!(
            "network = {{ interface = 'plc0', address = '192.168.3.1/24' }}
            netvars = {{ listen = '0.0.0.0:1202', send_to = ['192.168.3.255:{}'] }}",
            far.local_addr().unwrap().port()
        );
        let controller = Controller::start(&project, &device);
        let mut telegram = [0; 22];
        // Its request for list 8 has no data.
        while far.recv(&mut telegram).unwrap() < telegram.len() {}
        assert_eq!((telegram[8], telegram[20]), (7, 41));
        (telegram[8], telegram[20]) = (8, 42);
        far.send_to(&telegram, "192.168.3.255:1202").unwrap();
        controller.wait_for_value("theirs", "42");
    });
}

#[test]
fn iap_mode_takes_an_update_at_the_manuals_address() {
    in_namespace(|lan| {
        let owner = Owner::new();
        let keys = format!("address = '192.168.3.1/24'\n[web]\nlisten = '192.168.3.1:8080'\n{}", owner.table);
        let mut controller = start("GL-9973", &keys);
        enter_iap(&controller);
        wait_for_address("192.168.100.10/24");
        lan.run("ip address add 192.168.100.2/24 dev lan0");
        let ask = |request: &str| {
            let request = format!("{request} HTTP/1.0\r\nHost: 192.168.100.10\r\n\r\n");
            run_with_input(&mut lan.command("socat -t 60 - TCP:192.168.100.10:80,shut-none"), request).ok()
        };
        assert!(ask("GET /").contains("softpio recovery"));
        // No password is to travel without TLS.
        assert!(ask("POST /api/login").contains(" 404 "));

        let mut send = lan.command("");
        send.arg(env!("CARGO_BIN_EXE_softpio")).args(["update", "send", "--to", "http://192.168.100.10"]);
        assert!(run(send.arg(owner.package("good", WORKS))).ok().contains("at its usual address"));
        controller.process.wait_for_output("the update works");
        wait_for_address("192.168.3.1/24");
        assert!(controller.softpio(["update", "status"]).ok().contains("(good)"));
    });
}
