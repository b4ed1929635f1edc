// Which of mise's back ends installs a tool. Its own first choice often asks GitHub's API, which allows an address only
// sixty requests an hour, and a cloud's machines share their addresses.

export interface ToolRequest {
  /** As the user wrote it. */
  title: string;
  /** As mise takes it. */
  argument: string;
}

/** What the machine has before any tool. */
export interface Present {
  node: boolean;
  pip: boolean;
}

const OTHER_NAMES: Record<string, string> = { nodejs: "node", golang: "go" };
/** Others may need these to install, and Elixir needs Erlang. */
const LANGUAGES = ["node", "python", "go", "java", "ruby", "rust", "dotnet", "erlang", "elixir"];
const ON_PYPI = ["uv", "poetry", "pipenv", "pdm", "hatch", "pre-commit"];

function backendOf(name: string, version: string, has: Present): string {
  if (has.pip && ON_PYPI.includes(name)) return `pipx:${name}`;
  if (!has.node) return name;
  // These two put their binary in place with an install script.
  if (name === "pnpm" || name === "bun") return `npm:${name}[allow_builds=${name}]`;
  if (name === "yarn") return /^(v?[01](\.|$)|classic$)/.test(version) ? "npm:yarn" : "npm:@yarnpkg/cli-dist";
  return name === "npm" ? "npm:npm" : name;
}

/** Takes what projects write too: `v20.1.0`, `20.x`, and package.json's `9.1.0+sha512.…`. */
function versionOf(name: string, written: string): string {
  if (name === "yarn" && /^(classic|berry|stable)$/.test(written)) return written === "classic" ? "1" : "latest";
  return written
    .replace(/^v(?=\d)/, "")
    .replace(/\+sha\d+\..*/, "")
    .replace(/(\.x)+$/i, "");
}

/** In the order to install them. */
export function toolRequests(tools: Record<string, string>, present: Present): ToolRequest[] {
  const named = Object.entries(tools).map(([written, version]) => {
    const name = written.includes(":") ? written : written.toLowerCase();
    return { name: OTHER_NAMES[name] ?? name, version, title: `${written} ${version}` };
  });
  const listed = (wanted: string): boolean => named.some(({ name }) => name === wanted);
  const has = { node: present.node || listed("node"), pip: present.pip || listed("python") };
  const rank = (name: string): number => [...LANGUAGES, name].indexOf(name);
  return named
    .sort((a, b) => rank(a.name) - rank(b.name))
    .map(({ name, version, title }) => ({
      title,
      argument: `${backendOf(name, version, has)}@${versionOf(name, version)}`,
    }));
}
