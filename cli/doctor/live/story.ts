// Vessel's main job, from `init` to a wake. Each step needs the ones before it.
import { VesselError } from "../../core/errors.ts";
import type { TrialProject } from "./project.ts";

function expectText(what: string, found: string, expected: string): void {
  if (found !== expected)
    throw new VesselError(`${what} was ${JSON.stringify(found)}, not ${JSON.stringify(expected)}.`);
}

export const STORY: Record<string, (project: TrialProject) => Promise<void>> = {
  async "init makes a machine from a stock image"(project) {
    project.write("page.txt", "first");
    project.initOutput = (await project.succeed(["init", "--yes", "--trust"])).stderr;
  },
  async "start syncs the files, runs the service and forwards its port"(project) {
    await project.vessel("start", "-d", "--wait");
    expectText("The page", await project.request("/"), "first");
  },
  async "A save reaches the machine"(project) {
    project.write("page.txt", "edited here");
    await project.until("the edit to be served", async () => (await project.request("/")) === "edited here");
  },
  async "A command gives its exit code and its files back"(project) {
    const { code, stderr } = await project.run(["--", "id -un > made-there.txt; echo kept > ~/note; exit 7"]);
    if (code !== 7) throw new VesselError(`Its exit code was ${code}, not 7. ${stderr}`);
    expectText("The file that it made", project.read("made-there.txt"), "vessel\n");
  },
  async "The machine stops by itself once it is idle"(project) {
    await project.vessel("stop");
    const state = async (): Promise<string> => JSON.parse(await project.vessel("status", "--json")).machine.state;
    await project.until("the machine to stop", async () => (await state()) === "stopped");
  },
  async "A command wakes it, with its home and the latest files"(project) {
    project.write("page.txt", "edited asleep");
    expectText("The output", await project.vessel("--", "cat ~/note page.txt"), "kept\nedited asleep");
  },
};
