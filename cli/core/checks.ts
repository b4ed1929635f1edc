import { messageOf, remedyOf } from "./errors.ts";

/** One line of `vessel doctor`. Anything but `ok` carries its fix. */
export interface Check {
  name: string;
  status: "ok" | "warning" | "failed";
  detail: string;
  fix?: string;
}

export function failedCheck(name: string, error: unknown, status: Check["status"] = "failed"): Check {
  return {
    name,
    status,
    detail: messageOf(error),
    fix: remedyOf(error) ?? "Mend that, and run `vessel doctor` again.",
  };
}
