import { envOf } from "../read/env-files.ts";
import type { Stack } from "../stack.ts";
import { php, requirementsOf } from "./php.ts";

const WATCHERS = { "symfonycasts/sass-bundle": "sass", "symfonycasts/tailwind-bundle": "tailwind" };

export const symfony: Stack = (folder) => {
  const requirements = requirementsOf(folder);
  const base = requirements.includes("symfony/framework-bundle") && folder.has("bin/console") ? php(folder) : undefined;
  if (!base) return undefined;
  const builders = Object.entries(WATCHERS).flatMap(([bundle, name]) => (requirements.includes(bundle) ? [name] : []));
  const migrate = "php bin/console doctrine:migrations:migrate --no-interaction --allow-no-migration";
  return {
    ...base,
    title: "Symfony",
    ignore: ["/vendor", "/var/cache", "/var/log"],
    migrate: requirements.includes("doctrine/doctrine-migrations-bundle")
      ? [{ line: migrate, same: /migrations:migrate/ }]
      : [],
    services: [
      ...(base.services ?? []),
      ...builders.map((name) => ({ name, line: `php bin/console ${name}:build --watch` })),
    ],
    embeddedDatabase: envOf(folder).DATABASE_URL?.startsWith("sqlite"),
  };
};
