import { ancestorsOf, compileRule, createMatcher, type Matcher, type Rule, verdictOf } from "./match.ts";
import { EXACT, patternsForPath, type Spelling } from "./translate.ts";

/** An ignore list in the making. */
export class PatternList {
  readonly patterns: string[] = [];
  private readonly rules: Rule[] = [];
  private readonly laterRules: Rule[];

  /** `later` are patterns that will follow all of these, and so overrule them. */
  constructor(private readonly later: readonly string[] = []) {
    this.laterRules = later.map(compileRule);
  }

  add(patterns: readonly string[]): void {
    for (const pattern of patterns) {
      this.patterns.push(pattern);
      this.rules.push(compileRule(pattern));
    }
  }

  /** Adds the pattern that `shape` makes of each spelling of a path. */
  addFor(path: string, spelling: Spelling, shape: (pattern: string) => string): void {
    this.add(patternsForPath(path, spelling).map(shape));
  }

  ignores(path: string, isFolder: boolean): boolean {
    return (verdictOf(this.laterRules, path, isFolder) ?? verdictOf(this.rules, path, isFolder)) === true;
  }

  /** The same as `ignores` for the list as it is now, and much quicker over many paths. */
  matcher(): Matcher {
    return createMatcher([...this.patterns, ...this.later]);
  }

  /** Mutagen never looks inside an ignored folder, so each one above `path` is opened with its other contents shut. */
  openWayTo(path: string, spelling: Spelling = EXACT, opened = new Set<string>()): void {
    for (const folder of ancestorsOf(path)) {
      if (opened.has(folder)) continue;
      opened.add(folder);
      const forms = spelling.precomposed ? [folder, folder.normalize("NFD")] : [folder];
      if (!forms.some((form) => this.ignores(form, true))) continue;
      this.addFor(folder, spelling, (pattern) => `!${pattern}/`);
      this.addFor(folder, spelling, (pattern) => `${pattern}/*`);
    }
  }
}
