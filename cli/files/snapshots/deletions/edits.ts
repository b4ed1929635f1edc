const MOST_LISTED = 200;

/** The paths that have changed on the laptop since the newest snapshot began. */
export class RecentEdits {
  /** By sync and then by path, the number of the last change. The empty path stands for any. */
  private readonly bySync = new Map<string, Map<string, number>>();
  private count = 0;

  note(sync: string, path: string): void {
    const paths = this.bySync.get(sync) ?? new Map<string, number>();
    this.bySync.set(sync, paths.set(paths.size < MOST_LISTED || paths.has(path) ? path : "", ++this.count));
  }

  in(sync: string): { paths: string[]; complete: boolean } {
    const paths = [...(this.bySync.get(sync)?.keys() ?? [])];
    return { paths: paths.filter(Boolean), complete: !paths.includes("") };
  }

  /** Call as a snapshot begins, and call the result once it is taken. */
  covering(): () => void {
    const last = this.count;
    return () => {
      for (const paths of this.bySync.values())
        for (const [path, number] of paths) if (number <= last) paths.delete(path);
    };
  }
}
