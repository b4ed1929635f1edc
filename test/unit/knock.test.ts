import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { ask } from "../../cli/session/process/ports/knock.ts";
import { tempFolder } from "../support/files.ts";

const link = { shell: { run: () => sleep(5) } };
const replying = (reply) => (socket) => socket.once("data", () => socket.end(reply));

test.each([
  ["a web server, whatever it thinks of the page", replying("HTTP/1.1 500 Oops\r\n\r\n"), { kind: "answers" }],
  ["a server that speaks first", (socket) => socket.write("220 ready\r\n"), { kind: "answers" }],
  ["one of another protocol, which hangs up at a request", replying(""), { kind: "answers" }],
  [
    "a web proxy with nothing behind it",
    replying("HTTP/1.1 502 Bad Gateway\r\n\r\n"),
    { kind: "gateway", status: 502 },
  ],
  ["a TCP proxy with nothing behind it", (socket) => socket.destroy(), { kind: "closed" }],
  ["one that is slow to find that out", (socket) => setTimeout(() => socket.destroy(), 200), { kind: "closed" }],
])("%s", async (_, serve, expected) => {
  const path = join(tempFolder(), "socket");
  const server = createServer((socket) => serve(socket.on("error", () => {}))).listen(path);
  onTestFinished(() => void server.close());
  expect(await ask(link, path, "localhost")).toEqual(expected);
});
