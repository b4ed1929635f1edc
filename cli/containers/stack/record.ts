// What the session leaves in its connection's scratch folder, for the commands that share that connection.
import { setTimeout as sleep } from "node:timers/promises";
import { type DockerClient, jsonIn } from "../client.ts";
import { type Model, modelSchema } from "./model.ts";

const LONGEST_PAUSE_MS = 15 * 60_000;

const modelPath = ({ place }: DockerClient): string => `${place.facts.scratch}/compose.json`;
const pausePath = ({ place }: DockerClient): string => `${place.facts.scratch}/containers-paused`;

/** The start of a Compose command on the model that was last written. */
export function compose(docker: DockerClient): string[] {
  return ["docker", "compose", `--file=${modelPath(docker)}`, "--project-directory=."];
}

export function writeModel(docker: DockerClient, model: Model): Promise<void> {
  const words = ["dd", `of=${modelPath(docker)}`];
  return docker.feed(words, JSON.stringify(model, undefined, 1), "Could not write on the machine");
}

export async function lastModel(docker: DockerClient): Promise<Model | undefined> {
  return modelSchema.safeParse(jsonIn((await docker.run(["cat", modelPath(docker)])).stdout)).data;
}

/** A restore may change vessel.yml or the compose file, and the session must not answer by starting the containers. */
export async function setPaused(docker: DockerClient, paused: boolean): Promise<void> {
  await docker.must([...(paused ? ["touch"] : ["rm", "-f"]), pausePath(docker)], "Could not write on the machine");
}

export async function waitWhilePaused(docker: DockerClient): Promise<void> {
  const deadline = performance.now() + LONGEST_PAUSE_MS;
  while ((await docker.run(["test", "-e", pausePath(docker)])).code === 0 && performance.now() < deadline) {
    docker.report("progress", "Waiting for a snapshot to finish with the containers");
    await sleep(1000, undefined, { signal: docker.signal });
  }
}
