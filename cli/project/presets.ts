/** A stock public image, under a short name. */
export interface Preset {
  title: string;
  image: string;
  /** A folder of `images/` whose install steps run at boot. */
  install?: string;
}

export const STOCK_IMAGE = "debian:bookworm-slim";

export const PRESETS: Record<string, Preset> = {
  php: { title: "PHP", image: STOCK_IMAGE, install: "php" },
  ruby: { title: "Ruby", image: "ruby:3.4-bookworm" },
  python: { title: "Python", image: "python:3.13-bookworm" },
  go: { title: "Go", image: "golang:1-bookworm" },
  rust: { title: "Rust", image: "rust:1-bookworm" },
  node: { title: "Node", image: "node:22-bookworm" },
  base: { title: "Debian", image: STOCK_IMAGE },
};

export function presetNamed(name: string): Preset | undefined {
  return Object.hasOwn(PRESETS, name) ? PRESETS[name] : undefined;
}
