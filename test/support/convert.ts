import { join } from "node:path";
import { createMatcher } from "../../cli/files/ignores/match.ts";
import { convertDevContainer } from "../../cli/project/convert/devcontainer/convert.ts";
import { findDevContainers } from "../../cli/project/convert/devcontainer/find.ts";
import { convertMutagenProject, findMutagenProject } from "../../cli/project/convert/mutagen/convert.ts";
import { renderProject } from "../../cli/project/write.ts";
import { configOf } from "./config.ts";
import { tempFolder } from "./files.ts";

function shopWith(files) {
  return join(
    tempFolder(Object.fromEntries(Object.entries(files).map(([path, text]) => [`shop/${path}`, text]))),
    "shop",
  );
}

/** A conversion, with the config that its vessel.yml loads as, and its notes as `LEVEL KEY`. */
function loaded(folder, { draft, notes }) {
  const keys = notes.map(({ level, message }) => `${level} ${message.split(": ")[0]}`).sort();
  return { folder, draft, notes, keys, config: configOf(renderProject({ ...draft, name: "shop" }), folder) };
}

export function fromMutagen(content, files = {}) {
  const folder = shopWith({ "mutagen.yml": content, ...files });
  return loaded(folder, convertMutagenProject(findMutagenProject(folder), folder, createMatcher));
}

/** `content` is the file's text, or an object to write as JSON. */
export async function fromDevContainer(content, files = {}, surroundings = {}) {
  const text =
    typeof content === "string" || Buffer.isBuffer(content)
      ? content
      : JSON.stringify({ image: "debian:12", ...content });
  const folder = shopWith({ ".devcontainer/devcontainer.json": text, ".git/HEAD": "", ...files });
  const usual = {
    laptop: {},
    bootsImage: true,
    canBuild: async () => true,
    describeImage: async () => "No answer.",
    isPrivate: () => false,
  };
  return loaded(folder, await convertDevContainer(findDevContainers(folder)[0], folder, { ...usual, ...surroundings }));
}
