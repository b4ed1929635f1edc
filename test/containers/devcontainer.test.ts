import { chmodSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { packagePath } from "../../cli/core/package.ts";
import { quoteAll } from "../../cli/core/text/shell.ts";
import { baseImage, describeWithNetworkedContainers, imageWith } from "../support/containers.ts";
import { tempFolder } from "../support/files.ts";
import { newLaptop } from "../support/laptop.ts";
import { podman, podmanEnv } from "../support/podman.ts";
import { startRegistry } from "../support/registry.ts";
import { fillWithBusybox } from "../support/shells.ts";
import { until } from "../support/wait.ts";

const TOKEN = "fm2_features-test-token";

/** Makes the folder `root` a system of a few megabytes, which is quick to push. */
const TINY_SYSTEM = `mkdir -p root/bin root/tmp root/etc root/usr/local/bin && cd root
busybox=$(command -v busybox)
cp --parents -L $(ldd $busybox | grep -o '/[^ ]*') $busybox .
for name in $(busybox --list); do ln -s $busybox bin/$name; done
echo root:x:0:0::/:/bin/sh >etc/passwd && echo root:x:0: >etc/group`;

/** A feature that installs a program of its own name, which prints its option and whom it was installed for. */
function feature(folder, id, more = {}) {
  const options = { word: { type: "string", default: "plain" } };
  return {
    [`${folder}/devcontainer-feature.json`]: JSON.stringify({ id, name: id, version: "1.0.0", options, ...more }),
    [`${folder}/install.sh`]: `#!/bin/sh\necho "echo ${id} $WORD $_REMOTE_USER" >/usr/local/bin/${id}\nchmod 755 /usr/local/bin/${id}\n`,
  };
}

/** Variables that send all but loopback to a proxy which refuses it, and the addresses that were asked of it. */
async function fence() {
  const asked = [];
  const proxy = createServer((request, response) => asked.push(request.url) && response.writeHead(403).end());
  proxy.on("connect", (request, socket) => asked.push(request.url) && socket.destroy());
  await new Promise((resolve) => proxy.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void proxy.close());
  const [url, direct] = [`http://127.0.0.1:${proxy.address().port}`, "localhost,127.0.0.1"];
  const upper = {
    HTTP_PROXY: url,
    HTTPS_PROXY: url,
    NO_PROXY: direct,
    NPM_CONFIG_PROXY: url,
    NPM_CONFIG_HTTPS_PROXY: url,
    NPM_CONFIG_NO_PROXY: direct,
  };
  const lower = Object.entries(upper).map(([name, value]) => [name.toLowerCase(), value]);
  return { asked, env: { ...upper, ...Object.fromEntries(lower) } };
}

/** As the usual dev container images are: a user that only the label names, with a group and tools of its own. */
async function devImage() {
  const label = JSON.stringify([{ remoteUser: "dev", remoteEnv: { FROM_LABEL: "yes" } }]);
  return imageWith(
    await baseImage(),
    `RUN groupadd sdk && useradd -m -u 1500 -G sdk dev && install -d -g sdk -m 2775 /sdk && install -d -o dev /own /cache \\
 && mkdir -p /home/dev/.kit && echo 'echo kit' >/home/dev/.kit/kit && chmod 755 /home/dev/.kit/kit && echo seed >/cache/seed \\
 && echo 'PATH=$HOME/.kit:$PATH' >>/home/dev/.bashrc
LABEL devcontainer.metadata='${label}'`,
  );
}

describeWithNetworkedContainers("a devcontainer.json with features", () => {
  test("boots on the docker provider, with its user's folders and tools, and its paths", {
    timeout: 600_000,
  }, async () => {
    const { asked, env } = await fence();
    const registry = (await startRegistry()).host.replace("127.0.0.1", "localhost");
    const lifecycle = {
      postCreateCommand: "echo created >>feature.txt",
      entrypoint: "touch /tmp/entered",
      containerEnv: { FAR: "1" },
    };
    const published = tempFolder(feature("src/far", "far", lifecycle));
    const publish = ["features", "publish", `--registry=${registry}`, "--namespace=team/features", "src"];
    await execa(process.execPath, [packagePath("dist/devcontainers/cli.js"), ...publish], {
      cwd: published,
      env: { ...env, TMPDIR: published },
    });

    const config = {
      build: { dockerfile: "Dockerfile", target: "dev" },
      features: { [`${registry}/team/features/far:1`]: { word: "hello" }, "./near": {} },
      mounts: ["source=cache,target=/cache,type=volume"],
      containerEnv: { OUT: "/workspaces/.out" },
      postCreateCommand: {
        folders: 'mkdir /sdk/pkg /own/pkg "$OUT" && echo kept >/cache/kept',
        tools:
          "{ far; near; kit; id -un; cat feature.txt /cache/seed; echo $FAR $FROM_LABEL; } >${containerWorkspaceFolder}/made.txt",
      },
    };
    const files = {
      ".devcontainer/devcontainer.json": JSON.stringify(config),
      ".devcontainer/Dockerfile": `FROM ${await devImage()} AS dev\nUSER dev\nFROM dev\nRUN false\n`,
      ...feature(".devcontainer/near", "near"),
    };
    const laptop = newLaptop({ files, env: { ...podmanEnv, ...env }, supervised: true });
    await laptop.ok(["init", "--yes", "--trust", "--provider", "docker"]);
    expect(parse(laptop.read("vessel.yml"))).toMatchObject({ user: "dev", env: { FROM_LABEL: "yes" } });
    expect(readdirSync(join(laptop.project, ".devcontainer")).sort()).toEqual([
      "Dockerfile",
      "devcontainer.json",
      "near",
    ]);

    await laptop.ok(["start", "-d"]);
    await laptop.ok(["sync", "flush"]);
    expect(laptop.read("made.txt")).toBe("far hello dev\nnear plain dev\nkit\nvessel\ncreated\nseed\n1 yes\n");
    await until(async () => (await laptop.run(["--", "test", "-e", "/tmp/entered"])).exitCode === 0);

    // A changed feature makes a new image, and so a new root disk.
    await laptop.ok(["stop"]);
    laptop.write({
      ".devcontainer/near/install.sh":
        "#!/bin/sh\necho 'echo changed' >/usr/local/bin/near\nchmod 755 /usr/local/bin/near\n",
    });
    await laptop.ok(["start", "-d"]);
    const { stdout } = await laptop.ok([
      "--",
      "near && cat /cache/kept /workspaces/shop/feature.txt && sudo ls -d $OUT",
    ]);
    expect(stdout).toBe("changed\nkept\ncreated\n/workspaces/.out");
    expect(asked).toEqual([]);
  });

  test("is built by flyctl alone where there is no engine", { timeout: 300_000 }, async () => {
    const { asked, env } = await fence();
    const registry = await startRegistry(TOKEN);
    const tag = `${registry.host}/shop:dev`;
    onTestFinished(async () => void (await podman(["rmi", tag, `${tag}-base`], { reject: false })));
    // Fly's builder has nothing but the one context and Dockerfile that it is sent, and the app's repository.
    const bin = tempFolder({
      flyctl: `#!/bin/sh
export ${quoteAll(Object.entries({ ...podmanEnv, PATH: process.env.PATH, HOME: process.env.HOME }).map((pair) => pair.join("=")))}
context=$2
for word; do
  shift
  case $word in
  --dockerfile=*) set -- "$@" "--file=\${word#*=}" ;;
  --image-label=*) tag=${registry.host}/shop:\${word#*=} ;;
  --build-arg=*) set -- "$@" "$word" ;;
  esac
done
podman build --format=docker --tag "$tag" "$@" "$context" && podman push --creds "x:$FLY_ACCESS_TOKEN" "$tag"
`,
    });
    chmodSync(join(bin, "flyctl"), 0o755);
    const laptop = newLaptop({
      files: {
        "vessel.yml": "name: shop\nbuild: Dockerfile\nfeatures: { ./near: { word: remote } }\n",
        ...feature("near", "near"),
      },
      env: {
        ...env,
        PATH: fillWithBusybox(bin),
        FLY_API_TOKEN: TOKEN,
        FLY_REGISTRY_HOST: registry.host,
      },
    });
    laptop.write({ Dockerfile: `FROM scratch\nCOPY root /\nLABEL devcontainer.metadata='{"remoteUser":"dev"}'\n` });
    await execa("sh", ["-ec", TINY_SYSTEM], { cwd: laptop.project });
    expect(await laptop.json(["image", "build", "--push", "--tag", tag])).toMatchObject({ builder: "flyctl" });
    expect((await podman(["run", "--rm", "--network=none", tag, "/bin/sh", "-c", "/usr/local/bin/near"])).stdout).toBe(
      "near remote dev",
    );
    expect(asked).toEqual([]);
  });
});
