//! Starts and ends the link. A reload leaves its master connected, unless it changes `[link]` or
//! where a game is to send.

use std::io;
use std::net::TcpListener;

use pdled_config::{LinkPlan, report};
use pdled_linux::lock;
use pdled_pdb::link::Reply;
use serde_json::json;

use super::Node;
use crate::NodeView;
use crate::bus::Bus;
use crate::link::{Server, queue};
use crate::link_orders::LinkOrders;

impl Node {
    pub(super) fn open_link(
        &mut self,
        plan: &LinkPlan,
        listener: Option<TcpListener>,
    ) -> io::Result<()> {
        let Some(listener) = listener else {
            return Ok(());
        };
        let address = listener.local_addr()?;
        let (socket_end, board_end) = queue::new(self.bus_bell.clone())?;
        let orders = LinkOrders::new(board_end);
        self.view.bus.post(|bus| bus.link = Some(orders));
        let view = self.view.clone();
        let describe = Box::new(move || {
            let parts = report::link::description(&view.plan()).into_iter();
            Vec::from_iter(parts.map(|part| Reply::Described(json!(part).to_string())))
        });
        let server = Server::new(
            listener,
            plan.clone(),
            describe,
            socket_end,
            self.view.link.clone(),
        );
        self.link = Some(self.view.halt.task("link", |stop, _| server.run(stop))?);
        lock(&self.view.link).listen = Some(address.to_string());
        tracing::info!("link: listening on {address}");
        Ok(())
    }

    pub(super) fn close_link(&mut self) {
        if self.link.take().is_some() {
            self.view.bus.call(Bus::close_link);
            let mut state = lock(&self.view.link);
            (state.listen, state.master) = (None, None);
        }
    }
}
