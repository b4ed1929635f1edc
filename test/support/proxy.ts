import { connect, createServer } from "node:net";

/** A TCP proxy to a loopback port, which can add a delay each way, cut its connections, or stop carrying them. */
export async function startProxy(targetPort, { delayMs = 0 } = {}) {
  const sockets = new Set();
  const proxy = { port: 0, targetPort, refusing: false, frozen: false, connections: 0 };
  const carry = (from, to) => {
    sockets.add(from);
    const later = (action) => (delayMs > 0 ? setTimeout(action, delayMs) : action());
    from.on("data", (chunk) => proxy.frozen || later(() => to.write(chunk)));
    from.on("error", () => {});
    from.on("close", () => {
      sockets.delete(from);
      later(() => to.end());
    });
  };
  const server = createServer({ noDelay: true }, (client) => {
    if (proxy.refusing) return client.destroy();
    proxy.connections++;
    const upstream = connect({ port: proxy.targetPort, host: "127.0.0.1", noDelay: true });
    carry(client, upstream);
    carry(upstream, client);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  const stop = () => {
    server.close();
    cut();
  };
  return Object.assign(proxy, { port: server.address().port, cut, stop });
}
