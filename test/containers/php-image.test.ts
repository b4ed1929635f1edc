import { expect, test } from "vitest";
import { describeWithNetworkedContainers, phpImage } from "../support/containers.ts";
import { newLaptop } from "../support/laptop.ts";
import { podman, podmanEnv } from "../support/podman.ts";
import { accepts, get as getPort, listenAt } from "../support/project.ts";
import { freePort, until } from "../support/wait.ts";

const frontController = (greeting) => `<?php
$db = new PDO('sqlite:' . __DIR__ . '/../visits.sqlite');
$db->exec('create table if not exists visits (path text)');
$db->prepare('insert into visits values (?)')->execute([$_SERVER['REQUEST_URI']]);
$visits = $db->query('select count(*) from visits where path = ' . $db->quote($_SERVER['REQUEST_URI']))->fetchColumn();
echo "${greeting} from ", getenv('STAGE'), " at $_SERVER[HTTP_HOST]$_SERVER[REQUEST_URI], visit $visits";
`;

const LARAVEL_NEEDS = "ctype curl dom fileinfo filter hash mbstring openssl pcre PDO session tokenizer xml".split(" ");

/** This needs a machine with a network of its own, which is dear to make, so it borrows the PHP one. */
async function forwardsNewPortsByItself(laptop) {
  const [free, busy] = [await freePort(), await freePort()];
  await listenAt(busy);
  const before = laptop.read("vessel.yml");
  const services = [free, busy].map((port) => `  on-${port}: php -S 127.0.0.1:${port} index.php\n`).join("");
  laptop.write({ "vessel.yml": `${before}services:\n${services}` });
  const found = await until(async () => {
    const ports = (await laptop.json(["status"])).ports.filter(({ auto }) => auto);
    return ports.length === 2 && ports;
  });
  expect(found).toContainEqual(expect.objectContaining({ local: free, remote: free, auto: true }));
  const moved = found.find(({ remote }) => remote === busy).local;
  expect([await getPort(free), await getPort(moved)]).toEqual(["from the root", "from the root"]);
  const announcement = `new port ${busy}: http://localhost:${moved} (local port ${busy} is not free)`;
  expect((await laptop.ok(["logs", "session"])).stdout).toContain(announcement);

  laptop.write({ "vessel.yml": `${before}autoForward: false\n` });
  await until(async () => !(await accepts(free)));
}

describeWithNetworkedContainers("images/php on the docker provider", () => {
  test("serves a synced app through localhost, shows each edit, hides dotfiles, and forwards new ports", {
    timeout: 600_000,
  }, async () => {
    const port = await freePort();
    const laptop = newLaptop({
      env: podmanEnv,
      files: {
        "vessel.yml": `name: shop\nimage: ${await phpImage()}\nforwarding: ["${port}:80"]\nenv: { STAGE: dev }\n`,
        "index.php": "<?php echo 'from the root';",
        ".env": "APP_KEY=private",
      },
    });
    const get = (path) => fetch(`http://localhost:${port}${path}`);
    const text = async (path) => (await get(path)).text();
    await laptop.ok(["init", "--yes", "--provider", "docker"]);
    const { container } = (await laptop.json(["status"])).machine.details;
    await laptop.ok(["start", "-d"]);

    await until(async () => (await text("/")) === "from the root");
    expect((await get("/.env")).status).toBe(404);

    laptop.write({
      "public/index.php": frontController("Hello"),
      "public/.secret/key": "private",
      "public/a.css": "a",
    });
    await laptop.ok(["sync", "flush"]);
    expect(await text("/orders/7?tab=paid")).toBe(`Hello from dev at localhost:${port}/orders/7?tab=paid, visit 1`);
    expect(await text("/a.css")).toBe("a");
    expect((await get("/.secret/key")).status).toBe(404);

    // PHP caches compiled code only once the file is a few seconds old, and the edit has to get past that cache.
    laptop.write({ "public/cached.php": "<?php echo (int) opcache_is_script_cached(__DIR__ . '/index.php');" });
    await until(async () => (await text("/")) && (await text("/cached.php")) === "1");
    laptop.write({ "public/index.php": frontController("Howdy") });
    await laptop.ok(["sync", "flush"]);
    expect(await text("/orders/7?tab=paid")).toBe(`Howdy from dev at localhost:${port}/orders/7?tab=paid, visit 2`);

    const { stdout } = await laptop.ok(["--", "php -m && composer --version"]);
    expect(stdout.split("\n")).toEqual(expect.arrayContaining([...LARAVEL_NEEDS, expect.stringMatching(/^Composer/)]));
    expect((await laptop.ok(["logs"])).stdout).toContain("GET /orders/7");

    await forwardsNewPortsByItself(laptop);

    await laptop.ok(["destroy", "--yes"]);
    expect((await podman(["container", "exists", container], { reject: false })).exitCode).toBe(1);
    expect(laptop.has("visits.sqlite")).toBe(true);
  });
});
