import type { Folder } from "../read/folder.ts";
import { captured } from "../read/shapes.ts";
import { allows, pinnedVersion, versionFor } from "../read/versions.ts";
import type { Part, Service } from "../stack.ts";

/** Gems that need more of the system than Ruby's image has. */
const PACKAGES = {
  "ruby-vips": "libvips42",
  image_processing: "libvips42",
  rugged: "cmake",
  "idn-ruby": "libidn-dev",
  charlock_holmes: "libicu-dev",
};

export function gemsOf(folder: Folder): string[] {
  return [...folder.text("Gemfile").matchAll(/^[ \t]*gem[ (]+["']([\w-]+)/gm)].map(([, name = ""]) => name);
}

/** Bundler refuses any Ruby but the Gemfile's, so that has the last word. */
function versionOf(folder: Folder): string | undefined {
  const line = captured(folder.text("Gemfile"), /^[ \t]*ruby[ (]+((?:["'][^"'\n]+["'],? *)+)/m);
  const range = line?.replace(/["']/g, "");
  const stated = versionFor(range, ["3.4", "4.0", "3.3", "3.2", "3.1"]);
  const pinned = pinnedVersion(folder, "ruby", ".ruby-version");
  if (stated?.split(".").length === 3 || (pinned && !allows(range, pinned))) return stated;
  return (
    pinned ?? stated ?? (line ? undefined : captured(folder.peek("Gemfile.lock"), /^RUBY VERSION\s+ruby ([\d.]+)/m))
  );
}

function serverOf(folder: Folder, gems: string[]): Service[] {
  if (gems.includes("jekyll") || gems.includes("github-pages"))
    return [{ name: "web", line: "bundle exec jekyll serve", port: 4000 }];
  if (!folder.has("config.ru")) return [];
  return [
    { name: "web", line: `bundle exec ${gems.includes("puma") ? "puma" : "rackup"} -p 9292`, port: 9292, stale: true },
  ];
}

export function ruby(folder: Folder): Part | undefined {
  if (!folder.has("Gemfile")) return undefined;
  const gems = gemsOf(folder);
  const unclosed = /^[ \t]*(gem|ruby|source)[ (]+("[^"\n]*|'[^'\n]*)$/m.test(folder.text("Gemfile"));
  if (unclosed) folder.damaged("Gemfile", "a quote is not closed");
  else if (folder.text("Gemfile").trim() && !/\b(gem|gemspec|source|eval_gemfile)\b/.test(folder.text("Gemfile"))) {
    folder.damaged("Gemfile", "it names no gem");
  }
  const services = serverOf(folder, gems);
  return {
    title: "Ruby",
    needs: [{ tool: "ruby", version: versionOf(folder) }],
    packages: Object.entries(PACKAGES).flatMap(([gem, name]) => (gems.includes(gem) ? [name] : [])),
    env: { BUNDLE_PATH: "vendor/bundle" },
    ignore: ["/vendor/bundle", ...(services[0]?.port === 4000 ? ["/_site", ".jekyll-cache"] : [])],
    install: [{ line: "bundle install", same: /\bbundle( install| check| *$| &&)/m }],
    services,
    // Mobile apps have a Gemfile for their build tools.
    incidental: gems.some((gem) => /^(cocoapods|fastlane|danger)$/.test(gem)),
  };
}
