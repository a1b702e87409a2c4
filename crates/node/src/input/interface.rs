//! The hardware address behind one of this machine's IPv4 addresses.

use std::fs;
use std::net::Ipv4Addr;

pub fn mac_address(own: Ipv4Addr) -> Option<[u8; 6]> {
    let routes = fs::read_to_string("/proc/self/net/route").ok()?;
    let path = format!("/sys/class/net/{}/address", interface(&routes, own)?);
    parse_mac(&fs::read_to_string(path).ok()?)
}

/// The interface of the smallest attached network that holds `own`.
fn interface(routes: &str, own: Ipv4Addr) -> Option<&str> {
    let own = u32::from_ne_bytes(own.octets());
    let attached = routes.lines().filter_map(|line| {
        let fields: Vec<_> = line.split_whitespace().collect();
        let number = |column: usize| u32::from_str_radix(fields.get(column)?, 16).ok();
        let (network, gateway, mask) = (number(1)?, number(2)?, number(7)?);
        (gateway == 0 && mask != 0 && own & mask == network).then(|| (mask.count_ones(), fields[0]))
    });
    attached.max_by_key(|route| route.0).map(|route| route.1)
}

fn parse_mac(text: &str) -> Option<[u8; 6]> {
    let bytes = text
        .trim()
        .split(':')
        .map(|byte| u8::from_str_radix(byte, 16).ok());
    bytes.collect::<Option<Vec<_>>>()?.try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_address_is_that_of_the_attached_network_and_not_of_the_default_route() {
        let routes = "Iface\tDestination\tGateway\tFlags\tRefCnt\tUse\tMetric\tMask\n\
                      wlan0\t00000000\t0101A8C0\t0003\t0\t0\t600\t00000000\n\
                      wlan0\t0001A8C0\t00000000\t0001\t0\t0\t600\t00FFFFFF\n\
                      eth0\t00000002\t00000000\t0001\t0\t0\t100\t000000FF\n";
        assert_eq!(interface(routes, [2, 0, 0, 7].into()), Some("eth0"));
        assert_eq!(interface(routes, [192, 168, 1, 9].into()), Some("wlan0"));
        assert_eq!(interface(routes, Ipv4Addr::LOCALHOST), None);
        let mac = [0xdc, 0xa6, 0x32, 1, 2, 0xff];
        assert_eq!(parse_mac("dc:a6:32:01:02:ff\n"), Some(mac));
    }
}
