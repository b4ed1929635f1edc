import { runSessionProcess } from "../session/process/main.ts";

export async function run(_flags: object, [environmentId = ""]: string[]): Promise<number> {
  await runSessionProcess(environmentId);
  return 0;
}
