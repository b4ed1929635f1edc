import type { Socket } from "node:net";

export function sendLine(socket: Socket, message: object): void {
  if (socket.writable) socket.write(`${JSON.stringify(message)}\n`);
}

/** Calls back with each line of JSON. Anything else closes the connection. */
export function onLines<T>(socket: Socket, receive: (message: T) => void): void {
  let rest = "";
  socket.setEncoding("utf8").on("data", (text: string) => {
    const lines = (rest + text).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) {
      let message: T;
      try {
        message = JSON.parse(line) ?? {};
      } catch {
        return void socket.destroy();
      }
      receive(message);
    }
  });
}
