// Stores V8's compiled form beside each chunk, for the Node and the flags that run this. cli/launcher.ts reads them.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";

// The largest chunks are libraries that few commands load, and little of which runs.
const LARGEST = 300_000;

for (const name of readdirSync("dist/chunks").filter((each) => each.endsWith(".js"))) {
  const source = readFileSync(`dist/chunks/${name}`, "utf8");
  if (source.length > LARGEST) continue;
  // Every function is compiled, but the stored form has to bear the flags that a command will run with.
  setFlagsFromString("--no-lazy");
  const script = new Script(source);
  setFlagsFromString("--lazy");
  writeFileSync(`dist/chunks/${name}${process.execArgv.join("")}.v8`, script.createCachedData());
}
