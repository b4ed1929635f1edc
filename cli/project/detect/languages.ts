// Where each language comes from. Mise would compile PHP, Erlang and older Rubies, which a small machine cannot afford.
import { PRESETS, presetNamed } from "../presets.ts";
import type { Need } from "../stacks/stack.ts";

interface Language {
  /** What to install with mise where the project states no version. Without it, only an image brings the language. */
  usual?: string;
  /** Its program, if that has another name. */
  program?: string;
  /** Matches the name of an image, a feature or a package that has it. */
  inName: RegExp;
  /** The image for this version, if there is one. */
  image?: (version: string | undefined) => string | undefined;
  /** The version as mise spells it. */
  forMise?: (version: string) => string;
}

/** Debian 12's images exist for each release line from `least` on, but not for each patch. */
function official(preset: string, repository: string, least: number): Language["image"] {
  return (version) => {
    const image = `${repository}:${version}-bookworm`;
    if (!version || image === PRESETS[preset]?.image) return preset;
    return Number(/^\d\.(\d+)$/.exec(version)?.[1]) >= least ? image : undefined;
  };
}

/** Bundler insists on the very patch. Those from before Debian 12 have no image that can still install packages. */
function rubyImage(version: string | undefined): string | undefined {
  if (!version || version === "3" || version === "3.4") return "ruby";
  return /^(4|3\.[3-9]|3\.1($|\.[4-9])|3\.2($|\.([2-9]|\d\d)))/.test(version) ? `ruby:${version}-bookworm` : undefined;
}

const LANGUAGES = new Map<string, Language>(
  Object.entries({
    php: { inName: /php|laravel|sail|universal/, image: () => "php" },
    composer: { inName: /php|laravel|sail|composer|universal/ },
    elixir: { inName: /elixir/, image: (version = "1.18") => `elixir:${version}` },
    ruby: { usual: "3.4", inName: /ruby|rails|universal/, image: rubyImage },
    dotnet: {
      usual: "8",
      inName: /dotnet|universal/,
      image: (version = "8.0") => `mcr.microsoft.com/dotnet/sdk:${version}`,
    },
    java: {
      usual: "21",
      inName: /java(?!script)|jdk|temurin|corretto|maven|gradle|universal/,
      image: (version = "21") => `maven:3-eclipse-temurin-${version}`,
      forMise: (version) => `temurin-${version}`,
    },
    maven: { usual: "3", program: "mvn", inName: /maven|universal/ },
    python: {
      usual: "3.13",
      program: "python3",
      inName: /python(?!3)|conda|universal/,
      image: official("python", "python", 8),
    },
    go: { usual: "1", inName: /\bgo(lang)?\b|universal/, image: official("go", "golang", 20) },
    rust: { usual: "stable", program: "cargo", inName: /\brust/, image: official("rust", "rust", 70) },
    node: { usual: "22", inName: /\bnode|universal/, image: (version) => (version ? undefined : "node") },
  } satisfies Record<string, Language>),
);

/** Any other tool is one that mise has, under its own name. */
export function languageOf(tool: string): Language {
  return LANGUAGES.get(tool) ?? { usual: "latest", inName: new RegExp(`\\b${tool.replace(/\W/g, ".")}\\b`) };
}

/** The image that brings this language: in the wanted version if one does, and then `exact` is true. */
export function imageFor({ tool, version }: Need): { image: string; exact: boolean } {
  const { image } = languageOf(tool);
  const exact = image?.(version);
  return { image: exact ?? image?.(undefined) ?? "base", exact: exact !== undefined };
}

/** The reference behind a preset's name, with the name of what vessel installs on it. */
export function describeImage(image: string): string {
  const preset = presetNamed(image);
  return preset ? `${preset.image} ${preset.install ?? ""}` : image;
}
