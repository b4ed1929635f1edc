/** One line of `vessel doctor`. Anything but `ok` carries its fix. */
export interface Check {
  name: string;
  status: "ok" | "warning" | "failed";
  detail: string;
  fix?: string;
}
