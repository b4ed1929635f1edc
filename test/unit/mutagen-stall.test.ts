import { expect, test } from "vitest";
import { recordOf } from "../../cli/files/mutagen/archive.ts";
import { SyncSession } from "../../cli/files/mutagen/sync-session.ts";
import { tempFolder } from "../support/files.ts";

/** A real scan that outlasts the timeout takes a million files, so this one only says that it is scanning. */
function endlessScan(files) {
  const state = JSON.stringify([{ identifier: "id", status: "scanning", alpha: {}, beta: {} }]);
  const daemon = {
    dataFolder: tempFolder({ "archives/id": "" }),
    call: ([, verb]) => (verb === "list" ? Promise.resolve(state) : new Promise(() => {})),
  };
  const session = new SyncSession(daemon, "project", "id");
  session.archive.begin(Array(files).fill(recordOf("index.ts", `file ${"ab".repeat(20)}`)));
  return session.flush({ stallMs: 1000, signal: new AbortController().signal, onProgress() {} });
}

test.each([
  [0, "1 s"],
  [50_000, "1 s"],
  [250_000, "3 s"],
])("a silent scan of %i files is given %s when syncTimeout is 1 s", async (files, patience) => {
  await expect(endlessScan(files)).rejects.toThrow(`no progress for ${patience} while scanning`);
});
