import { VesselError } from "../../core/errors.ts";
import type { ProviderName } from "../../store/environments.ts";
import { report } from "../../ui/output.ts";
import { choose } from "../../ui/prompts.ts";

const WITHOUT_A_TOKEN: { name: string; value: ProviderName }[] = [
  { name: "Sign in to Fly: a machine nearby, billed while it runs", value: "fly" },
  { name: "Try it on this computer: free, and needs no account", value: "local" },
  { name: "Use Docker or Podman on this computer", value: "docker" },
  { name: "Use an SSH host that I already have", value: "ssh" },
];

/** The provider to use, signed in to if it needs that. `firm` means that no other may be offered in its place. */
export async function settleProvider(
  wanted: ProviderName = "fly",
  { asking, firm }: { asking: boolean; firm: boolean },
): Promise<ProviderName> {
  if (wanted !== "fly") return wanted;
  const { hasCredentials } = await import("../../machines/providers/fly/choices.ts");
  if (await hasCredentials()) return "fly";
  if (!asking) {
    throw new VesselError(
      "Vessel has no Fly token.",
      "Run `vessel auth` or set FLY_API_TOKEN. To try vessel with no account: vessel init --provider local",
    );
  }
  report("info", "Vessel has no Fly token yet.");
  const provider = firm ? "fly" : await choose("Where should the machine run?", "--provider", WITHOUT_A_TOKEN);
  if (provider === "fly") await (await import("../account/auth.ts")).signIn({ token: "-" });
  return provider;
}
