import { spawn } from "node:child_process";
import { once } from "node:events";
import { Agent, get } from "node:http";
import { repeat, timed } from "./measure.ts";

const SERVER = `const chunk = require("crypto").randomBytes(1 << 20);
require("http").createServer(async (request, response) => {
  for (let left = Number(request.url.slice(1)); left > 0; left--) {
    if (!response.write(chunk)) await require("events").once(response, "drain");
  }
  response.end("ok");
}).listen(process.argv[1], "127.0.0.1", () => console.log("up"));`;

/** A server that answers /N with N megabytes. */
export async function startServer(port) {
  const server = spawn(process.execPath, ["-e", SERVER, `${port}`], { stdio: ["ignore", "pipe", "inherit"] });
  await once(server.stdout, "data");
  return server;
}

function request(port, megabytes, agent) {
  return new Promise((resolve, reject) => {
    get({ host: "127.0.0.1", port, path: `/${megabytes}`, agent }, (response) =>
      response.resume().on("end", resolve),
    ).on("error", reject);
  });
}

export async function measureForward(port) {
  const [megabytes, requests] = [200, 2000];
  const agent = new Agent({ keepAlive: true });
  await repeat(500, () => request(port, 0, agent));
  const perRequest = await repeat(requests, () => timed(() => request(port, 0, agent)));
  const perConnection = await repeat(requests / 5, () => timed(() => request(port, 0, false)));
  const throughput = await repeat(
    5,
    async () => (1000 * megabytes) / (await timed(() => request(port, megabytes, agent))),
  );
  agent.destroy();
  return { perRequest, perConnection, throughput };
}
