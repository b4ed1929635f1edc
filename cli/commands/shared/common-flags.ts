export const JSON_FLAG = { flags: "--json", help: "print the result as JSON" } as const;
export const CONFIG_FLAG = { flags: "-c, --config <file>", help: "use this file in place of vessel.yml" } as const;
export const YES_FLAG = { flags: "-y, --yes", help: "do not ask" } as const;
export const TRUST_FLAG = { flags: "--trust", help: "approve what vessel.yml does on this computer" } as const;
export const ALL_FLAG = { flags: "--all", help: "every project and mirror" } as const;
