import { expect, test } from "vitest";
import { baseImage, describeWithContainers } from "../support/containers.ts";
import { newFly } from "../support/fly/index.ts";
import { newLaptop } from "../support/laptop.ts";

describeWithContainers("system packages on the Fly stand-in", () => {
  test("a wrong name is refused, a right one comes before setup, and it outlasts a new root disk", async () => {
    const fly = await newFly({ image: await baseImage() });
    const laptop = newLaptop({ env: fly.env });
    const list = (packages) =>
      laptop.write({
        "vessel.yml": `name: shop\nprovider: fly\npackages: [${packages}]\npath: [bin]\nsetup: [hello >greeting]\n`,
      });
    list("hello, libvips-devv, openssh-server-");
    await laptop.ok(["init", "--yes"]);
    const refused = await laptop.run(["start", "-d"]);
    expect(refused.stderr).toMatch(/no package named libvips-devv or\s+openssh-server-\./);
    expect(refused.exitCode).toBe(1);

    list("hello, awk");
    expect((await laptop.ok(["start", "-d"])).all).toContain("Installing packages: hello\n");
    expect(laptop.read("greeting")).toBe("Hello, world!\n");
    await laptop.ok(["--", "sudo touch /srv/on-root-disk"]);
    await laptop.ok(["stop", "--machine"]);

    // A change to the Machine resets its root disk.
    laptop.write({ "vessel.yml": `${laptop.read("vessel.yml")}memory: 4gb\n` });
    expect((await laptop.ok(["start", "-d"])).all).not.toContain("Installing packages");
    const login = await laptop.ok(["ssh"], { input: 'hello; ls /srv; echo "${PATH%%:*}"\n' });
    expect(login.stdout).toBe("Hello, world!\n/home/vessel/app/bin");
  }, 300_000);
});
