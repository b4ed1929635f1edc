/** In the order in which Compose looks for them. */
export const MAIN_FILE_NAMES = ["compose.yaml", "compose.yml", "docker-compose.yml", "docker-compose.yaml"];

export const COMPOSE_FILE_NAMES = MAIN_FILE_NAMES.flatMap((name) => [name, name.replace(".", ".override.")]);

/** A later one wins, as in the libraries that load them. */
export const ENV_FILE_NAMES = [".env", ".env.development", ".env.local", ".env.development.local"];
