//! An xLights show folder as a board file, and a list of coordinates to keep beside it.

use std::fmt::Write;
use std::io;
use std::path::Path;

use pdled_config::read_layout_bytes;
use pdled_core::Diagnostic;
use pdled_formats::layout::Point;
use pdled_formats::xlights::{Controller, Folder, Patch, Prop, Protocol, Wire};
use pdled_linux::Model;
use toml::Value;

use super::{Draft, Imported, PinAllocator, Wiring};

const MODELS: &str = "xlights_rgbeffects.xml";
const NETWORKS: &str = "xlights_networks.xml";
const MAX_DPI_PIXELS: usize = 1600;
/// The emitters of a pixel without white.
const RGB: usize = 3;
/// How xLights' names start for chips that take a WS2811's signal.
const PULSED: [&str; 6] = ["ws281", "sk6812", "gs8208", "ucs1903", "ucs2903", "tm180"];

/// What to import, and for which Pi.
pub struct Request<'a> {
    pub controller: Option<&'a str>,
    pub model: Model,
    /// What the list of coordinates will be called. Without one, the canvas is a strip.
    pub layout_file: Option<&'a str>,
}

/// The board file, and the list of coordinates.
pub fn import(folder: &Path, request: &Request) -> Result<(Imported, String), Vec<Diagnostic>> {
    let folder = match folder.parent() {
        Some(parent) if folder.is_file() => parent,
        _ => folder,
    };
    let [models, networks] = [MODELS, NETWORKS].map(|name| folder.join(name));
    let unreadable = |path: &Path, error: io::Error| {
        let help = format!("--xlights takes the show folder, which holds {MODELS}");
        vec![Diagnostic::error(format!("cannot read {}: {error}", path.display())).help(help)]
    };
    let model_bytes = read_layout_bytes(&models).map_err(|error| unreadable(&models, error))?;
    let network_bytes = match read_layout_bytes(&networks) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        result => Some(result.map_err(|error| unreadable(&networks, error))?),
    };
    let (models, networks) = (models.to_string_lossy(), networks.to_string_lossy());
    let folder = Folder {
        models: (&model_bytes, &models),
        networks: network_bytes.as_deref().map(|bytes| (bytes, &*networks)),
    };
    convert(&folder, request)
}

/// As `import`, from files that have been read.
pub fn convert(folder: &Folder, request: &Request) -> Result<(Imported, String), Vec<Diagnostic>> {
    let patch = folder
        .read(request.controller)
        .map_err(|error| vec![error])?;
    let title = match &patch.controller {
        Some(controller) => format!("The xLights controller {}.", controller.name),
        None => "An xLights show.".to_owned(),
    };
    let mut draft = Draft::new(&title, request.model);
    let wires = drivable_wires(&patch, request.model, &mut draft);
    let props = || wires.iter().flat_map(|(wire, ..)| &wire.props);
    let Some(first_channel) = props().map(|prop| prop.first_channel).min() else {
        let help = "pdled drives WS281x, APA102, WS2801 and LPD8806 pixels";
        return Err(vec![
            Diagnostic::error("no port has pixels that this Pi can drive").help(help),
        ]);
    };
    // The coordinates are not saved yet, so the file is checked with a strip in their place.
    let pixels: usize = props().map(|prop| prop.points.len()).sum();
    draft.table("[canvas]", "").key("length", pixels as i64);
    input(&mut draft, patch.controller.as_ref(), first_channel);
    let mut next_pixel = 0;
    for (wire, kind, wiring) in &wires {
        let count: usize = wire.props.iter().map(leds).sum();
        let name = wire_name(wire);
        draft.output(&name, kind, &format!("{name}, {count} pixels"), wiring);
        if let Some(order) = order_with_white(wire) {
            draft.key("order", order);
        }
        for prop in &wire.props {
            segments(&mut draft, prop, next_pixel);
            next_pixel += prop.points.len();
        }
    }
    super::xlights_zones::add(&mut draft, props(), &patch.groups);
    for model in &patch.drawn_as_lines {
        draft.leave_out(&format!(
            "the shape of {model}: it is driven, but drawn as a line"
        ));
    }
    patch.left_out.iter().for_each(|line| draft.leave_out(line));
    if request.layout_file.is_none() {
        draft.leave_out("where the pixels are: name a file to write, and they are saved beside it");
    }
    let mut imported = draft.finish(Path::new(""))?;
    if let Some(file) = request.layout_file {
        let canvas = format!("[canvas]\nfile = {}\n", Value::from(file));
        let strip = format!("[canvas]\nlength = {pixels}\n");
        imported.text = imported.text.replacen(&strip, &canvas, 1);
    }
    Ok((imported, coordinates(props().flat_map(|prop| &prop.points))))
}

fn leds(prop: &Prop) -> usize {
    let nulls: usize = prop.connection.nulls.iter().sum();
    nulls + prop.points.len() * prop.connection.group.unwrap_or(1)
}

/// The output's own `order`, if all of its pixels are of one size that has white.
fn order_with_white(wire: &Wire) -> Option<&str> {
    let mut orders = wire.props.iter().map(|prop| &*prop.connection.order);
    let first = orders.next().filter(|order| order.len() > RGB)?;
    orders
        .all(|order| order.len() == first.len())
        .then_some(first)
}

/// The DPI port counts a wire in pixels of the output's own `order`, whatever its segments have.
fn fits_dpi(wire: &Wire) -> bool {
    let emitters = |prop: &Prop| leds(prop) * prop.connection.order.len();
    let pixel_size = order_with_white(wire).map_or(RGB, str::len);
    wire.props.iter().map(emitters).sum::<usize>() <= MAX_DPI_PIXELS * pixel_size
}

fn wire_name(wire: &Wire) -> String {
    match (wire.port, wire.receiver) {
        (0, _) => "no port".to_owned(),
        (port, 0) => format!("port {port}"),
        (port, receiver @ ..=26) => format!("port {port}{}", char::from(b'@' + receiver as u8)),
        (port, receiver) => format!("port {port}, receiver {receiver}"),
    }
}

/// The `type` for a wire, or xLights' name for chips that have none.
fn output_type(wire: &Wire) -> Result<&'static str, &str> {
    let mut protocols = wire
        .props
        .iter()
        .map(|prop| prop.connection.protocol.as_str());
    match protocols
        .find(|protocol| !protocol.is_empty())
        .unwrap_or("ws2811")
    {
        chip if PULSED.iter().any(|start| chip.starts_with(start)) => Ok("ws281x"),
        "apa102" => Ok("apa102"),
        "ws2801" => Ok("ws2801"),
        "lpd8806" => Ok("lpd8806"),
        other => Err(other),
    }
}

/// The wires that this Pi can drive, each with its `type` and its pins.
fn drivable_wires<'a>(
    patch: &'a Patch,
    model: Model,
    draft: &mut Draft,
) -> Vec<(&'a Wire, &'static str, Wiring)> {
    let mut pins = PinAllocator::new(model);
    let pulsed = patch
        .wires
        .iter()
        .filter(|wire| output_type(wire) == Ok("ws281x"));
    let mut pulsed = pins.ws281x_wirings(pulsed.count()).into_iter();
    let mut wires = Vec::new();
    for wire in &patch.wires {
        let wired = output_type(wire).map(|kind| match kind {
            "ws281x" => (kind, pulsed.next()),
            _ => (kind, pins.clocked_wiring()),
        });
        let is_dpi = |wiring: &Wiring| wiring.keys.contains(&("driver", "dpi".into()));
        let reason = match wired {
            Ok((_, Some(wiring))) if is_dpi(&wiring) && !fits_dpi(wire) => format!(
                "a lane holds {MAX_DPI_PIXELS} pixels, and fewer if only some have white, \
                 so share them among more ports"
            ),
            Ok((kind, Some(wiring))) => {
                wires.push((wire, kind, wiring));
                continue;
            }
            Ok(_) if model == Model::Generic => {
                "only a Pi has more lanes: try --model pi4".to_owned()
            }
            Ok(_) => "this Pi has no more pins".to_owned(),
            Err(protocol) => format!("pdled has no output for the protocol {protocol}"),
        };
        let names: Vec<_> = wire.props.iter().map(|prop| prop.name.as_str()).collect();
        draft.leave_out(&format!(
            "{}, with {}: {reason}",
            wire_name(wire),
            names.join(", ")
        ));
    }
    wires
}

/// Segments keep the show's channel numbers, so that its FSEQ files play as they are.
fn input(draft: &mut Draft, controller: Option<&Controller>, first_channel: usize) {
    let protocol = controller.map(|controller| &controller.protocol);
    let (kind, comment) = match protocol {
        Some(Protocol::Sacn) => ("sacn", ""),
        Some(Protocol::ArtNet) => ("artnet", ""),
        Some(Protocol::Ddp { .. }) => ("ddp", ""),
        _ => (
            "ddp",
            "in xLights, make it an Ethernet controller with DDP and Keep Channel Numbers",
        ),
    };
    draft.table(
        "[[input]]",
        "In xLights, give the controller this Pi's address.",
    );
    draft.explained("type", kind, comment);
    let Some(controller) = controller else { return };
    match (&controller.protocol, &controller.universes[..]) {
        (
            Protocol::Ddp {
                keeps_channel_numbers: false,
            },
            _,
        ) => {}
        (Protocol::Sacn | Protocol::ArtNet, universes @ [(first, _), ..]) => {
            let mut sizes: Vec<_> = universes
                .iter()
                .map(|&(_, size)| size.max(1) as i64)
                .collect();
            while sizes.ends_with(&[sizes[sizes.len() - 1]; 2]) {
                sizes.pop();
            }
            let sizes = if let [size] = sizes[..] {
                Value::from(size)
            } else {
                sizes.into()
            };
            draft
                .key("universe", *first as i64)
                .key("channels_per_universe", sizes);
            if universes
                .iter()
                .zip(*first..)
                .any(|(universe, number)| universe.0 != number)
            {
                draft.leave_out("the gaps between universe numbers: close them in xLights");
            }
        }
        _ => return,
    }
    match controller.channels.start {
        0 => {}
        before if before <= first_channel => {
            draft.explained(
                "channel_offset",
                before as i64,
                "the show's channels before this controller's",
            );
        }
        _ => draft.leave_out("live data for models whose channels come before their controller's"),
    }
}

fn segments(draft: &mut Draft, prop: &Prop, first_pixel: usize) {
    let connection = &prop.connection;
    let nulls = |draft: &mut Draft, count: usize| {
        if count > 0 {
            draft
                .table("[[output.segment]]", "")
                .key("null", count as i64);
            if connection.order.len() > RGB {
                draft.key("order", &*connection.order);
            }
        }
    };
    nulls(draft, connection.nulls[0]);
    draft.segment(&prop.name);
    draft.range("pixels", first_pixel, first_pixel + prop.points.len() - 1);
    draft.key("start_channel", prop.first_channel as i64 + 1);
    let comment = match prop.string_type.starts_with("RGB") {
        true => String::new(),
        false => format!(
            "right for shows, which come as {}; effects get other colours",
            prop.string_type
        ),
    };
    draft.explained("order", &*connection.order, &comment);
    for (key, count) in [("group", connection.group), ("zigzag", connection.zigzag)] {
        if let Some(count) = count {
            draft.key(key, count as i64);
        }
    }
    if connection.reverse {
        draft.key("reverse", true);
    }
    if let Some(percent) = connection.brightness.filter(|&percent| percent < 100.0) {
        draft.key("brightness", percent.max(0.0).round() / 100.0);
    }
    if let Some(gamma) = connection
        .gamma
        .filter(|&gamma| gamma > 0.0 && gamma != 1.0)
    {
        draft.key("gamma", (gamma.clamp(0.1, 5.0) * 100.0).round() / 100.0);
    }
    nulls(draft, connection.nulls[1]);
}

/// A pixel that its model skips is put with its neighbour.
fn coordinates<'a>(points: impl Iterator<Item = &'a Option<Point>> + Clone) -> String {
    let mut last = points.clone().flatten().next().copied().unwrap_or_default();
    let mut text = "x,y\n".to_owned();
    for point in points {
        last = point.unwrap_or(last);
        let _ = writeln!(text, "{:.2},{:.2}", last[0], last[1]);
    }
    text
}
