// An app that needs nothing installed: just enough of PostgreSQL's protocol to run a query where no password is asked.
import { execa } from "execa";

const program = `const [host, query] = process.argv.slice(-2);
const { PGPORT = 5432, PGUSER = "postgres", PGDATABASE = PGUSER } = process.env;
const framed = (type, text) => {
  const length = Buffer.alloc(4);
  length.writeInt32BE(Buffer.byteLength(text) + 4);
  return Buffer.concat([Buffer.from(type), length, Buffer.from(text)]);
};
const socket = require("net").connect({ host, port: PGPORT, family: 4 });
socket.write(framed("", ["\\0\\x03\\0\\0user", PGUSER, "database", PGDATABASE, "\\0"].join("\\0")));
socket.write(Buffer.concat([framed("Q", query + "\\0"), framed("X", "")]));
const chunks = [];
socket.on("data", (chunk) => chunks.push(chunk)).on("end", () => {
  for (let rest = Buffer.concat(chunks); rest.length > 0; rest = rest.subarray(rest.readInt32BE(1) + 1)) {
    const body = rest.subarray(5, rest.readInt32BE(1) + 1);
    if (rest[0] === 68) console.log(String(body.subarray(6)));
    if (rest[0] === 69) throw new Error(String(body));
  }
});
`;

export const sql = {
  /** Its arguments are a host and a query of one column. */
  program,
  async run(port, query) {
    const env = { PGPORT: `${port}` };
    return (
      await execa(process.execPath, ["--input-type=commonjs", "-e", program, "127.0.0.1", query], { env, lines: true })
    ).stdout;
  },
};
