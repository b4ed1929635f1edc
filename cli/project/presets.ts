/** Advice for a project that holds `file`. */
interface Hint {
  file: string;
  setup?: string[];
  forwarding?: string[];
  ignore?: string[];
}

/** A stock public image, and what `init` proposes for the projects that run on it. */
export interface Preset {
  title: string;
  image: string;
  /** A folder of `images/` whose install steps run at boot. */
  install?: string;
  /** A project is of this kind if it holds one of these files. */
  markers: string[];
  forwarding: string[];
  ignore: string[];
  env?: Record<string, string>;
  /** For each of its keys, the first hint that fits the project replaces the preset's own value. */
  hints: Hint[];
}

export const STOCK_IMAGE = "debian:bookworm-slim";

const PIP = "python3 -m venv .venv && .venv/bin/pip install";

/**
 * In the order of detection: Node is late because projects of every kind have a package.json for their assets.
 * `setup` runs once per volume, so whatever it installs has to land below the home folder.
 */
export const PRESETS: Record<string, Preset> = {
  php: {
    title: "PHP",
    image: STOCK_IMAGE,
    install: "php",
    markers: ["composer.json", "artisan", "index.php", "public/index.php"],
    forwarding: ["8000:80"],
    ignore: ["/vendor", "node_modules"],
    hints: [
      { file: "artisan", ignore: ["/vendor", "node_modules", "/storage/logs/*.log", "/bootstrap/cache/*.php"] },
      { file: "composer.json", setup: ["composer install"] },
    ],
  },
  ruby: {
    title: "Ruby",
    image: "ruby:3.4-bookworm",
    markers: ["Gemfile"],
    forwarding: ["3000"],
    ignore: ["/vendor/bundle", "node_modules"],
    env: { BUNDLE_PATH: "vendor/bundle" },
    hints: [{ file: "Gemfile", setup: ["bundle install"] }],
  },
  python: {
    title: "Python",
    image: "python:3.13-bookworm",
    markers: ["pyproject.toml", "requirements.txt", "setup.py", "Pipfile", "manage.py"],
    forwarding: ["8000"],
    ignore: [".venv", "__pycache__"],
    hints: [
      { file: "uv.lock", setup: ["pip install --user uv", "~/.local/bin/uv sync"] },
      { file: "poetry.lock", setup: ["pip install --user poetry", "~/.local/bin/poetry install"] },
      { file: "Pipfile", setup: ["pip install --user pipenv", "~/.local/bin/pipenv install --dev"] },
      { file: "requirements.txt", setup: [`${PIP} -r requirements.txt`] },
      { file: "pyproject.toml", setup: [`${PIP} -e .`] },
      { file: "setup.py", setup: [`${PIP} -e .`] },
    ],
  },
  go: {
    title: "Go",
    image: "golang:1-bookworm",
    markers: ["go.mod"],
    forwarding: ["8080"],
    ignore: [],
    hints: [{ file: "go.mod", setup: ["go mod download"] }],
  },
  rust: {
    title: "Rust",
    image: "rust:1-bookworm",
    markers: ["Cargo.toml"],
    forwarding: ["8080"],
    ignore: ["/target"],
    hints: [{ file: "Cargo.toml", setup: ["cargo fetch"] }],
  },
  node: {
    title: "Node",
    image: "node:22-bookworm",
    markers: ["package.json"],
    forwarding: ["3000"],
    ignore: ["node_modules"],
    hints: [
      { file: "vite.config.ts", forwarding: ["5173"] },
      { file: "vite.config.js", forwarding: ["5173"] },
      { file: "pnpm-lock.yaml", setup: ["npx --yes pnpm install"] },
      { file: "yarn.lock", setup: ["yarn install"] },
      { file: "package-lock.json", setup: ["npm ci"] },
      { file: "package.json", setup: ["npm install"] },
    ],
  },
  base: { title: "Debian", image: STOCK_IMAGE, markers: [], forwarding: [], ignore: [], hints: [] },
};

export function presetNamed(name: string): Preset | undefined {
  return Object.hasOwn(PRESETS, name) ? PRESETS[name] : undefined;
}
